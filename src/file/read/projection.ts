// A projection reads some columns of a file, one row group at a time.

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
  /** The dictionary type, if any, that each field is returned as. */
  readonly asDictionaries?: readonly (Dictionary | undefined)[];
  /** This is set if only a few rows will be read. */
  readonly isSparse?: boolean;
  /**
   * With this, a batch from `readGroup` is valid only until the next is asked for, so that its buffers can be reused.
   */
  readonly reuse?: boolean;
}

export class Projection {
  readonly schema: Schema;
  /** Notes on what selecting the columns has changed. */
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

  /** Whether the batches are whole chunks, just as they are stored. */
  get isPlain(): boolean {
    const isWhole = this.fields.every(({ path }) => path.length === 0);
    return isWhole && !this.matcher && !this.asDictionaries.some(Boolean);
  }

  chunksOf(group: RowGroup): Chunk[] {
    return this.fields.map((selected) => chunkOf(group, selected));
  }

  /** Checks, before anything is decoded, that the row groups are not too large together. Returns their units. */
  admit(groups: readonly RowGroup[]): Unit[] {
    const possible = groups.filter((group) => this.matcher?.judge(group) !== 'none');
    const chunks: Chunk[] = [];
    for (const group of possible) for (const selected of this.fields) chunks.push(chunkOf(group, selected));
    const units = this.decoder.unitsFor(chunks);
    enforceLimit('the decoded size', sum(units, plainSizeOf), 'maxOutputBytes', this.maxOutputBytes);
    if (units.some((unit) => unit.referred))
      for (const group of possible) admitReferred(this.chunksOf(group), this.maxOutputBytes);
    return units;
  }

  /** Reads the rows of the group that pass the filter. Returns undefined if none do. */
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

  /** Declares that the last batch is no longer used either, which lets a later scan have its buffers. */
  end(): void {
    this.buffers?.release();
  }

  /** `rows` must be distinct and ascending, and count from the start of the group. */
  *readRows(group: RowGroup, rows: Uint32Array): Steps<RecordBatch> {
    const children = yield* this.decoder.finish(yield* this.pickRows(group, rows));
    return this.batchOf(rows.length, children, group.metadata);
  }

  /**
   * Does the first half of `readRows`, for a caller that gives the rows of several groups their dictionaries at once.
   */
  pickRows(group: RowGroup, rows: Uint32Array): Steps<PickedRows[]> {
    return together(this.chunksOf(group).map((chunk) => pickRows(chunk, rows)));
  }

  /** Makes a batch of picked rows, and converts the columns that are wanted as dictionaries. */
  batchOf(rowCount: number, picked: readonly Data[], metadata?: ReadonlyMap<string, string>): RecordBatch {
    const children = picked.map((data, index) => {
      const type = this.asDictionaries[index];
      return type ? toDictionary(data, type) : data;
    });
    return makeBatch(this.schema, rowCount, children, metadata);
  }
}
