// Size and speed from Table to bytes to Table, on one thread, beside Parquet and compressed Arrow IPC.

import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { tableToIPC } from 'apache-arrow';
import { compress, decompress, type Level, open } from 'colpress';
import { oneThreadDuckDb } from './support/duckdb.js';
import { buildOf } from './support/earlier.js';
import { figure, geometricMean, inScratchFolder, printTable, race } from './support/measure.js';
import { colpressEntry, type Entry, entriesTimedApart, freshCopy, peerEntries } from './support/peers.js';
import { startPolars } from './support/polars.js';
import { type NamedTable, type TableFlags, tablesIn } from './support/tables.js';

interface Result extends Pick<Entry, 'family' | 'bytes'> {
  readonly ratio: number;
  readonly encode: number;
  readonly decode: number;
}

/** One table's results, by contender. A peer that cannot hold the table has none. */
interface Measured extends Omit<NamedTable, 'table'> {
  readonly results: Readonly<Record<string, Result | undefined>>;
}

/** Each level's keys in a folder's baselines.json. */
const BASELINES: Readonly<Record<string, readonly string[]>> = {
  low: ['opengauss_low'],
  middle: ['opengauss_middle'],
  high: ['opengauss_high'],
  fast: ['parquet_zstd', 'released_fast'],
  small: ['parquet_best', 'released_small'],
  smallest: ['parquet_best', 'released_smallest', 'xz_of_text'],
};
const COPY = 'fresh copy';
const AS_DICTIONARIES = 'fast, dictionary: true';
const REUSING = 'fast, scan with reuse and dictionary';
const RIVALS: readonly (readonly [own: string, work: 'encode' | 'decode', peer: string])[] = [
  ['fast', 'decode', 'Polars snappy'],
  ['fast', 'decode', COPY],
  [AS_DICTIONARIES, 'decode', 'Polars snappy'],
  [REUSING, 'decode', 'Polars snappy'],
  ['fast', 'encode', 'Polars snappy'],
  ['small', 'decode', 'Polars zstd'],
  ['small', 'encode', 'parquet-wasm zstd'],
  ['smallest', 'decode', 'parquet-wasm zstd'],
  ['smallest', 'encode', 'DuckDB zstd 19'],
  ['low', 'decode', 'parquet-wasm snappy'],
  ['high', 'decode', 'parquet-wasm zstd'],
];

async function scanWithReuse(stored: Uint8Array, rowCount: number): Promise<void> {
  let scanned = 0;
  for await (const batch of (await open(stored)).scan({ reuse: true, dictionary: true })) scanned += batch.numRows;
  assert.equal(scanned, rowCount);
}

async function resultsOf(entries: readonly Entry[], plainBytes: number): Promise<Record<string, Result>> {
  // Entries that share a work share its time.
  const works = [...new Set(entries.flatMap(({ encode, decode }) => [encode, decode]))];
  const seconds = await race(works);
  const speedOf = (work: Entry['encode']): number => plainBytes / 1e6 / seconds[works.indexOf(work)];
  return Object.fromEntries(
    entries.map(({ name, family, bytes, encode, decode }) => [
      name,
      { family, bytes, ratio: plainBytes / bytes, encode: speedOf(encode), decode: speedOf(decode) },
    ]),
  );
}

async function measure(flags: TableFlags, levels: readonly Level[], scratch: string): Promise<Measured[]> {
  const { against = [], brief = false } = flags;
  const builds = await Promise.all(against.map(buildOf));
  const connection = await oneThreadDuckDb();
  const polars = startPolars();
  const measured: Measured[] = [];
  for await (const { table, ...named } of tablesIn(flags)) {
    console.error(`measuring ${named.name}`);
    const plainBytes = tableToIPC(table, 'file').length;
    const entries: Entry[] = [
      ...levels.map((level) => colpressEntry(level, table, level, { compress, decompress })),
      ...builds.flatMap((build, index) =>
        levels.map((level) => colpressEntry(`${level} at ${against[index]}`, table, level, build)),
      ),
      ...((await polars?.entries(table, scratch)) ?? []),
      ...(brief ? [] : await peerEntries(table, connection, scratch, levels.includes('smallest'))),
      { name: COPY, family: 'codec', bytes: plainBytes, encode: freshCopy(table), decode: freshCopy(table) },
    ];
    const fast = entries.find((entry) => entry.name === 'fast');
    const stored = fast?.encode() as Uint8Array;
    if (fast) entries.push({ ...fast, name: AS_DICTIONARIES, decode: () => decompress(stored, { dictionary: true }) });
    if (fast) entries.push({ ...fast, name: REUSING, decode: () => scanWithReuse(stored, table.numRows) });
    const results = await resultsOf(entries, plainBytes);
    if (!brief) Object.assign(results, await resultsOf(await entriesTimedApart(table), plainBytes));
    measured.push({ ...named, results });
  }
  polars?.close();
  return measured;
}

