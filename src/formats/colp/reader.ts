// A `.colp` file as a table source.

import type { RecordBatch, Vector } from 'apache-arrow';
import { sum } from '../../common/bytes.js';
import { resolveLimits, resolveMaxOutputBytes } from '../../common/limits.js';
import { selectFields } from '../../file/format/fields.js';
import { type Chunk, chainOf, type Segment } from '../../file/format/footer.js';
import { ChunkDecoder } from '../../file/read/chunk-decoder.js';
import type { ReadOptions } from '../../file/read/decompress.js';
import { Projection } from '../../file/read/projection.js';
import { type UnitBytes, UnitReader } from '../../file/read/unit-reader.js';
import type { Input } from '../../node/input.js';
import { type LocalFile, openLocalFile } from '../../node/local-file.js';
import { withPool } from '../../node/pool.js';
import { threadedBatches } from '../../node/threaded-decoder.js';
import type { DictionaryHistory, TableSource } from '../table-source.js';
import { parseWhere } from '../where/parser.js';

export interface ColpOptions extends ReadOptions {
  columns?: readonly string[];
  /** Keeps only the rows that meet it, such as `price < 9 and city in ('Oslo', 'Lima')`. */
  where?: string;
  /** For decoding a `.colp` file. */
  threads?: number;
  /** Set where the caller is done with each batch, and with all that shares its memory, when it asks for the next. */
  reuse?: boolean;
  onProgress?: (share: number) => void;
  signal?: AbortSignal;
}

/** For each dictionary id, the segments that its versions end with. */
function lastSegmentsOf(chunks: readonly Chunk[]): Map<number, Segment[]> {
  const seen = new Set<Segment>();
  for (const last of chunks.flatMap((chunk) => chunk.dictionaries)) seen.add(last);
  for (const segment of seen) {
    if (segment.previous) seen.add(segment.previous);
    for (const inner of segment.chunk.dictionaries) seen.add(inner);
  }
  const extended = new Set([...seen].map((segment) => segment.previous));
  const byId = new Map<number, Segment[]>();
  for (const segment of seen) {
    if (extended.has(segment)) continue;
    if (!byId.has(segment.id)) byId.set(segment.id, []);
    byId.get(segment.id)?.push(segment);
  }
  return byId;
}

function historiesOf(chunks: readonly Chunk[], bytesOf: UnitBytes): Map<number, DictionaryHistory> {
  const histories = new Map<number, DictionaryHistory>();
  for (const [id, lasts] of lastSegmentsOf(chunks)) {
    function* versions(): Generator<Vector> {
      const decoder = new ChunkDecoder();
      for (const last of lasts) yield decoder.dictionary(last, new UnitReader(bytesOf));
    }
    if (lasts.length > 1 || chainOf(lasts[0]).length > 1) histories.set(id, { isReplaced: lasts.length > 1, versions });
  }
  return histories;
}

export async function withColp<Result>(
  input: Input,
  options: ColpOptions,
  work: (table: TableSource) => Promise<Result>,
): Promise<Result> {
  const file = openLocalFile(await input.seekablePath(), resolveLimits(options.limits));
  input.onClose(file.close);
  return withLocalFile(file, options, work);
}

export async function withLocalFile<Result>(
  file: LocalFile,
  options: ColpOptions,
  work: (table: TableSource) => Promise<Result>,
): Promise<Result> {
  const { footer, bytesOf } = file;
  const projection = new Projection(footer, selectFields(footer.schema, options.columns), {
    maxOutputBytes: resolveMaxOutputBytes(options.maxOutputBytes),
    filter: options.where === undefined ? undefined : parseWhere(options.where, footer.schema),
    reuse: options.reuse,
  });
  if (options.maxOutputBytes !== undefined) projection.admit(footer.groups);
  const chunksByGroup = footer.groups.map((group) => projection.chunksOf(group));
  const nullCounts = projection.schema.fields.map((_, index) =>
    sum(chunksByGroup, (chunks) => sum(chunks[index].leaves[0], (unit) => unit.nullCount)),
  );
  return withPool(options.threads, (pool) => {
    async function* batches(): AsyncGenerator<RecordBatch> {
      let rowCount = 0;
      for await (const batch of threadedBatches(file, projection, pool, options.signal)) {
        rowCount += batch.numRows;
        options.onProgress?.(rowCount / footer.rowCount);
        yield batch;
      }
    }
    return work({
      schema: projection.schema,
      batches: batches(),
      notes: [...(footer.notes ?? []), ...projection.notes, ...pool.notes],
      dictionaryHistories: historiesOf(chunksByGroup.flat(), bytesOf),
      nullCounts: projection.isPlain ? nullCounts : undefined,
    });
  });
}
