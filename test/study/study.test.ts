import { spawnSync } from 'node:child_process';
import { readFileSync, statSync } from 'node:fs';
import { DuckDBInstance } from '@duckdb/node-api';
import { Field, Int32, Struct, Table, tableToIPC, Utf8, vectorFromArray } from 'apache-arrow';
import { compress, inspect, study } from 'colpress';
import { parseHTML } from 'linkedom';
import Papa from 'papaparse';
import { expect, test, vi } from 'vitest';
import { generateTable } from '../../datasets/generated.js';
import { loadTable, REAL_TABLES, realPath } from '../../datasets/real.js';
import { figureCells } from '../../src/study/figures.js';
import { placeLabels } from '../../src/study/labels.js';
import { toParquet } from '../../src/study/parquet.js';
import { summarize } from '../../src/study/summary.js';
import { timed } from '../../src/study/timing.js';
import { tableOfEveryType } from '../support/columns.js';
import { command } from '../support/command.js';
import { LEVELS, range } from '../support/data.js';
import { CLI, roundTrip, scratch } from '../support/helpers.js';
import { relatedTable } from '../support/related.js';

const table = generateTable(5000, 1, 0, ['day', 'price', 'count', 'city']);
const resultOf = (found, name, setting) =>
  found.columns.find((column) => column.name === name).results.find((result) => result.setting === setting);

test('measures every column at every level and peer, with true sizes', async () => {
  const found = await study(table);
  expect(found.totals.map((total) => total.setting)).toEqual([
    ...LEVELS.slice(1),
    'lz4',
    'zlib',
    'zstd',
    'pglz',
    'lzf',
    'parquet snappy',
    'parquet zstd',
  ]);
  const one = table.select(['price']);
  const bytes = compress(one, { level: 'fast' }).length - compress(new Table(one.schema)).length;
  expect(resultOf(found, 'price', 'fast')).toMatchObject({
    bytes,
    plainBytes: 40_000,
    ratio: 40_000 / bytes,
    bitsPerValue: (8 * bytes) / 5000,
    methods: expect.arrayContaining(['alp']),
  });
  expect(resultOf(found, 'count', 'middle').stages.slice(0, 2)).toEqual([
    { name: 'raw', bytes: 20_000 },
    { name: 'delta', bytes: 10_008 },
  ]);
  expect(found.byType.map(({ type }) => type)).toEqual(['Date32<DAY>', 'Float64', 'Int32', 'Utf8']);
  expect(JSON.parse(JSON.stringify(found))).toEqual(found);
  for (const level of LEVELS)
    expect(compress(table, found.recommendation).length).toBeLessThanOrEqual(compress(table, { level }).length);
});

test('sweeps sub-levels, tsdb and unit sizes', async () => {
  const found = await study(table, {
    levels: ['high', 'fast'],
    sublevels: [0, 3],
    tsdb: [true, false],
    rowsPerUnit: [500, 5000],
    peers: false,
    goal: 'speed',
  });
  expect(found.totals).toHaveLength(10);
  expect(resultOf(found, 'price', 'high sublevel=3 tsdb=false rowsPerUnit=500').methods).not.toContain('xor');
  roundTrip(table, found.recommendation);
});

test('samples a large table, says so, and studies all on request', async () => {
  const large = generateTable(1_300_000, 1, 0, ['day']);
  const [sampled, whole] = [
    await study(large, { levels: ['low'], peers: false }),
    await study(large, { levels: ['low'], peers: false, all: true }),
  ];
  expect(sampled.inputs[0]).toMatchObject({
    rowCount: 1_300_000,
    studiedRows: 720_000,
    ranges: [
      [0, 240_000],
      [480_000, 720_000],
      [960_000, 1_200_000],
    ],
  });
  expect(whole.totals[0].plainBytes).toBe(4 * 1_300_000);
});

test('takes every type, and no rows', async () => {
  const found = await study(tableOfEveryType(60), { levels: ['middle', 'small'] });
  expect(found.columns.every((column) => column.recommended)).toBe(true);
  expect(found.inputs[0].notes.join()).toMatch('"union"');
  expect((await study(table.slice(0, 0))).totals).toEqual([]);
});