type Measure = 'ratio' | 'encode' | 'decode';
/** A table's figure, or NaN where it has none. */
type Share = (table: Measured) => number;

const figureOf =
  (name: string, key: Measure): Share =>
  (table) =>
    table.results[name]?.[key] ?? Number.NaN;

function meanOf(tables: readonly Measured[], share: Share): number {
  return geometricMean(tables.map(share).filter(Number.isFinite));
}

/** A row for each comparison: its mean for each folder and for all together, and its worst table. */
function printComparisons(
  title: string,
  tables: readonly Measured[],
  rows: readonly (readonly [string, string, Share])[],
): void {
  const groups = [...new Set(tables.map(({ group }) => group))];
  const parts = groups.length > 1 ? groups.map((group) => tables.filter((table) => table.group === group)) : [];
  const cellsOf = (share: Share): string[] => {
    const [worst] = tables.filter((table) => share(table) >= 0).sort((one, other) => share(one) - share(other));
    const means = [...parts, tables].map((own) => meanOf(own, share));
    return [
      ...means.map((mean) => (mean >= 0 ? `${mean.toFixed(3)}x` : '')),
      `${share(worst).toFixed(3)}x, ${worst.name}`,
    ];
  };
  const known = rows.filter(([, , share]) => tables.some((table) => share(table) >= 0));
  if (known.length === 0) return;
  printTable(
    [title, 'Against', ...(parts.length > 0 ? groups : []), 'All', 'Worst'],
    known.map(([own, peer, share]) => [own, peer, ...cellsOf(share)]),
  );
}

async function drawChart(path: string, tables: readonly Measured[], names: readonly string[]): Promise<void> {
  const { ratioAgainstSpeed } = await import('../src/study/charts.js');
  const points = names.map((name) => ({
    setting: name,
    family: (tables[0].results[name] as Result).family,
    ratio: meanOf(tables, figureOf(name, 'ratio')),
    speed: meanOf(tables, figureOf(name, 'decode')),
  }));
  const svg = ratioAgainstSpeed(points, 'decoding, MB/s', 760)
    .replace('<svg ', '<svg xmlns="http://www.w3.org/2000/svg" ')
    .replace('</style>', '</style><rect width="100%" height="100%" fill="white"/>');
  writeFileSync(path, svg);
}

export async function benchmark(flags: TableFlags): Promise<void> {
  const levels = (flags.levels?.split(',') ?? Object.keys(BASELINES)) as Level[];
  const tables = await inScratchFolder((scratch) => measure(flags, levels, scratch));
  // A mean over other tables could not be compared with the rest.
  const names = Object.keys(tables[0].results).filter((name) => tables.every(({ results }) => results[name]));
  printTable(
    ['Geometric means', 'Ratio', 'Encode MB/s', 'Decode MB/s'],
    names.map((name) => [
      name,
      ...(['ratio', 'encode', 'decode'] as const).map((key) => meanOf(tables, figureOf(name, key))),
    ]),
  );

  const versus = (own: string, key: Measure, peer: string): [string, string, Share] => [
    `\`${own}\` ${key}`,
    peer,
    (table) => figureOf(own, key)(table) / figureOf(peer, key)(table),
  ];
  const earlier = levels.flatMap((level) => (flags.against ?? []).map((commit) => [level, `${level} at ${commit}`]));
  printComparisons('Speed', tables, [
    ...RIVALS.map((rivals) => versus(...rivals)),
    ...earlier.flatMap(([own, peer]) => [versus(own, 'encode', peer), versus(own, 'decode', peer)]),
  ]);
  printComparisons('Ratio', tables, [
    ...levels.flatMap((level) =>
      (BASELINES[level] ?? []).map((key): [string, string, Share] => [
        `\`${level}\``,
        `\`${key}\``,
        ({ baselines, results }) => Number(baselines[key]) / (results[level] as Result).bytes,
      ]),
    ),
    ...earlier.map(([own, peer]) => versus(own, 'ratio', peer)),
  ]);

  const peers = ['Polars snappy', 'Polars zstd', 'DuckDB zstd'].filter((name) =>
    tables.some(({ results }) => results[name]),
  );
  const shown = [...levels, ...earlier.map(([, peer]) => peer), ...peers];
  const cellOf = (result?: Result): string =>
    result ? `${figure(result.ratio)}; ${figure(result.encode)} / ${figure(result.decode)}` : '';
  printTable(
    ['Ratio; encode and decode MB/s', ...shown],
    tables.map(({ name, results }) => [name, ...shown.map((contender) => cellOf(results[contender]))]),
  );
  const charted = names.filter((name) => ![COPY, AS_DICTIONARIES, REUSING].includes(name));
  if (flags.chart) await drawChart(flags.chart, tables, charted);
}
