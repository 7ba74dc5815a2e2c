// Compresses batches as they arrive, and holds only a bounded number of row groups in memory.

import { type RecordBatch, Schema } from 'apache-arrow';
import { checkBatch, repairedSchema } from '../../arrow/tables.js';
import { checkKeys } from '../../common/arguments.js';
import type { PlainBytes } from '../../common/bytes.js';
import { concatBytes } from '../../common/bytes.js';
import { invalid } from '../../common/errors.js';
import { inOrder } from '../../common/in-order.js';
import { untilAborted } from '../../common/signals.js';
import type { EncodedSection } from './assemble-section.js';
import { COMPRESS_OPTION_KEYS, type CompressOptions, resolveWriteOptions, type WriteOptions } from './options.js';
import { encodeSection, type PlannedSection } from './section-encoder.js';
import { FileWriter } from './writer.js';

export type Batches = AsyncIterable<RecordBatch> | Iterable<RecordBatch>;

export interface CompressStreamOptions extends CompressOptions {
  /** The default is the schema of the first batch. Give one if there may be no batches. */
  schema?: Schema;
  signal?: AbortSignal;
}

/** Encodes sections, up to `width()` of them at once. */
export interface SectionEncoder {
  readonly width: () => number;
  encode(section: PlannedSection): Promise<EncodedSection>;
}

export const THIS_THREAD: SectionEncoder = { width: () => 1, encode: async (section) => encodeSection(section) };

/** Yields the file's bytes in order. */
export async function* encodeBatches(
  batches: Batches,
  schema: Schema | undefined,
  options: WriteOptions,
  encoder: SectionEncoder = THIS_THREAD,
): AsyncGenerator<Uint8Array> {
  let writer: FileWriter | undefined;
  const writerFor = (first?: RecordBatch): FileWriter => {
    // A RecordBatchReader knows its schema once it has been read.
    const own = schema ?? (batches as { schema?: Schema }).schema;
    writer ??= new FileWriter(own ?? (first ? repairedSchema(first.schema, first) : new Schema()), options);
    return writer;
  };
  async function* sections(): AsyncGenerator<PlannedSection> {
    for await (const batch of batches) yield* writerFor(checkBatch(batch)).plan(batch);
    yield* writerFor().planRest();
  }
  let hasStarted = false;
  for await (const section of inOrder(sections(), encoder.width, (planned) => encoder.encode(planned))) {
    if (!hasStarted) yield writerFor().start();
    hasStarted = true;
    const bytes = concatBytes(writerFor().append(section));
    if (bytes.length > 0) yield bytes;
  }
  if (!hasStarted) yield writerFor().start();
  yield writerFor().finish();
}

/** Compresses batches of one schema into the bytes of a `.colp` file. It takes a batch only when output is wanted. */
export function compressStream(batches: Batches, options: CompressStreamOptions = {}): ReadableStream<PlainBytes> {
  checkKeys('options', options, [...COMPRESS_OPTION_KEYS, 'schema', 'signal']);
  if (!(Symbol.iterator in Object(batches) || Symbol.asyncIterator in Object(batches)))
    throw invalid('batches must be iterable');
  const { schema, signal, ...rest } = options;
  const chunks = encodeBatches(batches, schema, resolveWriteOptions(rest));
  let onAbort = (): void => undefined;
  const release = async (): Promise<void> => {
    signal?.removeEventListener('abort', onAbort);
    // The source may be stuck in a wait, so its end is awaited only briefly.
    const ended = chunks.return(undefined).catch(() => undefined);
    await Promise.race([ended, new Promise((resolve) => setTimeout(resolve))]);
  };
  return new ReadableStream<PlainBytes>(
    {
      start(controller) {
        onAbort = () => void release().then(() => controller.error(signal?.reason));
        signal?.addEventListener('abort', onAbort);
      },
      async pull(controller) {
        try {
          const { done, value } = await untilAborted(() => chunks.next(), signal);
          if (!done) return controller.enqueue(value as PlainBytes);
          signal?.removeEventListener('abort', onAbort);
          controller.close();
        } catch (error) {
          await release();
          throw error;
        }
      },
      cancel: release,
    },
    { highWaterMark: 0 },
  );
}
