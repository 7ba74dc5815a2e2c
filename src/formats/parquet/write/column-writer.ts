// Writes one column of one row group, a portion of its rows at a time. It holds only the compressed pages and the
// dictionary, so a row group can be long, and its dictionary is seldom repeated.
import { bitAt } from '../../../common/bitmap.js';
import { sum } from '../../../common/bytes.js';
import { concatLeaves, type Leaf } from '../../../common/leaf.js';
import { buildDictionary, gather, numberValues } from '../../../kernels/dictionaries.js';
import { copyOut, scoped } from '../../../kernels/heap.js';
import { copyInValues, sliceValues, type Values } from '../../../kernels/values.js';
import { stage, stageSlots } from '../../../unit/staging.js';
import { leafOfStored, type Stored, storedOf } from '../read/page-values.js';
import { type ColumnMetadata, Compression, PageEncoding, Physical } from '../structures.js';
import { ENDED, type Entries, type ShreddedColumn } from './nesting.js';
import { dataPages, dictionaryPage, type PageCodec, type WrittenPage } from './pages.js';
import type { WritePlan } from './schema.js';
import { ChunkBounds } from './statistics.js';
import type { StoredType } from './types.js';

/** A dictionary that has halved the number of values may grow to this size. */
const MAX_DICTIONARY_BYTES = 8 * 2 ** 20;
/** One that has not yet is kept up to this size, if some values repeat. */
const MAX_UNPROVEN_DICTIONARY_BYTES = 2 ** 20;
const MAX_UNPROVEN_DISTINCT_SHARE = 0.99;

/** A dictionary with fewer entries than this share of the values is sure to pay. */
const LEAST_DOUBTFUL_DISTINCT_SHARE = 0.1;

function sizeOf(pages: readonly WrittenPage[]): number {
  return sum(pages, (page) => page.bytes.length);
}

/** For each entry that has a value, its place among the leaf's non-null values; and whether those are all, in order. */
function placesOf({ rows }: Entries, { validity, rowCount }: Leaf): { places: Uint32Array; isWhole: boolean } {
  const ranks = new Uint32Array(rowCount + 1);
  for (let row = 0; row < rowCount; row++) ranks[row + 1] = ranks[row] + (validity ? bitAt(validity, row) : 1);
  const places = new Uint32Array(rows.length);
  let count = 0;
  let isInOrder = true;
  for (let entry = 0; entry < rows.length; entry++) {
    if (rows[entry] === ENDED) continue;
    isInOrder &&= ranks[rows[entry]] === count;
    places[count++] = ranks[rows[entry]];
  }
  return { places: places.subarray(0, count), isWhole: isInOrder && count === ranks[rowCount] };
}

export class ColumnWriter {
  private readonly plan: WritePlan;
  private readonly type: StoredType;
  private readonly stored: Stored;
  private readonly bounds: ChunkBounds;
  private pages: WrittenPage[] = [];
  private readonly isArrowDictionary: boolean;
  /** The distinct values that the pages so far point to, in their stored form. */
  private dictionary?: Leaf;
  /** Once a portion has been written plainly, all later ones are. */
  private isPlain: boolean;
  private entryCount: number = 0;
  private valueCount: number = 0;

  constructor(
    { plan, leaf, isDictionary }: ShreddedColumn,
    private readonly codec: PageCodec,
  ) {
    this.plan = plan;
    this.type = plan.stored as StoredType;
    this.stored = storedOf(this.type);
    this.bounds = new ChunkBounds(leaf.type, this.type);
    this.isPlain = this.stored.physical === Physical.BOOLEAN;
    this.isArrowDictionary = isDictionary && !this.isPlain;
  }

  /** The memory that ending the row group would free. An Arrow dictionary would be written again, and so stay. */
  get heldBytes(): number {
    const dictionaryBytes = this.isArrowDictionary ? 0 : (this.dictionary?.values.length ?? 0);
    return dictionaryBytes + sizeOf(this.pages);
  }

  get categoryCount(): number {
    return this.isArrowDictionary ? (this.dictionary?.rowCount ?? 0) : 0;
  }

