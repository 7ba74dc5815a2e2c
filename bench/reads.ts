// A filtered scan, `take` and two threads, on 5 million rows of 20 columns.

import assert from 'node:assert/strict';
import { createWriteStream, readFileSync, statSync } from 'node:fs';
import { open as openHandle } from 'node:fs/promises';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { type RecordBatch, Table, tableFromIPC, tableToIPC } from 'apache-arrow';
import { compressStream, open } from 'colpress';
import { openFile } from 'colpress/node';
import { asyncBufferFromFile, parquetMetadataAsync, parquetReadObjects } from 'hyparquet';
import * as parquetWasm from 'parquet-wasm';
import { generateTable, seeded } from '../datasets/generated.js';
import { oneThreadDuckDb, sqlText } from './support/duckdb.js';
import { figure, footprintOfCommand, inScratchFolder, printTable, race } from './support/measure.js';

const ROW_COUNT = 5_000_000;
const GROUP_ROWS = 100_000;

function* batches(): Generator<RecordBatch> {
  for (let first = 0; first < ROW_COUNT; first += GROUP_ROWS)
    yield* generateTable(GROUP_ROWS, 1 + first / GROUP_ROWS, first).batches;
}

/** Snappy, with row groups of 131,072 rows, and the page index that lets a reader skip pages. */
async function writeParquetOf(colp: string, path: string): Promise<void> {
  const reader = await openFile(colp);
  const scan = reader.scan();
  const pull = async (controller: ReadableStreamDefaultController): Promise<void> => {
    const { done, value } = await scan.next();
    if (done) return controller.close();
    const table = parquetWasm.Table.fromIPCStream(tableToIPC(new Table(value)));
    controller.enqueue(table.recordBatch(0));
    table.free();
  };
  const properties = new parquetWasm.WriterPropertiesBuilder()
    .setCompression(parquetWasm.Compression.SNAPPY)
    .setMaxRowGroupSize(2 ** 17)
    .build();
  await pipeline(
    (await parquetWasm.transformParquetStream(new ReadableStream({ pull }), properties)) as never,
    createWriteStream(path),
  );
  await reader.close();
}

async function compareFilters(colp: string, parquet: string): Promise<(string | number)[]> {
  const [low, high] = [0.5, 0.51].map((share) => BigInt(share * ROW_COUNT));
  const handle = await openHandle(colp);
  let bytesRead = 0;
  const read = async (offset: number, length: number): Promise<Uint8Array> => {
    bytesRead += length;
    return (await handle.read(Buffer.allocUnsafe(length), 0, length, offset)).buffer;
  };
  const own = async (): Promise<RecordBatch[]> => {
    const found: RecordBatch[] = [];
    const reader = await open({ byteLength: statSync(colp).size, read });
    for await (const batch of reader.scan({
      columns: ['price'],
      filter: [
        ['id', '>=', low],
        ['id', '<', high],
      ],
    }))
      found.push(batch);
    return found;
  };
  const peer = async () =>
    parquetReadObjects({
      file: await asyncBufferFromFile(parquet),
      columns: ['price'],
      filter: { id: { $gte: low, $lt: high } },
      usePageIndex: true,
    });
  assert.deepEqual(
    (await own()).flatMap((batch) => [...(batch.getChildAt(0) ?? [])]),
    (await peer()).map((row) => row.price),
  );
  const share = bytesRead / statSync(colp).size;
  const [ownSeconds, peerSeconds] = await race([own, peer]);
  await handle.close();
  return [
    `Open, then one column with a 1% filter; reads ${figure(100 * share)}% of the file`,
    1000 * ownSeconds,
    `hyparquet ${figure(1000 * peerSeconds)}`,
    `${figure(peerSeconds / ownSeconds)}x`,
  ];
}

