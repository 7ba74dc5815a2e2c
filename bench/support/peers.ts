// colpress and its peers behind one interface. Each is checked to give its table back before it is timed.
import assert from 'node:assert/strict';
import { statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { DuckDBConnection } from '@duckdb/node-api';
import { type Data, type Table, tableFromIPC, tableToIPC } from 'apache-arrow';
import type { Level } from 'colpress';
import { parquetMetadata, parquetRead } from 'hyparquet';
import { parquetWriteBuffer } from 'hyparquet-writer';
import lz4js from 'lz4js';
import { deflate, inflate } from 'pako';
import * as parquet from 'parquet-wasm';
import { assertSameValues } from '../../test/support/same.js';
import { sqlText } from './duckdb.js';
import type { Build } from './earlier.js';
import type { Work } from './measure.js';

export interface Entry {
  readonly name: string;
  readonly family: 'colpress' | 'parquet' | 'codec';
  readonly bytes: number;
  readonly encode: Work;
  readonly decode: Work;
}

function arrowEntry(
  name: string,
  family: Entry['family'],
  table: Table,
  encode: () => Uint8Array,
  decode: (bytes: Uint8Array) => Table,
): Entry {
  const bytes = encode();
  assertSameValues(decode(bytes), table);
  return { name, family, bytes: bytes.length, encode, decode: () => decode(bytes) };
}

export function writeParquet(table: Table, compression: 'SNAPPY' | 'ZSTD'): Uint8Array {
  const properties = new parquet.WriterPropertiesBuilder().setCompression(parquet.Compression[compression]).build();
  return parquet.writeParquet(parquet.Table.fromIPCStream(tableToIPC(table)), properties);
}

/** Batches larger than its default 1,024 rows make parquet-wasm faster. */
function readParquet(bytes: Uint8Array): Table {
  return tableFromIPC(parquet.readParquet(bytes, { batchSize: 65_536 }).intoIPCStream());
}

/** To and from its own vectors, through a file that stays in the system's cache. */
async function duckDbEntry(table: Table, connection: DuckDBConnection, folder: string, level?: number): Promise<Entry> {
  const source = join(folder, 'source.parquet');
  const target = join(folder, `target${level}.parquet`);
  writeFileSync(source, writeParquet(table, 'SNAPPY'));
  await connection.run(`CREATE OR REPLACE TABLE source AS FROM ${sqlText(source)}`);
  const encode = (): Promise<unknown> =>
    connection.run(
      `COPY source TO ${sqlText(target)} (FORMAT parquet, COMPRESSION zstd${level ? `, COMPRESSION_LEVEL ${level}` : ''})`,
    );
  await encode();
  const changed = await connection.runAndReadAll(
    `SELECT count(*) FROM (FROM source EXCEPT ALL FROM ${sqlText(target)})`,
  );
  assert.equal(changed.getRows()[0][0], 0n);
  return {
    name: level ? `DuckDB zstd ${level}` : 'DuckDB zstd',
    family: 'parquet',
    bytes: statSync(target).size,
    encode,
    decode: () => connection.run(`FROM ${sqlText(target)}`),
  };
}

/** To and from its own JavaScript arrays. */
async function hyparquetEntry(table: Table): Promise<Entry> {
  const read = async (file: ArrayBuffer): Promise<Map<string, ArrayLike<unknown>[]>> => {
    const chunks = new Map(table.schema.fields.map(({ name }): [string, ArrayLike<unknown>[]] => [name, []]));
    const parsers = {
      timestampFromMilliseconds: (stored) => stored,
      timestampFromMicroseconds: (stored) => stored,
      timestampFromNanoseconds: (stored) => stored,
    };
    await parquetRead({
      file,
      parsers,
      onChunk: ({ columnName, columnData }) => chunks.get(columnName)?.push(columnData),
    });
    return chunks;
  };
  const columnsIn = async (file: ArrayBuffer) =>
    [...(await read(file))].map(([name, chunks]) => ({ name, data: chunks.flatMap((chunk) => Array.from(chunk)) }));
  const source = writeParquet(table, 'SNAPPY').buffer as ArrayBuffer;
  const columnData = await columnsIn(source);
  const { schema } = parquetMetadata(source);
  const encode = (): ArrayBuffer => parquetWriteBuffer({ columnData, schema });
  const file = encode();
  // Its writer turns -0 into 0, which is let pass.
  for (const [index, { name, data }] of (await columnsIn(file)).entries()) {
    const isSame = (value: unknown, row: number): boolean => value === data[row] || isDeepStrictEqual(value, data[row]);
    assert(data.length === table.numRows && columnData[index].data.every(isSame), `hyparquet changed ${name}`);
  }
  return { name: 'hyparquet', family: 'parquet', bytes: file.byteLength, encode, decode: () => read(file) };
}

export function colpressEntry(name: string, table: Table, level: Level, { compress, decompress }: Build): Entry {
  return arrowEntry(name, 'colpress', table, () => compress(table, { level }), decompress);
}

type Makers = Record<string, (name: string) => Entry | Promise<Entry>>;

/** Those of the peers that give the table back. Each that does not is named. */
async function entriesOf(makers: Makers): Promise<Entry[]> {
  const entries: Entry[] = [];
  for (const [name, make] of Object.entries(makers)) {
    try {
      entries.push(await make(name));
    } catch (error) {
      console.error(`  ${name} is left out: ${String(error).split('\n')[0]}`);
    }
  }
  return entries;
}

/**
 * hyparquet holds a JavaScript value for each cell. While those are alive, every collection of garbage in the process
 * has to visit them, so it is set up only once the others have been timed.
 */
export function entriesTimedApart(table: Table): Promise<Entry[]> {
  return entriesOf({ hyparquet: () => hyparquetEntry(table) });
}

/** The other peers in JavaScript, and DuckDB. */
export function peerEntries(
  table: Table,
  connection: DuckDBConnection,
  folder: string,
  hasStrongest: boolean,
): Promise<Entry[]> {
  const ipc = (name: string, pack: (bytes: Uint8Array) => Uint8Array, unpack: (bytes: Uint8Array) => unknown): Entry =>
    arrowEntry(
      name,
      'codec',
      table,
      () => pack(tableToIPC(table)),
      (bytes) => tableFromIPC(unpack(bytes) as Uint8Array),
    );
  return entriesOf({
    'parquet-wasm snappy': (name) =>
      arrowEntry(name, 'parquet', table, () => writeParquet(table, 'SNAPPY'), readParquet),
    'parquet-wasm zstd': (name) => arrowEntry(name, 'parquet', table, () => writeParquet(table, 'ZSTD'), readParquet),
    'DuckDB zstd': () => duckDbEntry(table, connection, folder),
    ...(hasStrongest && { 'DuckDB zstd 19': () => duckDbEntry(table, connection, folder, 19) }),
    'IPC + lz4js': (name) => ipc(name, lz4js.compress, lz4js.decompress),
    'IPC + pako': (name) => ipc(name, deflate, inflate),
  });
}

function copyOf(data: Data): unknown[] {
  const { values, valueOffsets, nullBitmap, typeIds, children, dictionary } = data;
  return [values, valueOffsets, nullBitmap, typeIds]
    .map((buffer) => buffer?.slice())
    .concat([...children, ...(dictionary?.data ?? [])].map(copyOf));
}

/** The limit for any decoder: the table's buffers, copied into newly allocated ones. */
export function freshCopy(table: Table): Work {
  return () => table.batches.map((batch) => copyOf(batch.data));
}
