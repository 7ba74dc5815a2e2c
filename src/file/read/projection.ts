// Some columns of a file, read a row group at a time.
import { type Data, type RecordBatch, Schema } from 'apache-arrow';
import { flatten } from '../../arrow/flatten.js';
import { makeBatch } from '../../arrow/make-batch.js';
import { appendPiece, type Piece } from '../../arrow/pieces.js';
import { columnIndexes } from '../../arrow/tables.js';
import { sum } from '../../common/bytes.js';
import { concatLeaves } from '../../common/leaf.js';
import { enforceLimit } from '../../common/limits.js';
import { compileFilter, type Filter } from '../filter/filter.js';
import { Matcher, matchingRows } from '../filter/matching-rows.js';
import { type Chunk, type Footer, type RowGroup, type Unit, unitsOf } from '../format/footer.js';
import { ChunkDecoder } from './chunk-decoder.js';
import type { Steps } from './steps.js';
import { plainSizeOf, type UnitReader } from './unit-reader.js';

/** The units of a flat chunk that hold some of the ascending `rows`, each with those rows counted from its own start. */
function splitByUnit({ leaves: [units] }: Chunk, rows: Uint32Array): Map<Unit, Uint32Array> {
  if (units.length === 1) return new Map([[units[0], rows]]);
  const split = new Map<Unit, Uint32Array>();
  let start = 0;
  let next = 0;
  for (const unit of units) {
    const first = next;
    while (next < rows.length && rows[next] < start + unit.rowCount) next++;
    if (next > first)
      split.set(
        unit,
        rows.subarray(first, next).map((row) => row - start),
      );
    start += unit.rowCount;
  }
  return split;
}

export class Projection {
  readonly schema: Schema;
  readonly decoder: ChunkDecoder = new ChunkDecoder();
  private readonly matchers: readonly Matcher[];

  constructor(
    footer: Footer,
    private readonly indexes: readonly number[],
    readonly maxOutputBytes: number,
    filter?: Filter,
  ) {
    this.schema = new Schema(
      indexes.map((index) => footer.schema.fields[index]),
      footer.schema.metadata,
    );
    this.matchers = compileFilter(filter, footer.schema).map((condition) => new Matcher(condition));
  }

  static byName(
    footer: Footer,
    options: { columns?: readonly string[]; filter?: Filter },
    maxOutputBytes: number,
  ): Projection {
    return new Projection(footer, columnIndexes(footer.schema, options.columns), maxOutputBytes, options.filter);
  }

  chunksOf(group: RowGroup): Chunk[] {
    return this.indexes.map((index) => group.chunks[index]);
  }

  /** Refuses, before anything is decoded, row groups that would together be too large. Gives their units. */
  admit(groups: readonly RowGroup[]): Unit[] {
    const possible = groups.filter((group) => this.matchers.every((matcher) => matcher.judge(group) !== 'none'));
    const units = unitsOf(
      possible.flatMap((group) => this.chunksOf(group)),
      (segment) => this.decoder.holds(segment),
    );
    enforceLimit('the decoded size', sum(units, plainSizeOf), 'maxOutputBytes', this.maxOutputBytes);
    return units;
  }

  /** The group's rows that pass the filter, if any do. */
  *readGroup(group: RowGroup): Steps<RecordBatch | undefined> {
    const units = this.admit([group]);
    const rows = yield* matchingRows(group, this.matchers);
    if (rows && rows.length < group.rowCount) return rows.length > 0 ? yield* this.readRows(group, rows) : undefined;
    const reader = yield units;
    return makeBatch(
      this.schema,
      group.rowCount,
      this.chunksOf(group).map((chunk) => this.decoder.decode(chunk, reader)),
      group.metadata,
    );
  }

  /** `rows` are ascending and distinct, and count from the group's start. */
  *readRows(group: RowGroup, rows: Uint32Array): Steps<RecordBatch> {
    const chunks = this.chunksOf(group);
    const splits = chunks.map((chunk) => (chunk.leaves.length === 1 ? splitByUnit(chunk, rows) : undefined));
    const narrowed = chunks.map((chunk, index) =>
      splits[index] ? { ...chunk, leaves: [[...splits[index].keys()]] } : chunk,
    );
    const reader = yield unitsOf(narrowed, (segment) => this.decoder.holds(segment));
    const children = chunks.map((chunk, index) => this.pickRows(chunk, rows, splits[index], reader));
    return makeBatch(this.schema, rows.length, children, group.metadata);
  }

  private pickRows(
    chunk: Chunk,
    rows: Uint32Array,
    split: Map<Unit, Uint32Array> | undefined,
    reader: UnitReader,
  ): Data {
    if (split) {
      const { type } = chunk.layout.leaves[0];
      const parts = [...split].map(([unit, own]) => reader.pick(unit, own));
      return this.decoder.assemble(chunk, rows.length, [concatLeaves(type, parts)], reader);
    }
    // Where a nested row's leaves begin depends on all the rows before it.
    const data = this.decoder.decode(chunk, reader);
    const pieces: Piece[] = [];
    for (const row of rows) appendPiece(pieces, data, row, 1);
    return this.decoder.assemble(chunk, rows.length, flatten(chunk.type, pieces), reader);
  }
}
