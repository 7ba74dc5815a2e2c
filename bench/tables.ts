// Size and speed from Table to bytes to Table, on one thread, beside Parquet and compressed Arrow IPC.

import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { type Table, tableFromIPC, tableToIPC } from 'apache-arrow';
import { decompress, type Level } from 'colpress';
import { generateTable } from '../datasets/generated.js';
import { loadTable, REAL_TABLES, realPath } from '../datasets/real.js';
import { formatOfName } from '../src/formats/detect.js';
import { oneThreadDuckDb } from './support/duckdb.js';
import { figure, geometricMean, inScratchFolder, printTable, race } from './support/measure.js';
import { colpressEntry, duckDbEntry, type Entry, freshCopy, peerEntries } from './support/peers.js';
import { startPolars } from './support/polars.js';

export interface TableFlags {
  folder?: string;
  /** A pattern for the names of the tables. */
  only?: string;
  chart?: string;
  levels?: string;
  brief?: boolean;
}

interface Row extends Pick<Entry, 'name' | 'family' | 'bytes'> {
  readonly table: string;
  readonly ratio: number;
  readonly encode: number;
  readonly decode: number;
}

/** Each level's key in a folder's baselines.json. */
const BASELINES: Readonly<Record<string, string>> = {
  low: 'opengauss_low',
  middle: 'opengauss_middle',
  high: 'opengauss_high',
  fast: 'parquet_zstd',
  small: 'parquet_best',
  smallest: 'parquet_best',
};
const COPY = 'fresh copy';
const AS_DICTIONARIES = 'fast, dictionary: true';
const RIVALS: readonly (readonly [own: string, work: 'encode' | 'decode', peer: string])[] = [
  ['fast', 'decode', 'Polars snappy'],
  ['fast', 'decode', COPY],
  [AS_DICTIONARIES, 'decode', 'Polars snappy'],
  ['fast', 'encode', 'Polars snappy'],
  ['small', 'decode', 'Polars zstd'],
  ['small', 'encode', 'parquet-wasm zstd'],
  ['smallest', 'decode', 'parquet-wasm zstd'],
  ['smallest', 'encode', 'DuckDB zstd 19'],
  ['low', 'decode', 'parquet-wasm snappy'],
  ['high', 'decode', 'parquet-wasm zstd'],
];

export async function* tablesIn(folder?: string, only?: string): AsyncGenerator<[string, Table]> {
  const paths = folder
    ? readdirSync(folder)
        .filter((name) => name !== 'baselines.json' && formatOfName(name))
        .map((name) => join(folder, name))
    : REAL_TABLES.map(realPath);
  for (const path of paths.filter((one) => new RegExp(only ?? '').test(basename(one)))) {
    yield [
      basename(path).split('.')[0],
      path.endsWith('.arrow.gz') ? tableFromIPC(gunzipSync(readFileSync(path))) : await loadTable(path),
    ];
  }
  if (!folder && !only) yield ['generated', generateTable(100_000)];
}

async function measure(
  { folder, only, levels = Object.keys(BASELINES).join(), brief = false }: TableFlags,
  scratch: string,
): Promise<Row[]> {
  const connection = await oneThreadDuckDb();
  const polars = startPolars();
  const rows: Row[] = [];
  for await (const [name, table] of tablesIn(folder, only)) {
    console.error(`measuring ${name}`);
    const plain = tableToIPC(table, 'file');
    const chosen = levels.split(',') as Level[];
    const entries: Entry[] = [
      ...chosen.map((level) => colpressEntry(table, level)),
      ...((await polars?.entries(table, scratch)) ?? []),
      ...(await peerEntries(table, connection, scratch, brief)),
      ...(chosen.includes('smallest') ? [await duckDbEntry(table, connection, scratch, 19)] : []),
      { name: COPY, family: 'codec', bytes: plain.length, encode: freshCopy(table), decode: freshCopy(table) },
    ];
    const fast = entries.find((entry) => entry.name === 'fast');
    const stored = fast?.encode() as Uint8Array;
    if (fast) entries.push({ ...fast, name: AS_DICTIONARIES, decode: () => decompress(stored, { dictionary: true }) });
    const encodes = await race(
      entries.map((entry) => entry.encode),
      3,
    );
    const decodes = await race(entries.map((entry) => entry.decode));
    for (const [index, { name: contender, family, bytes }] of entries.entries()) {
      const [encode, decode] = [encodes, decodes].map((seconds) => plain.length / 1e6 / seconds[index]);
      rows.push({ table: name, name: contender, family, bytes, ratio: plain.length / bytes, encode, decode });
    }
  }
  polars?.close();
  return rows;
}