  /** All portions of a row group have the same Arrow dictionaries. */
  add(column: ShreddedColumn, isLastPortion: boolean): void {
    scoped(() => {
      const all = stage(column.leaf).values;
      const { places, isWhole } = placesOf(column.entries, column.leaf);
      this.entryCount += column.entries.rows.length;
      this.valueCount += places.length;
      if (this.isArrowDictionary) return this.addCategories(column, all, copyInValues(places));
      const own = isWhole ? all : gather(all, copyInValues(places));
      this.bounds.add(own);
      const values = this.inStoredForm(own);
      const isOnlyPortion = isLastPortion && this.pages.length === 0;
      const codes = this.isPlain ? undefined : this.codesOf(values);
      this.isPlain ||= !codes && values.count > 0;
      this.pages.push(...dataPages(column, this.codec, codes ?? values, codes && this.dictionary?.rowCount));
      if (codes && isOnlyPortion) this.tryPlain(column, values);
    });
  }

  /** Codes that all differ hide from the codec what sorted or smooth values have in common, so the sizes decide. */
  private tryPlain(column: ShreddedColumn, values: Values): void {
    const dictionary = this.dictionary as Leaf;
    if (dictionary.rowCount < LEAST_DOUBTFUL_DISTINCT_SHARE * values.count) return;
    const plain = [...dataPages(column, this.codec, values)];
    const entries = dictionaryPage(stageSlots(dictionary), this.stored.physical, this.codec);
    if (sizeOf(plain) >= sizeOf([entries, ...this.pages])) return;
    this.pages = plain;
    this.dictionary = undefined;
  }

  private inStoredForm(values: Values): Values {
    const { convert } = this.type;
    return convert ? copyInValues(convert(copyOut(values)), this.stored.width) : values;
  }

  /** The whole dictionary is written, in its order, and that is how readers learn the order of categories. */
  private addCategories(column: ShreddedColumn, categories: Values, places: Values): void {
    const { entries, codes } = numberValues(this.inStoredForm(categories));
    this.dictionary ??= leafOfStored(entries, this.stored);
    this.pages.push(...dataPages(column, this.codec, gather(codes, places), entries.count));
  }

  /** Adds the values to the dictionary and gives their codes, unless that would not pay. */
  private codesOf(values: Values): Values | undefined {
    const known = this.dictionary;
    // Entries are numbered in order of first appearance, so with the known ones in front they keep their codes.
    const all = known ? stageSlots(concatLeaves(known.type, [known, leafOfStored(values, this.stored)])) : values;
    const maxEntries = Math.floor(this.valueCount * MAX_UNPROVEN_DISTINCT_SHARE);
    const found = maxEntries > 0 ? buildDictionary(all, Math.min(maxEntries, all.count)) : undefined;
    if (!found) return undefined;
    const isProven = 2 * found.entries.count <= this.valueCount;
    if (found.entries.byteLength > (isProven ? MAX_DICTIONARY_BYTES : MAX_UNPROVEN_DICTIONARY_BYTES)) return undefined;
    this.dictionary = leafOfStored(found.entries, this.stored);
    return sliceValues(found.codes, all.count - values.count, all.count);
  }

  /** The column's bytes, for the place `offset` in the file, and its entry in the footer. */
  finish(offset: number): { parts: Uint8Array[]; metadata: ColumnMetadata } {
    const { dictionary, entryCount } = this;
    const { physical } = this.stored;
    const first = dictionary && scoped(() => dictionaryPage(stageSlots(dictionary), physical, this.codec));
    const pages = first ? [first, ...this.pages] : this.pages;
    const metadata = {
      physical,
      encodings: [...new Set([PageEncoding.RLE, ...pages.map((page) => page.encoding)])],
      path: [...this.plan.path],
      compression: Compression[this.codec],
      valueCount: entryCount,
      uncompressedBytes: sum(pages, (page) => page.uncompressedBytes),
      compressedBytes: sizeOf(pages),
      dataOffset: offset + (first?.bytes.length ?? 0),
      dictionaryOffset: first && offset,
      statistics: { ...this.bounds.finish(), nullCount: entryCount - this.valueCount },
      pageCounts: pageCountsOf(pages),
    };
    return { parts: pages.map((page) => page.bytes), metadata };
  }
}

/** From these counts readers learn whether all pages use the dictionary. */
function pageCountsOf(pages: readonly WrittenPage[]): ColumnMetadata['pageCounts'] {
  const counts: { type: number; encoding: number; count: number }[] = [];
  for (const { type, encoding } of pages) {
    const known = counts.find((kind) => kind.type === type && kind.encoding === encoding);
    if (known) known.count++;
    else counts.push({ type, encoding, count: 1 });
  }
  return counts;
}
