// What every aggregate function offers, and the form in which it is given values.
import type { Data } from 'apache-arrow';
import type { Unit } from '../format/footer.js';

/** Values without nulls. The arrays may be views of kernel memory, so nothing may keep them. */
export interface Portion {
  /** Slots of the column's width, a byte each for booleans; or the joined bytes of strings. */
  readonly values: Uint8Array;
  readonly offsets?: Int32Array;
  /** Which slot each row has. Rows that share a dictionary entry share its slot. */
  readonly slots: Uint32Array;
  /** The group of each row. */
  readonly groups: Int32Array;
  /** Set where all rows are in one group, which allows quicker loops. */
  readonly onlyGroup?: number;
  /** Where the rows are runs, the length of each. They are then in one group. */
  readonly weights?: Uint32Array;
}

/** `counts` always has the number of non-null values in each group. */
export interface Accumulator {
  /** Makes room for this many groups. */
  reserve(groupCount: number): void;
  /** Takes in a whole unit from its descriptor alone, and says whether that was possible. */
  addDescribed(unit: Unit, group: number): boolean;
  add(portion: Portion): void;
  finish(counts: Float64Array): Data;
}

/** A result is null for a group without values. */
export function validityOf(counts: Float64Array): Uint8Array | undefined {
  if (!counts.includes(0)) return undefined;
  const validity = new Uint8Array(Math.ceil(counts.length / 8));
  for (let group = 0; group < counts.length; group++) validity[group >> 3] |= Number(counts[group] > 0) << (group & 7);
  return validity;
}
