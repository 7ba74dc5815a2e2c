// Follows one Arrow dictionary as batches arrive. A row group has only one version of it, so if batches bring small
// dictionaries of their own, those are merged.
import type { Data, Dictionary } from 'apache-arrow';
import { canMerge, capacityOf, DictionaryMerger, recoded } from '../../arrow/dictionary-merger.js';
import { sum, withRoom } from '../../common/bytes.js';
import type { Leaf } from '../../common/leaf.js';

/** Above these sizes the row group is ended instead, which bounds memory. */
const MAX_MERGED_ENTRIES = 2 ** 18;
const MAX_MERGED_BYTES = 32 * 2 ** 20;

/** Counts the leading chunks that two dictionaries have in common. */
export function sharedChunks(left: readonly Data[], right: readonly Data[]): number {
  if (left === right) return left.length;
  const firstDifferent = left.findIndex((chunk, index) => chunk !== right[index]);
  return firstDifferent < 0 ? left.length : firstDifferent;
}

/** The dictionary of a row group. If it is a merged one, this also says how to renumber a batch's codes for it. */
export interface GroupDictionary {
  readonly chunks: readonly Data[];
  recode?(codes: Leaf, batch: Data, type: Dictionary): Leaf;
}

export class DictionaryMerge {
  private readonly maxEntries: number;
  private merger?: DictionaryMerger;
  /** The merged number of each entry of the latest batch, with spare room for the entries that a delta adds. */
  private latestNumbers: Int32Array = new Int32Array(0);
  private latestCount: number = 0;
  private readonly numbersByBatch: WeakMap<Data, Int32Array> = new WeakMap();
  /** The merged numbers for the batches that came before merging began. */
  private earlierNumbers?: Int32Array;

  /**
   * `types` are those of all the fields that share the dictionary. `latest` starts as the dictionary of the first
   * batch.
   */
  constructor(
    private readonly types: readonly Dictionary[],
    private latest: readonly Data[],
  ) {
    this.maxEntries = types.reduce((least, { indices }) => Math.min(least, capacityOf(indices)), MAX_MERGED_ENTRIES);
  }

  /** Returns whether the batch's dictionary can share a row group with those before it. */
  join(batch: Data, chunks: readonly Data[], startsGroup: boolean): boolean {
    // A dictionary that has only grown still serves the earlier rows.
    const hasGrown = sharedChunks(this.latest, chunks) === this.latest.length;
    if (this.merger || !(hasGrown || startsGroup)) {
      if (!this.merge(hasGrown ? chunks.slice(this.latest.length) : chunks, hasGrown)) return false;
      this.numbersByBatch.set(batch, this.latestNumbers.subarray(0, this.latestCount));
    }
    this.latest = chunks;
    return true;
  }

  private isSmall(chunks: readonly Data[]): boolean {
    const entryCount = sum(chunks, (chunk) => chunk.length);
    return entryCount <= this.maxEntries && sum(chunks, (chunk) => chunk.byteLength) <= MAX_MERGED_BYTES;
  }

  private startMerger(): DictionaryMerger | undefined {
    const [type] = this.types;
    if (!canMerge(type) || !this.isSmall(this.latest)) return undefined;
    const keepsOrder = this.types.some(({ isOrdered }) => isOrdered);
    const merger = new DictionaryMerger(type.dictionary, { maxEntries: this.maxEntries, keepsOrder });
    this.earlierNumbers = merger.add(this.latest);
    return merger;
  }

  private merge(chunks: readonly Data[], isDelta: boolean): boolean {
    if (isDelta && chunks.length === 0) return true;
    const merger = this.isSmall(chunks) ? (this.merger ?? this.startMerger()) : undefined;
    if (!merger || merger.byteLength > MAX_MERGED_BYTES) return false;
    const keptCount = isDelta ? this.latestCount : 0;
    const numbers = merger.add(chunks, this.latestNumbers[keptCount - 1]);
    if (!numbers) return false;
    this.merger = merger;
    this.latestCount = keptCount + numbers.length;
    this.latestNumbers = isDelta ? withRoom(this.latestNumbers, this.latestCount) : numbers;
    if (isDelta) this.latestNumbers.set(numbers, keptCount);
    return true;
  }

  /** Returns undefined if the batches order their entries in ways that contradict each other. */
  finish(): GroupDictionary | undefined {
    if (!this.merger) return { chunks: this.latest };
    const merged = this.merger.ordered();
    if (!merged) return undefined;
    const recode = (codes: Leaf, batch: Data, { indices }: Dictionary): Leaf => {
      const numbered = recoded(codes, this.numbersByBatch.get(batch) ?? (this.earlierNumbers as Int32Array), indices);
      return merged.places ? recoded(numbered, merged.places, indices) : numbered;
    };
    return { chunks: merged.chunks, recode };
  }
}
