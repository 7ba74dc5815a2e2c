// Regroups incoming batches into sections of leaves. Each row group is preceded by the dictionary segments that it
// needs.

import type { Data, DataType, Dictionary, RecordBatch, Schema } from 'apache-arrow';
import { enclosingListsOf } from '../../arrow/enclosing-lists.js';
import { dictionariesOf, flatten } from '../../arrow/flatten.js';
import { type ColumnLayout, layoutOf } from '../../arrow/layout.js';
import { type Piece, weigh } from '../../arrow/pieces.js';
import { checkDataType } from '../../arrow/tables.js';
import { sum } from '../../common/bytes.js';
import { invalid, located } from '../../common/errors.js';
import type { Leaf } from '../../common/leaf.js';
import { enforceLimit, MAX_BATCH_ROWS } from '../../common/limits.js';
import { newSampling, type Sampling } from '../../opengauss/sampling.js';
import { defaultUnitRows, type Settings } from '../../unit/settings.js';
import { type ChunkOf, MAX_LEAF_SIZE, type SectionHeader } from '../format/footer.js';
import { type GroupDictionary, sharedChunks } from './dictionary-merge.js';
import { entryBoundsOf } from './entry-bounds.js';
import { type LeafJob, largestFitting } from './leaf-encoder.js';
import type { WriteOptions } from './options.js';
import type { PlannedSection } from './section-encoder.js';
import { type Dictionaries, flattenColumn, TableDictionaries } from './table-dictionaries.js';
import { unitBudgets } from './unit-budgets.js';

/** A section ends at this size, which bounds memory. A wide table is allowed more, or its units would be tiny. */
const SECTION_BYTES = 32 * 2 ** 20;
const SECTION_BYTES_PER_COLUMN = 256 * 2 ** 10;
const MAX_SECTION_BYTES = 2 ** 30;

/**
 * When a batch replaces a dictionary, the row group ends there, which preserves the codes. After this many times,
 * dictionaries are merged instead.
 */
const MAX_KEPT_REPLACEMENTS = 3;

/** The state for one column, or for the values of one dictionary. */
interface Track {
  readonly name: string;
  readonly type: DataType;
  readonly layout: ColumnLayout;
  readonly settings: Settings;
  readonly samplings: readonly Sampling[];
  readonly isEntries?: true;
}

/** A dictionary as it was last written: its chunks, and the segment that ends each of them. */
interface WrittenDictionary {
  readonly track: Track;
  chunks: readonly Data[];
  segments: number[];
  emptySegment?: number;
}

function newTrack(name: string, type: DataType, settings: Settings): Track {
  const layout = layoutOf(type, name);
  return { name, type, layout, settings, samplings: layout.leaves.map(newSampling) };
}

function isSameMetadata(left: ReadonlyMap<string, string>, right: ReadonlyMap<string, string>): boolean {
  return left.size === right.size && [...left].every(([key, value]) => right.get(key) === value);
}

export class Planner {
  private readonly columns: readonly Track[];
  private readonly sectionBytes: number;
  private readonly written: Map<number, WrittenDictionary> = new Map();
  private segmentCount: number = 0;
  private replacementCount: number = 0;
  /** The row group that is being filled. Each piece is a range of a batch, whose children are the columns. */
  private pending: Piece[] = [];
  private pendingRows: number = 0;
  private pendingBytes: number = 0;
  private readonly dictionaries: TableDictionaries;
  private metadata: ReadonlyMap<string, string> = new Map();

  constructor(
    schema: Schema,
    private readonly options: WriteOptions,
  ) {
    const settings = options.settingsFor(schema);
    this.columns = schema.fields.map((field, index) => newTrack(field.name, field.type, settings[index]));
    this.dictionaries = new TableDictionaries(this.columns);
    this.sectionBytes = Math.min(
      Math.max(SECTION_BYTES, SECTION_BYTES_PER_COLUMN * this.columns.length),
      MAX_SECTION_BYTES,
    );
  }