test('the command fits 80 columns, and its reports keep names as text', async () => {
  const at = scratch();
  const names = ['<img src=x onerror=alert(1)></svg><script>', '=cmd|calc', '\u001b[2Jbell\u0007', '名前'.repeat(40)];
  const input = at(
    'in.arrow',
    tableToIPC(new Table(Object.fromEntries(names.map((name, index) => [name, table.getChildAt(index)])))),
  );
  const { out, err, status } = await command([
    'study',
    input,
    realPath('sp500-2000.csv'),
    '--details',
    '--html',
    at('r.html'),
  ]);
  expect([status, err, out.includes('\u001b'), out.includes('adjclose')]).toEqual([0, '', false, true]);
  for (const line of out.split('\n')) expect(line.replace(/[名前]/g, '..').length).toBeLessThanOrEqual(80);

  const { document } = parseHTML(readFileSync(at('r.html'), 'utf8'));
  expect([
    document.querySelectorAll('script, img, link, [src], [href]').length,
    document.querySelectorAll('svg').length >= 2,
  ]).toEqual([0, true]);
  expect(document.querySelector('summary b').textContent).toBe(names[0]);

  const rows = Papa.parse((await command(['study', input, '--csv', '--save-options', at('o.json')])).out.trim(), {
    header: true,
  }).data;
  expect([rows.length, rows[13].column]).toEqual([52, "'=cmd|calc"]);
  const { bytes } = await command(['compress', input, '-', '--level', 'none', '--options', at('o.json')]);
  expect(inspect(bytes).columns[1].units[0].level).toBe(
    rows.slice(13).find((row) => row.recommended === 'true').setting,
  );
});

test.skipIf(spawnSync('script', ['--version']).status !== 0)('progress shows on a terminal', () => {
  const command = `"$NODE" "$CLI" study "$INPUT" --levels small,high --json >/dev/null`;
  const env = { ...process.env, NODE: process.execPath, CLI, INPUT: realPath('flights-200k.arrow') };
  expect(spawnSync('script', ['-qc', command, '/dev/null'], { env, encoding: 'utf8' }).stdout).toMatch('studying');
});

test('a report opens with the answer, and names relations in words', async () => {
  const related = relatedTable('sum', 5000);
  const { out } = await command(['study', scratch()('in.arrow', tableToIPC(related))]);
  const bytes = compress(related).length.toLocaleString('en-US');
  expect(out.slice(0, out.indexOf('ratio by column'))).toMatch(
    new RegExp(
      `small +storage and transfer +${bytes} +[\\d.]+x smaller +[\\d.]+x smaller[^]*float64[^]*\\w+ = \\w+ [+-] \\w+: saves`,
    ),
  );
});

test('the labels of a crowded chart do not cover each other', () => {
  const dots = ['low', 'middle', 'parquet zstd', 'parquet snappy', 'zlib'].map((text, index) => ({
    text,
    x: 250 + 9 * index,
    y: 100 + index,
  }));
  const places = placeLabels(dots, 500).map(({ dx, dy }, index) => ({
    ...dots[index],
    x: dots[index].x + dx,
    y: dots[index].y + dy,
  }));
  const touch = (one, other) =>
    Math.abs(one.y - other.y) < 12 && Math.abs(one.x - other.x) < 3 * (one.text.length + other.text.length);
  expect(places.filter((one) => places.some((other) => other !== one && touch(one, other)))).toEqual([]);
});

test.each(REAL_TABLES)("the Parquet of %s is within a tenth of the smaller of DuckDB's and pyarrow's", async (name) => {
  const at = scratch();
  const real = await loadTable(realPath(name));
  const { totals, inputs } = await study(real, { levels: ['none'] });
  const connection = await (await DuckDBInstance.create()).connect();
  const python = process.env.COLPRESS_PYTHON;
  for (const codec of ['snappy', 'zstd']) {
    const ours = at('ours.parquet', await toParquet(real, codec.toUpperCase()));
    await connection.run(`COPY (FROM '${ours}') TO '${at('duckdb')}' (FORMAT parquet, COMPRESSION ${codec})`);
    const copy = `import sys, pyarrow.parquet as p; p.write_table(p.read_table(sys.argv[1]), sys.argv[2], compression='${codec}')`;
    if (python) expect(spawnSync(python, ['-c', copy, ours, at('pyarrow')]).status).toBe(0);
    const theirs = Math.min(...['duckdb', ...(python ? ['pyarrow'] : [])].map((writer) => statSync(at(writer)).size));
    for (const sizes of [totals, inputs[0].fileSizes]) {
      const { bytes } = sizes.find(({ setting }) => setting === `parquet ${codec}`);
      expect(Math.abs(bytes / theirs - 1), codec).toBeLessThan(0.1);
    }
  }
});

test('DuckDB reads the values of our Snappy, with long literals and long matches among them', async () => {
  const texts = [
    generateTable(2000, 1, 0, ['uuid']).getChildAt(0).toArray().join(''),
    'ab'.repeat(70_000),
    'x'.repeat(61),
    '',
  ];
  const path = scratch()('t.parquet', await toParquet(new Table({ text: vectorFromArray(texts) }), 'SNAPPY'));
  const connection = await (await DuckDBInstance.create()).connect();
  expect((await connection.runAndReadAll(`FROM '${path}'`)).getRows().flat()).toEqual(texts);
});

