// Tasks whose peak memory is measured. Each checks its own result.
import assert from 'node:assert/strict';
import { createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import type { RecordBatch } from 'apache-arrow';
import { compressStream } from 'colpress';
import { lzf } from 'colpress/codecs';
import { openFile } from 'colpress/node';
import { generateTable, seeded, sentence } from '../../datasets/generated.js';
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
