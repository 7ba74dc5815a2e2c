// Size and speed from Table to bytes to Table, on one thread, beside Parquet and compressed Arrow IPC.
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { type Table, tableFromIPC, tableToIPC } from 'apache-arrow';
import type { Level } from 'colpress';
import { generateTable } from '../datasets/generated.js';
import { loadTable, REAL_TABLES, realPath } from '../datasets/real.js';
import { formatOfName } from '../src/formats/detect.js';
import { oneThreadDuckDb } from './support/duckdb.js';
import { figure, geometricMean, inScratchFolder, printTable, race } from './support/measure.js';
import { colpressEntry, type Entry, peerEntries } from './support/peers.js';

export interface TableFlags {
  folder?: string;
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

/** For each level: its peer in speed, and its key in a folder's baselines.json. */
const YARDSTICKS: Readonly<Record<string, readonly [peer: string, baseline: string]>> = {
  low: ['parquet-wasm snappy', 'opengauss_low'],
  middle: ['parquet-wasm snappy', 'opengauss_middle'],
  high: ['parquet-wasm zstd', 'opengauss_high'],
  fast: ['parquet-wasm snappy', 'parquet_zstd'],
  small: ['parquet-wasm zstd', 'parquet_best'],
};

async function* tablesIn(folder: string | undefined): AsyncGenerator<[string, Table]> {
  const paths = folder
    ? readdirSync(folder)
        .filter((name) => name !== 'baselines.json' && formatOfName(name))
        .map((name) => join(folder, name))
    : REAL_TABLES.map(realPath);
  for (const path of paths) {
    yield [
      basename(path).split('.')[0],
      path.endsWith('.arrow.gz') ? tableFromIPC(gunzipSync(readFileSync(path))) : await loadTable(path),
    ];
  }
  if (!folder) yield ['generated', generateTable(100_000)];
}

async function measure(
  { folder, levels = Object.keys(YARDSTICKS).join(), brief = false }: TableFlags,
  scratch: string,
): Promise<Row[]> {
  const connection = await oneThreadDuckDb();
  const rows: Row[] = [];
  for await (const [name, table] of tablesIn(folder)) {
    console.error(`measuring ${name}`);
    const plain = tableToIPC(table, 'file');
    const copy = (): Uint8Array => new Uint8Array(plain);
    const entries: Entry[] = [
      ...levels.split(',').map((level) => colpressEntry(table, level as Level)),
      ...(await peerEntries(table, connection, scratch, brief)),
      { name: 'memory copy', family: 'codec', bytes: plain.length, encode: copy, decode: copy },
    ];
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

  const levels = names.filter((name) => name in YARDSTICKS);
  const baselinesPath = join(flags.folder ?? '.', 'baselines.json');
  const baselines =
    flags.folder && existsSync(baselinesPath) ? JSON.parse(readFileSync(baselinesPath, 'utf8')) : undefined;
  const sizeAgainst = (level: string, key: string): string => {
    if (!baselines) return '';
    const shares = tables.map((table) => baselines[table][key] / at(table, level).bytes);
    return `${geometricMean(shares).toFixed(3)}x \`${key}\` (worst ${figure(Math.min(...shares))}x)`;
  };
  const times = (level: string, peer: string, key: 'encode' | 'decode'): string =>
    `${figure(mean(level, key) / mean(peer, key))}x`;
  printTable(
    ['Level', 'Ratio', 'Peer', 'Encode', 'Decode', 'Decode against DuckDB'],
    levels.map((level) => {
      const [peer, key] = YARDSTICKS[level];
      const ratio =
        sizeAgainst(level, key) + (baselines && level === 'fast' ? `; ${sizeAgainst(level, 'parquet_snappy')}` : '');
      return [
        level,
        ratio || `${figure(mean(level, 'ratio') / mean(peer, 'ratio'))}x`,
        peer,
        times(level, peer, 'encode'),
        times(level, peer, 'decode'),
        times(level, 'DuckDB zstd', 'decode'),
      ];
    }),
  );
  const shown = [...levels, 'parquet-wasm snappy', 'parquet-wasm zstd', 'DuckDB zstd'];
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
    .filter((name) => name !== 'memory copy')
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