test('the opening table has every level, and says why its totals differ and whose Parquet it is', async () => {
  const { out } = await command(['study', scratch()('in.arrow', tableToIPC(relatedTable('sum', 2000)))]);
  const opening = out.slice(0, out.indexOf('largest columns')).replace(/\s+/g, ' ');
  for (const level of LEVELS.slice(1)) expect(opening).toMatch(new RegExp(` ${level} [a-zG, ]+ [\\d,]+ `));
  const alone = /^small +([\d,]+) /m.exec(out.slice(out.indexOf('columns alone')))[1];
  expect(opening).toContain(`each column alone, which comes to ${alone} bytes at small`);
  expect(opening).toContain("colpress's own code");
});

test('a nested column shows which fields take its bytes', async () => {
  const records = Array.from({ length: 3000 }, (_, row) => ({
    id: row,
    user: { name: `n${Math.imul(row, row * 0x9e3779b1)}` },
  }));
  const nested = new Table({
    event: vectorFromArray(
      records,
      new Struct([new Field('id', new Int32()), new Field('user', new Struct([new Field('name', new Utf8())]))]),
    ),
  });
  const [{ results }] = (await study(nested, { levels: ['small'], peers: false })).columns;
  expect(results[0].fields[0].name).toBe('event.user.name');
  expect(results[0].fields[0].bytes).toBeGreaterThan(0.8 * results[0].bytes);
  const { out } = await command([
    'study',
    scratch()('in.arrow', tableToIPC(nested)),
    '--levels',
    'small',
    '--no-peers',
  ]);
  expect(out).toMatch(/^event +struct +100%\n- user.name +\d\d%/m);
});

test('no speed is shown for a short column, or where rounds of runs disagree', async () => {
  const { totals } = await study(table.slice(0, 50), { levels: ['fast'], peers: false });
  expect(figureCells(totals[0]).slice(3)).toEqual(['-', '-']);
  const timingOf = async (...durations) => {
    let now = 0;
    const clock = vi.spyOn(performance, 'now').mockImplementation(() => now);
    const work = () => {
      now += durations.shift();
    };
    return (await timed(work).finally(() => clock.mockRestore()))[1];
  };
  expect(await timingOf(40, 44)).toEqual({ seconds: 0.04, isSteady: true });
  expect(await timingOf(40, 10, 20, 30)).toEqual({ seconds: 0.01, isSteady: false });
  expect(await timingOf(40, 10, 12)).toEqual({ seconds: 0.01, isSteady: true });
  // Two pauses in a row do not pass for the work's own time.
  expect(await timingOf(10, 11, 2, 2, 2)).toEqual({ seconds: 0.002, isSteady: true });
});

test('for speed, only a steady and clear lead overturns the usual order of the levels', () => {
  const chosen = (lowSeconds, isDecodeSteady) => {
    const amounts = { family: 'colpress', rowCount: 1, plainBytes: 1e6, bytes: 100, encodeSeconds: 1, isDecodeSteady };
    const results = [
      { ...amounts, setting: 'low', decodeSeconds: lowSeconds },
      { ...amounts, setting: 'fast', decodeSeconds: 1 },
    ];
    return summarize([], [{ name: 'a', type: 'Int32', results }], 'speed').columns[0].recommended;
  };
  expect([chosen(0.5, true), chosen(0.9, true), chosen(0.5, false)]).toEqual(['low', 'fast', 'fast']);
});

test('the opening table gives the sizes of real files, and a wide report lists only its largest columns', async () => {
  const struct = (index) => vectorFromArray(range(20).map((row) => ({ [`field${index}`]: row * row * index })));
  const wide = new Table(Object.fromEntries(range(45).map((index) => [`c${index}`, struct(index)])));
  const { out } = await command(['study', scratch()('in.arrow', tableToIPC(wide)), '--levels', 'high,fast']);
  const parquetBytes = (await toParquet(wide, 'ZSTD')).length;
  for (const level of ['high', 'fast']) {
    const bytes = compress(wide, { level }).length;
    const [, shown, multiple] = new RegExp(`^${level} [a-zG, ]+ ([\\d,]+) .* ([\\d.]+)x smaller$`, 'm').exec(out);
    expect(shown).toBe(bytes.toLocaleString('en-US'));
    expect(Number(multiple)).toBeCloseTo(parquetBytes / bytes, 1);
  }
  expect(out).toContain('the 40 largest of 45 columns');
  expect(out).not.toMatch(/^c0 /m);
  expect(out.slice(out.indexOf('ratio by type')).match(/^struct /gm)).toHaveLength(1);
});
