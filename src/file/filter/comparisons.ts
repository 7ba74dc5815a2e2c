// Turns an operator and its operands into a comparison that units can be tested against.
import { type DataType, type Float, Precision, Type } from 'apache-arrow';
import { childFields, isValueless, ownLeafType } from '../../arrow/layout.js';
import type { LeafType } from '../../common/leaf.js';
import { type Comparison, comparisonOf } from '../../unit/match.js';
import { compareStored, type Literal, literalOf, literalRangeOf } from './literal.js';

/** For each operator, this says whether a value passes if it is below the literal, equal to it, or above it. */
const VERDICTS = {
  '<': [1, 0, 0],
  '<=': [1, 1, 0],
  '>': [0, 0, 1],
  '>=': [0, 1, 1],
} as const;

export function isComparable(type: DataType): boolean {
  if (type.typeId === Type.Float) return (type as Float).precision !== Precision.HALF;
  return childFields(type).length === 0 && type.typeId !== Type.Interval && !isValueless(type);
}

export type Inequality = keyof typeof VERDICTS;

/** Returns the comparison that no value passes. */
export function never(type: DataType): Comparison {
  return comparisonOf([new Uint8Array(Math.max(8, ownLeafType(type).width))], new Uint8Array(3));
}

export function inequality(operator: Inequality, value: unknown, type: DataType): Comparison {
  const leaf = ownLeafType(type);
  // A whole number of milliseconds is an exact bound, so that ranges of time meet without a gap or an overlap.
  const [lowest, highest] = Number.isInteger(value)
    ? Array(2).fill(literalOf(value, type, leaf))
    : literalRangeOf(value, type, leaf);
  const { bytes, excess } = operator === '<' || operator === '>=' ? lowest : highest;
  const verdicts = VERDICTS[operator];
  return comparisonOf([bytes], Uint8Array.of(verdicts[0], verdicts[1 - excess], verdicts[2]));
}

/** Returns a comparison that passes the values which equal any of the members. No member may be null. */
export function membership(members: readonly unknown[], type: DataType): Comparison {
  const leaf = ownLeafType(type);
  const ranges = members.map((member) => literalRangeOf(member, type, leaf));
  return withinRanges(ranges, leaf) ?? never(type);
}

/**
 * Passes the values in any of the ranges, which must be equal or disjoint. Returns undefined if the column can hold
 * none of them.
 */
function withinRanges(ranges: readonly (readonly Literal[])[], leaf: LeafType): Comparison | undefined {
  const reachable = ranges.filter(([lowest, highest]) => lowest.excess <= 0 && highest.excess >= 0);
  reachable.sort(([left], [right]) => compareStored(left.bytes, right.bytes, leaf));
  const literals: Uint8Array[] = [];
  const verdicts = [0];
  for (const [lowest, highest] of reachable) {
    if (literals.length === 0 || compareStored(literals[literals.length - 1], lowest.bytes, leaf) < 0) {
      literals.push(lowest.bytes);
      verdicts.push(1, 0);
    }
    if (compareStored(literals[literals.length - 1], highest.bytes, leaf) < 0) {
      literals.push(highest.bytes);
      verdicts.splice(-1, 1, 1, 1, 0);
    }
  }
  return literals.length > 0 ? comparisonOf(literals, Uint8Array.from(verdicts)) : undefined;
}