async function compareTakes(colp: string, parquet: string, columns?: string[]): Promise<(string | number)[]> {
  const random = seeded(7);
  const rows = Array.from({ length: 100 }, () => Math.floor(random() * ROW_COUNT));
  const reader = await openFile(colp);
  const file = await asyncBufferFromFile(parquet);
  const wasmFile = await parquetWasm.ParquetFile.fromFile(new Blob([readFileSync(parquet)]));
  const metadata = await parquetMetadataAsync(file);
  const groupRows = wasmFile.metadata().rowGroup(0).numRows();
  const eachRow = async (fetchPrice: (row: number) => Promise<unknown>): Promise<unknown[]> => {
    const prices: unknown[] = [];
    for (const row of rows) prices.push(await fetchPrice(row));
    return prices;
  };
  const connection = await oneThreadDuckDb();
  const works = [
    async () => [...((await reader.take(rows, { columns })).getChild('price') ?? [])],
    () =>
      eachRow(
        async (row) =>
          (
            await parquetReadObjects({ file, metadata, columns, rowStart: row, rowEnd: row + 1, useOffsetIndex: true })
          )[0].price,
      ),
    () =>
      eachRow(async (row) => {
        const table = await wasmFile.read({
          columns,
          rowGroups: [Math.floor(row / groupRows)],
          offset: row % groupRows,
          limit: 1,
        });
        return tableFromIPC(table.intoIPCStream()).getChild('price')?.get(0);
      }),
    // DuckDB takes all the rows in one query.
    async () => {
      const found = await connection.runAndReadAll(
        `SELECT file_row_number AS place, ${columns ?? '*'} FROM read_parquet(${sqlText(parquet)}, file_row_number = true)
         WHERE file_row_number IN (${rows})`,
      );
      const prices = new Map(found.getRowObjects().map(({ place, price }) => [Number(place), price]));
      return rows.map((row) => prices.get(row));
    },
  ];
  const expected = await works[0]();
  for (const work of works.slice(1)) assert.deepEqual(await work(), expected);
  const [own, wasm, duckDb] = await race([works[0], works[2], works[3]], 3, 0.5);
  // hyparquet takes long enough for one run to do.
  const [hyparquet] = await race([works[1]], 1, 0.5);
  await reader.close();
  const peers = `hyparquet ${figure(1000 * hyparquet)}, parquet-wasm ${figure(1000 * wasm)}, DuckDB ${figure(1000 * duckDb)}`;
  return [
    `\`take\` of 100 rows, ${columns ? 'one column' : 'all columns'}`,
    1000 * own,
    peers,
    `${figure(Math.min(hyparquet, wasm, duckDb) / own)}x`,
  ];
}

async function compareThreads(colp: string, folder: string): Promise<(string | number)[][]> {
  const arrows = join(folder, 'table.arrows');
  const outputs = [1, 2].map((threads) => join(folder, `${threads}.colp`));
  const compare = async (name: string, parameters: (threads: number) => string[]): Promise<(string | number)[]> => {
    const [one, two] = await race(
      [1, 2].map((threads) => () => footprintOfCommand(...parameters(threads), '--threads', threads)),
    );
    return [`${name} on 2 threads`, 1000 * two, `one thread ${figure(1000 * one)}`, `${figure(one / two)}x`];
  };
  const rows = [
    await compare('Decompressing `fast`', () => ['decompress', colp, arrows]),
    await compare('Compressing at `small`', (threads) => [
      'compress',
      arrows,
      outputs[threads - 1],
      '--level',
      'small',
    ]),
  ];
  assert(readFileSync(outputs[0]).equals(readFileSync(outputs[1])));
  return rows;
}

export function benchmark(): Promise<void> {
  return inScratchFolder(async (folder) => {
    const colp = join(folder, 'table.colp');
    const parquet = join(folder, 'table.parquet');
    await pipeline(compressStream(batches(), { level: 'fast' }) as never, createWriteStream(colp));
    await writeParquetOf(colp, parquet);
    const rows = [
      await compareFilters(colp, parquet),
      await compareTakes(colp, parquet),
      await compareTakes(colp, parquet, ['price']),
      ...(await compareThreads(colp, folder)),
    ];
    printTable(['Work', 'Milliseconds', 'Peer', 'Speed-up'], rows);
  });
}