export async function benchmark(flags: TableFlags): Promise<void> {
  const rows = await inScratchFolder((scratch) => measure(flags, scratch));
  const names = [...new Set(rows.map((row) => row.name))];
  const tables = [...new Set(rows.map((row) => row.table))];
  const at = (table: string, name: string): Row => rows.find((row) => row.table === table && row.name === name) as Row;
  const mean = (name: string, key: 'ratio' | 'encode' | 'decode'): number =>
    geometricMean(tables.map((table) => at(table, name)[key]));
  printTable(
    ['Geometric means', 'Ratio', 'Encode MB/s', 'Decode MB/s'],
    names.map((name) => [name, mean(name, 'ratio'), mean(name, 'encode'), mean(name, 'decode')]),
  );

  const spread = (shareOf: (table: string) => number): string[] => {
    const shares = tables.map(shareOf);
    const least = Math.min(...shares);
    return [`${geometricMean(shares).toFixed(3)}x`, `${figure(least)}x, ${tables[shares.indexOf(least)]}`];
  };
  printTable(
    ['Speed', 'Against', 'Mean', 'Worst'],
    RIVALS.filter(([own, , peer]) => names.includes(own) && names.includes(peer)).map(([own, work, peer]) => [
      `\`${own}\` ${work}`,
      peer,
      ...spread((table) => at(table, own)[work] / at(table, peer)[work]),
    ]),
  );
  const levels = names.filter((name) => name in BASELINES);
  const baselinesPath = join(flags.folder ?? '.', 'baselines.json');
  if (flags.folder && existsSync(baselinesPath)) {
    const baselines = JSON.parse(readFileSync(baselinesPath, 'utf8'));
    printTable(
      ['Ratio', 'Against', 'Mean', 'Worst'],
      levels.map((level) => [
        `\`${level}\``,
        `\`${BASELINES[level]}\``,
        ...spread((table) => baselines[table][BASELINES[level]] / at(table, level).bytes),
      ]),
    );
  }
  const shown = [...levels, 'Polars snappy', 'Polars zstd', 'DuckDB zstd'].filter((name) => names.includes(name));
  printTable(
    ['Ratio; encode and decode MB/s', ...shown],
    tables.map((table) => [
      table,
      ...shown
        .map((name) => at(table, name))
        .map((row) => `${figure(row.ratio)}; ${figure(row.encode)} / ${figure(row.decode)}`),
    ]),
  );

  if (!flags.chart) return;
  const { ratioAgainstSpeed } = await import('../src/study/charts.js');
  const points = names
    .filter((name) => name !== COPY && name !== AS_DICTIONARIES)
    .map((name) => ({
      setting: name,
      family: at(tables[0], name).family,
      ratio: mean(name, 'ratio'),
      speed: mean(name, 'decode'),
    }));
  const svg = ratioAgainstSpeed(points, 'decoding, MB/s', 760)
    .replace('<svg ', '<svg xmlns="http://www.w3.org/2000/svg" ')
    .replace('</style>', '</style><rect width="100%" height="100%" fill="white"/>');
  writeFileSync(flags.chart, svg);
}
