// Tasks whose peak memory is measured. Each checks its own result.

import assert from 'node:assert/strict';
import { createWriteStream, mkdirSync, writeFileSync } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import {
  Binary,
  Field,
  Int32,
  makeData,
  type RecordBatch,
  Schema,
  Table,
  tableFromArrays,
  vectorFromArray,
} from 'apache-arrow';
import { compress, compressStream, decompress } from 'colpress';
import { lzf } from 'colpress/codecs';
import { compressFile, openFile } from 'colpress/node';
import { generateTable, seeded, sentence } from '../../datasets/generated.js';
import { makeBatch } from '../../src/arrow/make-batch.js';
import { assertSameValues } from '../../test/support/same.js';

const BATCH_ROWS = 65_536;

/** The same batch again and again, each time in fresh memory, as if it came from a file. */
function* batchesOf(mebibytes: number): Generator<RecordBatch> {
  const [model] = generateTable(BATCH_ROWS).batches;
  for (let bytes = 0; bytes < mebibytes * 2 ** 20; bytes += model.data.byteLength) {
    const children = model.data.children.map((child) =>
      child.clone(child.type, 0, child.length, child.nullCount, [
        child.valueOffsets?.slice(),
        child.values.slice(),
        child.nullBitmap,
      ] as never),
    );
    yield Object.assign(Object.create(model), {
      data: model.data.clone(model.data.type, 0, BATCH_ROWS, 0, undefined, children),
    });
  }
}

/** Every third column is the sum of the two before it. */
function roundTripWide(columnCount: number, relations: boolean): void {
  const random = seeded(1);
  const columns: Int32Array[] = [];
  for (let index = 0; index < columnCount; index++) {
    const next = (_: number, row: number): number =>
      index % 3 === 2 ? columns[index - 1][row] + columns[index - 2][row] : random() * 1000;
    columns.push(new Int32Array(2000).map(next));
  }
  const schema = new Schema(columns.map((_, index) => new Field(`c${index}`, new Int32())));
  const table = new Table(schema, [
    makeBatch(
      schema,
      2000,
      columns.map((data) => makeData({ type: new Int32(), data })),
    ),
  ]);
  assertSameValues(decompress(compress(table, { relations })), table);
}

/** A random walk, with six decimals, in well-known binary. */
function wkbLine(pointCount: number, random: () => number): Uint8Array {
  const bytes = Buffer.alloc(9 + 16 * pointCount);
  bytes.set([1, 2, 0, 0, 0, pointCount]);
  const point = [360e6 * random() - 180e6, 180e6 * random() - 90e6];
  for (let place = 0; place < 2 * pointCount; place++) {
    point[place % 2] += 2000 * random() - 1000;
    bytes.writeDoubleLE(Math.round(point[place % 2]) / 1e6, 9 + 8 * place);
  }
  return bytes;
}

const QUICKLY = { level: 'fast', threads: 1, force: true } as const;

