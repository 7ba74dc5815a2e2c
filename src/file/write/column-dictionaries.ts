// The Arrow dictionaries of one column, as batches come. A row group has one dictionary in each place,
// so where batches bring small ones of their own, those are merged.
import type { Data, DataType, Dictionary } from 'apache-arrow';
import { canMerge, capacityOf, DictionaryMerger, recoded } from '../../arrow/dictionary-merger.js';
import { dictionariesOf, flatten } from '../../arrow/flatten.js';
import type { ColumnLayout } from '../../arrow/layout.js';
import type { Piece } from '../../arrow/pieces.js';
import { sum } from '../../common/bytes.js';
import { concatLeaves, type Leaf } from '../../common/leaf.js';

/** The chunks of each dictionary, in the order of the layout. */
export type Dictionaries = readonly (readonly Data[])[];

/** Past these sizes the row group ends instead, which bounds memory. */
const MAX_MERGED_ENTRIES = 2 ** 18;
const MAX_MERGED_BYTES = 32 * 2 ** 20;

/** How many chunks two dictionaries begin with alike. */
export function sharedChunks(left: readonly Data[], right: readonly Data[]): number {
  if (left === right) return left.length;
  const firstDifferent = left.findIndex((chunk, index) => chunk !== right[index]);
  return firstDifferent < 0 ? left.length : firstDifferent;
}

/** One dictionary type of the column. */
class Place {
  /** The dictionary of the latest batch. */
  private latest: readonly Data[] = [];
  private merger?: DictionaryMerger;
  /** The merged numbers of the entries: for the latest batch, for each batch, and for those from before the merging. */
  private latestNumbers?: Int32Array;
  private numbersByBatch: WeakMap<Data, Int32Array> = new WeakMap();
  private earlierNumbers?: Int32Array;

  constructor(private readonly type: Dictionary) {}

  restart(chunks: readonly Data[]): void {
    this.latest = chunks;
    this.merger = undefined;
    this.numbersByBatch = new WeakMap();
  }

  /** Returns whether the column's dictionary can share a row group with those before it. */
  join(column: Data, chunks: readonly Data[], pendingRows: number): boolean {
    // A dictionary that has only grown still serves the earlier rows.
    const hasGrown = sharedChunks(this.latest, chunks) === this.latest.length;
    if (!this.merger && (hasGrown || pendingRows === 0)) {
      this.latest = chunks;
      return true;
    }
    if (!hasGrown || chunks.length > this.latest.length) {
      const numbers = this.merge(chunks);
      if (!numbers) return false;
      this.latest = chunks;
      this.latestNumbers = numbers;
    }
    this.numbersByBatch.set(column, this.latestNumbers as Int32Array);
    return true;
  }

  private merge(chunks: readonly Data[]): Int32Array | undefined {
    const maxEntries = Math.min(MAX_MERGED_ENTRIES, capacityOf(this.type.indices));
    const isSmall = (dictionary: readonly Data[]): boolean =>
      sum(dictionary, (chunk) => chunk.length) <= maxEntries &&
      sum(dictionary, (chunk) => chunk.byteLength) <= MAX_MERGED_BYTES;
    if (!isSmall(chunks)) return undefined;
    if (this.merger) return this.merger.byteLength <= MAX_MERGED_BYTES ? this.merger.add(chunks) : undefined;
    if (!canMerge(this.type) || !isSmall(this.latest)) return undefined;
    const merger = new DictionaryMerger(this.type.dictionary, { maxEntries, keepsOrder: this.type.isOrdered });
    this.earlierNumbers = merger.add(this.latest);
    const numbers = this.earlierNumbers && merger.add(chunks);
    if (numbers) this.merger = merger;
    return numbers;
  }

  /** The dictionary for the row group, and where it is a merged one, how to point a batch's codes at it. */
  finish(): { chunks: readonly Data[]; recode?: (codes: Leaf, column: Data) => Leaf } {
    if (!this.merger) return { chunks: this.latest };
    const { chunks, places } = this.merger.ordered();
    const recode = (codes: Leaf, column: Data): Leaf => {
      const numbers = this.numbersByBatch.get(column) ?? (this.earlierNumbers as Int32Array);
      return recoded(codes, places ? numbers.map((number) => places[number]) : numbers, this.type.indices);
    };
    return { chunks, recode };
  }
}

export class ColumnDictionaries {
  private readonly places: readonly Place[];

  constructor(
    private readonly type: DataType,
    private readonly layout: ColumnLayout,
  ) {
    this.places = layout.dictionaries.map((dictionary) => new Place(dictionary));
  }

  /** Takes note of a batch's column. Where this gives false, end the row group and call `restart`. */
  join(column: Data, pendingRows: number): boolean {
    const dictionaries = dictionariesOf(this.type, column);
    return this.places.every((place, index) => place.join(column, dictionaries[index], pendingRows));
  }

  restart(column: Data): void {
    const dictionaries = dictionariesOf(this.type, column);
    for (const [index, place] of this.places.entries()) place.restart(dictionaries[index]);
  }

  isReplaced(before: Data, after: Data): boolean {
    if (this.places.length === 0) return false;
    const later = dictionariesOf(this.type, after);
    return dictionariesOf(this.type, before).some(
      (chunks, index) => sharedChunks(chunks, later[index]) < chunks.length,
    );
  }

  /** The leaves of a row group's pieces, and the dictionaries that their codes point into. */
  flatten(pieces: readonly Piece[]): { leaves: Leaf[]; dictionaries: Dictionaries } {
    const finished = this.places.map((place) => place.finish());
    const dictionaries = finished.map(({ chunks }) => chunks);
    if (!finished.some(({ recode }) => recode)) return { leaves: flatten(this.type, pieces), dictionaries };
    const leavesByPiece = pieces.map((piece) => {
      const own = flatten(this.type, [piece]);
      for (const [index, leafIndex] of this.layout.codeLeaves.entries())
        own[leafIndex] = finished[index].recode?.(own[leafIndex], piece.data) ?? own[leafIndex];
      return own;
    });
    const leaves = this.layout.leaves.map(({ type }, index) =>
      concatLeaves(
        type,
        leavesByPiece.map((own) => own[index]),
      ),
    );
    return { leaves, dictionaries };
  }
}