  /** Yields the sections that the batch completes. */
  *add({ data, schema, metadata = new Map() }: RecordBatch): Generator<PlannedSection> {
    if (data.length === 0) return;
    // Nulls take no bytes in Arrow IPC, so a few forged ones could claim any number of rows.
    enforceLimit('the number of rows', data.length, 'one batch', MAX_BATCH_ROWS);
    if (data.children.length !== this.columns.length) {
      throw invalid(`a batch has ${data.children.length} columns, but the schema has ${this.columns.length}`);
    }
    this.eachColumn(({ name, type }, index) => {
      if (schema.fields[index] && (schema.fields[index].name ?? '') !== name)
        throw invalid(`a batch has "${schema.fields[index].name}" in its place`);
      checkDataType(type, data.children[index]);
      if (data.children[index].length < data.length) throw invalid('it has fewer rows than its batch');
    });
    if (!isSameMetadata(metadata, this.metadata)) yield* this.flush();
    if (!this.dictionaries.join(data, this.pendingRows === 0)) {
      yield* this.flush();
      this.dictionaries.restart(data);
    }
    this.metadata = metadata;

    for (let start = 0; start < data.length; ) {
      const weightOf = (length: number): number =>
        sum(
          this.eachColumn((_, index) => weigh({ data: data.children[index], start, length })),
          (weight) => weight,
        );
      const wanted = Math.min(data.length - start, this.options.rowsPerUnit - this.pendingRows);
      const length = largestFitting(wanted, (rows) => this.pendingBytes + weightOf(rows) <= this.sectionBytes);
      this.pending.push({ data, start, length });
      this.pendingRows += length;
      this.pendingBytes += weightOf(length);
      enforceLimit('the size of a row', this.pendingBytes, "Arrow's 32-bit offsets", MAX_LEAF_SIZE);
      start += length;
      if (length < wanted || this.pendingRows === this.options.rowsPerUnit || this.pendingBytes >= this.sectionBytes)
        yield* this.flush();
    }
  }

  /** Yields the sections of the rows that are still pending. */
  *flush(): Generator<PlannedSection> {
    if (this.pendingRows === 0) return;
    const { pending } = this;
    this.pending = [];
    this.pendingRows = 0;
    this.pendingBytes = 0;
    const parts = this.splitAtReplacements(pending);
    this.replacementCount += parts.length - 1;
    if (this.replacementCount > MAX_KEPT_REPLACEMENTS) return yield* this.planMerged(parts);
    for (const part of parts) {
      this.dictionaries.restart(part[part.length - 1].data);
      yield* this.planMerged([part]);
    }
  }

  /** Splits the list of pieces wherever a batch replaces a dictionary. */
  private splitAtReplacements(pieces: readonly Piece[]): Piece[][] {
    const parts: Piece[][] = [[pieces[0]]];
    for (let next = 1; next < pieces.length; next++) {
      if (this.dictionaries.isReplaced(pieces[next - 1].data, pieces[next].data)) parts.push([]);
      parts[parts.length - 1].push(pieces[next]);
    }
    return parts;
  }

  /** Yields the parts as one row group, or as several where the orders of their dictionaries contradict each other. */
  private *planMerged(parts: readonly Piece[][]): Generator<PlannedSection> {
    const dictionaries = this.dictionaries.finish();
    if (dictionaries) return yield* this.planRowGroup(parts.flat(), dictionaries);
    const middle = Math.ceil(parts.length / 2);
    for (const half of [parts.slice(0, middle), parts.slice(middle)].filter(({ length }) => length > 0)) {
      this.dictionaries.restart(half[0][0].data);
      // These batches have been joined before, among more, so they fit.
      for (const { data } of half.flat()) this.dictionaries.join(data, false);
      yield* this.planMerged(half);
    }
  }

