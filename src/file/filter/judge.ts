// Decides from a unit's statistics whether none, some or all of its rows pass a comparison.
import { type LeafType, VARIABLE_WIDTH } from '../../common/leaf.js';
import { MAX_BOUND_BYTES, type UnitDescriptor } from '../../unit/descriptor.js';
import { type Comparison, FAILS, PASSES } from '../../unit/match.js';
import { compareStored } from './literal.js';

/** Says how many rows of a unit or a row group pass. */
export type Verdict = 'none' | 'some' | 'all';

/** Finds the index of a value's verdict. `compareTo` compares that value with a literal. */
function placeAmong(literals: readonly Uint8Array[], compareTo: (literal: Uint8Array) => number): number {
  let low = 0;
  let high = literals.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    const order = compareTo(literals[middle]);
    if (order === 0) return 2 * middle + 1;
    if (order < 0) high = middle;
    else low = middle + 1;
  }
  return 2 * low;
}

/** Judges a unit by its descriptor alone. The verdict is `some` wherever the statistics leave doubt. */
export function judgeUnit(unit: UnitDescriptor, type: LeafType, comparison?: Comparison): Verdict {
  const { bounds, nullCount } = unit;
  if (nullCount === unit.rowCount || comparison?.isHopeless) return 'none';
  if (!comparison) return nullCount === 0 ? 'all' : 'some';
  if (!bounds) return 'some';
  const { minimum, maximum } = bounds;
  const isCut = type.width === VARIABLE_WIDTH && maximum.length === MAX_BOUND_BYTES;
  const first = placeAmong(comparison.literals, (literal) => compareStored(minimum, literal, type));
  // If the maximum was truncated, the true one may be greater than any literal that begins with it.
  const last = placeAmong(comparison.literals, (literal) =>
    isCut
      ? compareStored(maximum, literal.subarray(0, MAX_BOUND_BYTES), type) || 1
      : compareStored(maximum, literal, type),
  );
  const reachable = comparison.verdicts.subarray(first, last + 1);
  if (reachable.every((verdict) => verdict === FAILS)) return 'none';
  return nullCount === 0 && reachable.every((verdict) => verdict === PASSES) ? 'all' : 'some';
}
