// The interface of aggregate functions, and the form in which they are given values.
import type { Data } from 'apache-arrow';
import { dataViewOf } from '../../common/bytes.js';
import type { LeafType } from '../../common/leaf.js';
import { allocateZeroed, span, view } from '../../kernels/heap.js';
import type { Values } from '../../kernels/values.js';
import type { Unit } from '../format/footer.js';

/**
 * Assigns rows to groups. Within a row group each group has a place, which is a small number made from the codes of its
 * keys. Kernels accumulate by place. Their results are then added to the groups, which are numbered over the whole
 * table.
 */
export interface Places {
  /** The place of each row, as a u32. It is absent if all rows are in one group, whose place is 0. */
  readonly places?: Values;
  readonly placeCount: number;
  /** Lists the places that are in use, each with its group. */
  readonly groups: readonly PlacedGroup[];
}

export interface PlacedGroup {
  readonly place: number;
  readonly group: number;
}

/** Non-null values in kernel memory, with the place of each. */
export interface Portion extends Places {
  readonly values: Values;
}

/**
 * One aggregate function. Wherever `counts` is passed, it has the number of non-null values in each group. `State` is
 * plain data.
 */
export interface Accumulator<State = unknown> {
  /** Makes room for this many groups. */
  reserve(groupCount: number): void;
  /** Tells whether `addDescribed` can add the whole unit from its statistics alone. */
  isDescribed?(unit: Unit): boolean;
  addDescribed?(unit: Unit, group: number): void;
  /** Adds runs that all belong to one group. The lengths are u32s. */
  addRuns(values: Values, lengths: Values, group: number): void;
  add(portion: Portion): void;
  /** Adds u32 codes that point into `entries`. This is for values that may be too long to be copied for every row. */
  addCodes?(portion: Portion, entries: Values): void;
  /** Marks the end of a stripe, for a function whose result depends on the order in which its parts are combined. */
  endStripe?(): void;
  /** Returns the partial result after a single stripe. */
  state(): State;
  /**
   * Adds the partial result and the counts of a later stripe. `groups` maps that stripe's group numbers to those used
   * here.
   */
  merge(state: State, groups: Uint32Array, counts: Float64Array): void;
  finish(counts: Float64Array): Data;
}

export function addByGroup(totals: Float64Array, groups: Uint32Array, amounts: Float64Array): void {
  for (let index = 0; index < groups.length; index++) totals[groups[index]] += amounts[index];
}

export function oneGroup(group: number): Places {
  return { placeCount: 1, groups: [{ place: 0, group }] };
}

export function isSigned({ kind }: LeafType): boolean {
  return kind !== 'uint' && kind !== 'bool';
}

/** Has a kernel fill one zeroed result of this size for each place. The results are valid until the next allocation. */
export function resultsBy(
  { places, placeCount }: Places,
  size: number,
  fill: (places: number, results: number) => void,
): DataView {
  const results = allocateZeroed(size * placeCount);
  fill(places?.pointer ?? 0, results);
  return dataViewOf(view(span(results, size * placeCount)));
}

/** Makes the validity bitmap of the results, in which a group without values is null. */
export function validityOf(counts: Float64Array): Uint8Array | undefined {
  if (!counts.includes(0)) return undefined;
  const validity = new Uint8Array(Math.ceil(counts.length / 8));
  for (let group = 0; group < counts.length; group++) validity[group >> 3] |= Number(counts[group] > 0) << (group & 7);
  return validity;
}