const TASKS: Record<string, (...parameters: string[]) => Promise<unknown>> = {
  async lzf(mebibytes) {
    const random = seeded(1);
    const raw = Buffer.from(Array.from({ length: 30_000 }, () => sentence(random)).join('. ')).subarray(0, 2 ** 20);
    const coded = lzf.compress(raw);
    let position = 0;
    const check = async (pieces: AsyncIterable<Uint8Array>): Promise<void> => {
      for await (const piece of pieces) {
        const start = position % raw.length;
        const head = Math.min(piece.length, raw.length - start);
        assert(
          raw.subarray(start, start + head).equals(piece.subarray(0, head)) &&
            raw.subarray(0, piece.length - head).equals(piece.subarray(head)),
        );
        position += piece.length;
      }
    };
    await pipeline(Array(Number(mebibytes)).fill(coded), lzf.decompressStream() as never, check);
    assert.equal(position, Number(mebibytes) * raw.length);
  },

  wide: async (columnCount) => roundTripWide(Number(columnCount), true),
  wideUnrelated: async (columnCount) => roundTripWide(Number(columnCount), false),

  async smallest(rowCount, folder) {
    const { batches } = generateTable(BATCH_ROWS, 1, 0, ['time', 'price', 'city', 'comment']);
    const copies = Array(Number(rowCount) / BATCH_ROWS).fill(batches[0]);
    await pipeline(compressStream(copies, { level: 'smallest' }) as never, createWriteStream(`${folder}/t.colp`));
    let count = 0;
    for await (const batch of (await openFile(`${folder}/t.colp`)).scan()) count += batch.numRows;
    assert.equal(count, Number(rowCount));
  },

  async aggregate(rowCount, folder) {
    const { batches } = tableFromArrays({ key: new Int32Array(100_000).map((_, row) => (row * 7919) % 100_000) });
    const copies = Array(Number(rowCount) / 100_000).fill(batches[0]);
    await pipeline(compressStream(copies, { level: 'fast' }) as never, createWriteStream(`${folder}/t.colp`));
    const result = await (await openFile(`${folder}/t.colp`)).aggregate({
      groupBy: ['key'],
      select: { mean: ['mean', 'key'] },
    });
    assert.equal(result.numRows, 100_000);
  },

  async files(fileCount, folder) {
    const bytes = compress(generateTable(100, 1, 0, ['id', 'price', 'city']));
    for (let file = 0; file < Number(fileCount); file++) writeFileSync(`${folder}/${file}.part`, bytes);
    const result = await (await openFile(`${folder}/*.part`)).aggregate({
      select: { sum: ['sum', 'id'] },
      plainNumbers: true,
    });
    assert.equal(result.get(0)?.sum, 4950 * Number(fileCount));
  },

  async csvFolder(fileCount, folder) {
    const path = `${folder}/days-${fileCount}`;
    for (let file = 0; file < Number(fileCount); file++) {
      const rows = Array.from({ length: 500 }, (_, row) => `${500 * file + row},${row / 4},item ${row % 37}\n`);
      mkdirSync(`${path}/day=${file}`, { recursive: true });
      writeFileSync(`${path}/day=${file}/sales.csv`, `id,price,item\n${rows.join('')}`);
    }
    assert.equal((await compressFile(path, `${folder}/t.colp`, QUICKLY)).rowCount, 500 * Number(fileCount));
  },

  async jsonDocument(recordCount, folder) {
    const random = seeded(1);
    function* parts(): Generator<string> {
      yield '{"result":{"items":[';
      for (let id = 0; id < Number(recordCount); id++)
        yield (id > 0 ? ',' : '') + JSON.stringify({ id, user: { name: `user ${id % 999}` }, text: sentence(random) });
      yield ']}}';
    }
    await pipeline(parts(), createWriteStream(`${folder}/t.json`));
    const { rowCount } = await compressFile(`${folder}/t.json`, `${folder}/t.colp`, {
      ...QUICKLY,
      records: 'result.items',
    });
    assert.equal(rowCount, Number(recordCount));
  },

  async geometry(lineCount, folder) {
    function* batches(): Generator<RecordBatch> {
      const random = seeded(1);
      for (let first = 0; first < Number(lineCount); first += 1000) {
        const lines = Array.from({ length: 1000 }, () => wkbLine(100, random));
        yield* new Table({ line: vectorFromArray(lines, new Binary()) }).batches;
      }
    }
    await pipeline(compressStream(batches()) as never, createWriteStream(`${folder}/t.colp`));
    let count = 0;
    for await (const batch of (await openFile(`${folder}/t.colp`)).scan({ reuse: true })) count += batch.numRows;
    assert.equal(count, Number(lineCount));
  },

  compressStream: (mebibytes, path) =>
    pipeline(compressStream(batchesOf(Number(mebibytes)), { level: 'fast' }) as never, createWriteStream(path)),

  async scan(path) {
    const reader = await openFile(path);
    const model = generateTable(BATCH_ROWS);
    let rowCount = 0;
    for await (const batch of reader.scan()) {
      // One row of each batch is compared, which costs little beside the decoding.
      const row = rowCount % BATCH_ROWS;
      assertSameValues({ schema: reader.schema, batches: [batch.slice(0, 1)] }, model.slice(row, row + 1));
      rowCount += batch.numRows;
    }
    assert.equal(rowCount, reader.rowCount);
    await reader.close();
  },
};

const [task, ...parameters] = process.argv.slice(2);
await TASKS[task](...parameters);
