// Writes Arrow IPC files (Feather 2) and streams.
import { AsyncByteQueue, RecordBatchFileWriter, RecordBatchStreamWriter } from 'apache-arrow';
import { makeBatch } from '../../arrow/make-batch.js';
import { concatBytes } from '../../common/bytes.js';
import { withSingleDictionaries } from '../single-dictionaries.js';
import type { TableSource } from '../table-source.js';
import { keepingEmptyNames } from './empty-names.js';

const LARGE_PART_BYTES = 2 ** 18;

class Collector extends AsyncByteQueue {
  private readonly parts: Uint8Array[] = [];

  override write(part: Uint8Array): void {
    this.parts.push(part);
  }

  /** Empties itself. Small parts are joined, which saves writes; large ones are not, which saves copies. */
  *drain(): Generator<Uint8Array> {
    const small: Uint8Array[] = [];
    for (const part of this.parts.splice(0)) {
      if (part.length < LARGE_PART_BYTES) small.push(part);
      else yield* [concatBytes(small.splice(0)), part].filter((bytes) => bytes.length > 0);
    }
    if (small.length > 0) yield concatBytes(small);
  }
}

export async function* writeIpc(table: TableSource, form: 'file' | 'stream'): AsyncGenerator<Uint8Array> {
  const { schema: given, batches } = withSingleDictionaries(table, () => form === 'file');
  const schema = keepingEmptyNames(given);
  const sink = new Collector();
  const writer = form === 'file' ? new RecordBatchFileWriter() : new RecordBatchStreamWriter();
  writer.reset(sink, schema);
  for await (const batch of batches) {
    writer.write(makeBatch(schema, batch.numRows, batch.data.children, batch.metadata));
    yield* sink.drain();
  }
  writer.close();
  yield* sink.drain();
}