  /** Plans a row group, preceded by the dictionary segments that it needs. */
  private planRowGroup(batches: readonly Piece[], byColumn: readonly GroupDictionary[][]): PlannedSection[] {
    const sections: PlannedSection[] = [];
    const chunks = this.eachColumn((track, index) => {
      const { leaves, dictionaries } = flattenColumn(track, index, batches, byColumn[index]);
      return this.planChunk(track, leaves, dictionaries, sections);
    });
    const header = { kind: 'rows', rowCount: sum(batches, (piece) => piece.length), metadata: this.metadata } as const;
    return [...sections, this.section(header, chunks, this.options.rowsPerUnit)];
  }

  private eachColumn<Result>(work: (track: Track, index: number) => Result): Result[] {
    return this.columns.map((track, index) => located({ column: track.name }, () => work(track, index)));
  }

  private section(header: SectionHeader, chunks: ChunkOf<LeafJob>[], rowsPerUnit: number): PlannedSection {
    return {
      header,
      chunks,
      rowsPerUnit,
      maxValueBytes: this.options.limits.maxValueBytes,
      relations: this.options.relations,
    };
  }

  /** Adds to `sections` the segments that the chunk needs and the file lacks. */
  private planChunk(
    track: Track,
    leaves: readonly Leaf[],
    dictionaries: Dictionaries,
    sections: PlannedSection[],
  ): ChunkOf<LeafJob> {
    const { layout, settings, samplings } = track;
    // Reading a row of a dictionary column fetches one unit of codes and one of entries.
    const budgets = unitBudgets(
      track.type,
      leaves,
      settings,
      !track.isEntries && layout.dictionaries.length === 0 ? 1 : 0.5,
    );
    const lists = enclosingListsOf(track.type, leaves);
    return {
      dictionaries: layout.dictionaries.map((type, index) =>
        this.planDictionary(track, type, dictionaries[index], sections),
      ),
      leaves: leaves.map((leaf, index) => ({
        path: layout.leaves[index].path,
        leaf,
        settings,
        sampling: samplings[index],
        lists: lists[index],
        ...budgets[index],
        entryBounds: index === 0 ? entryBoundsOf(track.type, leaf, dictionaries[0]) : undefined,
      })),
    };
  }

  /** Returns the number of the dictionary's last segment. */
  private planDictionary(
    owner: Track,
    { id, dictionary: type }: Dictionary,
    chunks: readonly Data[],
    sections: PlannedSection[],
  ): number {
    const written = this.written.get(id) ?? {
      track: { ...newTrack(`${owner.name}.dictionary`, type, owner.settings), isEntries: true as const },
      chunks: [],
      segments: [],
    };
    this.written.set(id, written);
    const addSegment = (piece: Piece | undefined, previous: number | undefined): number => {
      const chunk = this.planChunk(
        written.track,
        flatten(type, piece ? [piece] : []),
        dictionariesOf(type, piece?.data),
        sections,
      );
      const header: SectionHeader = { kind: 'dictionary', rowCount: piece?.length ?? 0, id, previous };
      sections.push(this.section(header, [chunk], defaultUnitRows(owner.settings.level)));
      return this.segmentCount++;
    };
    const emptySegment = (): number => {
      written.emptySegment ??= addSegment(undefined, undefined);
      return written.emptySegment;
    };

    const shared = sharedChunks(chunks, written.chunks);
    if (shared < chunks.length) written.segments.length = shared;
    for (const data of chunks.slice(shared)) {
      checkDataType(type, data);
      let last = written.segments.at(-1);
      for (let start = 0; start < data.length; ) {
        const length = largestFitting(
          data.length - start,
          (rows) => weigh({ data, start, length: rows }) <= MAX_SECTION_BYTES,
        );
        last = addSegment({ data, start, length }, last);
        start += length;
      }
      written.segments.push(last ?? emptySegment());
      written.chunks = chunks;
    }
    return written.segments[chunks.length - 1] ?? emptySegment();
  }
}
