// What every aggregate function offers, and the form in which it is given values.
import type { Data } from 'apache-arrow';
import { dataViewOf } from '../../common/bytes.js';
import type { LeafType } from '../../common/leaf.js';
import { allocateZeroed, span, view } from '../../kernels/heap.js';
import type { Values } from '../../kernels/values.js';
import type { Unit } from '../format/footer.js';

/**
 * The groups of some rows. Within a row group each has a place, a small number made from the codes of its keys.
 * Kernels work by place, and their results are then carried to the groups, which are numbered over the whole table.
 */
export interface Places {
  /** A u32 for each row. Absent where all rows are in one group, at place 0. */
  readonly places?: Values;
  readonly placeCount: number;
  /** The group at each place that is used. */
  readonly groups: readonly PlacedGroup[];
}

export interface PlacedGroup {
  readonly place: number;
  readonly group: number;
}

/** Values without nulls, in kernel memory, with a place for each. */
export interface Portion extends Places {
  readonly values: Values;
}

/** `counts` always has the number of non-null values in each group. `State` is plain data. */
export interface Accumulator<State = unknown> {
  /** Makes room for this many groups. */
  reserve(groupCount: number): void;
  /** Whether `addDescribed` can take in the whole unit from its descriptor alone. */
  isDescribed?(unit: Unit): boolean;
  addDescribed?(unit: Unit, group: number): void;
  /** Takes in runs, all of one group. The lengths are u32s. */
  addRuns(values: Values, lengths: Values, group: number): void;
  add(portion: Portion): void;
  /** Takes in u32 codes into `entries`. It is for values that may be too long to be repeated for every row. */
  addCodes?(portion: Portion, entries: Values): void;
  /** For a function whose result depends on the order in which its parts are combined. */
  endStripe?(): void;
  /** What it holds after a single stripe. */
  state(): State;
  /** Takes in the state and the counts of a later stripe. `groups` has the number here of each group there. */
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

/** Has a kernel fill zeroed results of this size, one for each place. They are good until the next allocation. */
export function resultsBy(
  { places, placeCount }: Places,
  size: number,
  fill: (places: number, results: number) => void,
): DataView {
  const results = allocateZeroed(size * placeCount);
  fill(places?.pointer ?? 0, results);
  return dataViewOf(view(span(results, size * placeCount)));
}

/** A result is null for a group without values. */
export function validityOf(counts: Float64Array): Uint8Array | undefined {
  if (!counts.includes(0)) return undefined;
  const validity = new Uint8Array(Math.ceil(counts.length / 8));
  for (let group = 0; group < counts.length; group++) validity[group >> 3] |= Number(counts[group] > 0) << (group & 7);
  return validity;
}
