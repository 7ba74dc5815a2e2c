// A `.colp` file as a table source.

import type { RecordBatch, Vector } from 'apache-arrow';
import { sum } from '../../common/bytes.js';
import { resolveMaxOutputBytes } from '../../common/limits.js';
import { selectFields } from '../../file/format/fields.js';
import { type Chunk, chainOf, type Footer, type Segment } from '../../file/format/footer.js';
import { ChunkDecoder } from '../../file/read/chunk-decoder.js';
import type { ReadOptions } from '../../file/read/decompress.js';
import { Projection } from '../../file/read/projection.js';
import { UnitReader } from '../../file/read/unit-reader.js';
import type { LocalFile } from '../../node/local-file.js';
import type { Pool } from '../../node/pool.js';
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
  /** Set where the table is written in a format that must know beforehand how its dictionaries change. */
  needsHistories?: boolean;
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

/** `reader` must have the bytes of the chunks' dictionaries. */
function historiesOf(chunks: readonly Chunk[], reader: UnitReader): Map<number, DictionaryHistory> {
  const histories = new Map<number, DictionaryHistory>();
  for (const [id, lasts] of lastSegmentsOf(chunks)) {
    function* versions(): Generator<Vector> {
      const decoder = new ChunkDecoder();
      for (const last of lasts) yield decoder.dictionary(last, reader);
    }
    if (lasts.length > 1 || chainOf(lasts[0]).length > 1) histories.set(id, { isReplaced: lasts.length > 1, versions });
  }
  return histories;
}

export function projectionFor(footer: Footer, options: ColpOptions): Projection {
  const projection = new Projection(footer, selectFields(footer.schema, options.columns), {
    maxOutputBytes: resolveMaxOutputBytes(options.maxOutputBytes),
    filter: options.where === undefined ? undefined : parseWhere(options.where, footer.schema),
    reuse: options.reuse,
  });
  if (options.maxOutputBytes !== undefined) projection.admit(footer.groups);
  return projection;
}

/** What reads a file's projected rows. Without `dictionaries`, the source says nothing of their histories. */
export interface ColpRows {
  readonly batches: AsyncIterable<RecordBatch>;
  readonly dictionaries?: UnitReader;
}

export function colpSource(
  footer: Footer,
  projection: Projection,
  rows: ColpRows,
  { onProgress }: ColpOptions,
): TableSource {
  const chunksByGroup = footer.groups.map((group) => projection.chunksOf(group));
  const nullCounts = projection.schema.fields.map((_, index) =>
    sum(chunksByGroup, (chunks) => sum(chunks[index].leaves[0], (unit) => unit.nullCount)),
  );
  async function* batches(): AsyncGenerator<RecordBatch> {
    let rowCount = 0;
    for await (const batch of rows.batches) {
      rowCount += batch.numRows;
      onProgress?.(rowCount / footer.rowCount);
      yield batch;
    }
  }
  return {
    schema: projection.schema,
    batches: batches(),
    notes: [...(footer.notes ?? []), ...projection.notes],
    dictionaryHistories: rows.dictionaries && historiesOf(chunksByGroup.flat(), rows.dictionaries),
    nullCounts: projection.isPlain ? nullCounts : undefined,
  };
}

export function localSource(file: LocalFile, options: ColpOptions, pool: Pool): TableSource {
  const projection = projectionFor(file.footer, options);
  const batches = threadedBatches(file, projection, pool, options.signal);
  const table = colpSource(file.footer, projection, { batches, dictionaries: new UnitReader(file.bytesOf) }, options);
  table.notes.push(...pool.notes);
  return table;
}
