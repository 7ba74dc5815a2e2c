// Some columns of a file, read a row group at a time.

import { type Data, type Dictionary, type RecordBatch, Schema } from 'apache-arrow';
import { makeBatch } from '../../arrow/make-batch.js';
import { fieldWith } from '../../arrow/retype.js';
import { projectedMetadata } from '../../arrow/schema-keys/follow.js';
import { ReusedBuffers } from '../../common/buffers.js';
import { sum } from '../../common/bytes.js';
import { enforceLimit } from '../../common/limits.js';
import type { FilterExpression } from '../filter/filter.js';
import { type Matcher, matcherFor, matchingRows } from '../filter/matching-rows.js';
import { chunkOf, type Selected, selectFields } from '../format/fields.js';
import type { Chunk, Footer, RowGroup, Unit } from '../format/footer.js';
import { type DictionaryOption, decodeAsDictionary, dictionaryTypes, toDictionary } from './as-dictionary.js';
import { ChunkDecoder, type PickedRows, pickRows } from './chunk-decoder.js';
import { type Steps, together, withBuffers } from './steps.js';
import { admitReferred, plainSizeOf } from './unit-reader.js';

export interface ProjectionOptions {
  readonly maxOutputBytes: number;
  readonly filter?: FilterExpression;
  /** For each field, the dictionary type that it comes back as, if any. */
  readonly asDictionaries?: readonly (Dictionary | undefined)[];
  /** Set where few rows will be read. */
  readonly isSparse?: boolean;
  /** Set where each batch of `readGroup` is void once the next is asked for, so that its buffers can be filled again. */
  readonly reuse?: boolean;
}

export class Projection {
  readonly schema: Schema;
  /** What picking the columns has changed. */
  readonly notes: string[] = [];
  readonly decoder: ChunkDecoder;
  readonly maxOutputBytes: number;
  private readonly matcher: Matcher | undefined;
  private readonly asDictionaries: readonly (Dictionary | undefined)[];
  private readonly buffers: ReusedBuffers | undefined;

  constructor(
    footer: Footer,
    private readonly fields: readonly Selected[],
    { maxOutputBytes, filter, asDictionaries = [], isSparse, reuse }: ProjectionOptions,
  ) {
    const picked = fields.map(({ field }, index) =>
      asDictionaries[index] ? fieldWith(field, { type: asDictionaries[index] }) : field,
    );
    this.schema = new Schema(picked, projectedMetadata(footer.schema, picked, this.notes));
    this.decoder = new ChunkDecoder(isSparse);
    this.maxOutputBytes = maxOutputBytes;
    this.matcher = matcherFor(filter, footer.schema);
    this.asDictionaries = asDictionaries;
    this.buffers = reuse ? ReusedBuffers.obtain() : undefined;
  }

  static *byName(
    footer: Footer,
    options: ProjectionOptions & { columns?: readonly string[]; dictionary?: DictionaryOption },
  ): Steps<Projection> {
    const fields = selectFields(footer.schema, options.columns);
    const asDictionaries = yield* dictionaryTypes(footer, fields, options.dictionary);
    return new Projection(footer, fields, { ...options, asDictionaries });
  }

  /** Whether its batches are whole chunks as they are stored. */
  get isPlain(): boolean {
    const isWhole = this.fields.every(({ path }) => path.length === 0);
    return isWhole && !this.matcher && !this.asDictionaries.some(Boolean);
  }

  chunksOf(group: RowGroup): Chunk[] {
    return this.fields.map((selected) => chunkOf(group, selected));
  }

  /** Refuses, before anything is decoded, row groups that would together be too large. Gives their units. */
  admit(groups: readonly RowGroup[]): Unit[] {
    const possible = groups.filter((group) => this.matcher?.judge(group) !== 'none');
    const units = this.decoder.unitsFor(possible.flatMap((group) => this.chunksOf(group)));
    enforceLimit('the decoded size', sum(units, plainSizeOf), 'maxOutputBytes', this.maxOutputBytes);
    if (units.some((unit) => unit.referred))
      for (const group of possible) admitReferred(this.chunksOf(group), this.maxOutputBytes);
    return units;
  }

  /** The group's rows that pass the filter, if any do. */
  readGroup(group: RowGroup): Steps<RecordBatch | undefined> {
    this.buffers?.rewind();
    const steps = this.readMatching(group);
    return this.buffers ? withBuffers(steps, this.buffers.allocate) : steps;
  }

  private *readMatching(group: RowGroup): Steps<RecordBatch | undefined> {
    const units = this.admit([group]);
    const rows = yield* matchingRows(group, this.matcher);
    if (rows && rows.length < group.rowCount) return rows.length > 0 ? yield* this.readRows(group, rows) : undefined;
    const reader = yield units;
    const children = this.chunksOf(group).map((chunk, index): Data => {
      const type = this.asDictionaries[index];
      return type ? decodeAsDictionary(chunk, type, reader) : this.decoder.decode(chunk, reader);
    });
    return makeBatch(this.schema, group.rowCount, children, group.metadata);
  }

  /** Says that the last batch is void too, which lets a later scan have its buffers. */
  end(): void {
    this.buffers?.release();
  }

  /** `rows` are ascending and distinct, and count from the group's start. */
  *readRows(group: RowGroup, rows: Uint32Array): Steps<RecordBatch> {
    const children = yield* this.decoder.finish(yield* this.pickRows(group, rows));
    return this.batchOf(rows.length, children, group.metadata);
  }

  /** The first half of `readRows`, for a caller that gives the rows of several groups their dictionaries at once. */
  pickRows(group: RowGroup, rows: Uint32Array): Steps<PickedRows[]> {
    return together(this.chunksOf(group).map((chunk) => pickRows(chunk, rows)));
  }

  /** A batch of picked rows, with the columns that are wanted as dictionaries turned into them. */
  batchOf(rowCount: number, picked: readonly Data[], metadata?: ReadonlyMap<string, string>): RecordBatch {
    const children = picked.map((data, index) => {
      const type = this.asDictionaries[index];
      return type ? toDictionary(data, type) : data;
    });
    return makeBatch(this.schema, rowCount, children, metadata);
  }
}
