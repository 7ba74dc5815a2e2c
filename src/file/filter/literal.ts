// Turns the values in a filter into the form in which their column stores values.
import { type DataType, type Date_, DateUnit, type Timestamp, TimeUnit, Type } from 'apache-arrow';
import { isBytes } from '../../common/arguments.js';
import { bytesOf, compareBytes } from '../../common/bytes.js';
import { invalid } from '../../common/errors.js';
import type { LeafType } from '../../common/leaf.js';
import { floatOf, integerOf } from '../format/statistics.js';

/** A filter's value, rounded to the nearest one that the column could hold. */
export interface Literal {
  readonly bytes: Uint8Array;
  /** The sign of the true value minus the rounded one. In a column of integers, 2.5 is 2 with an excess of 1. */
  readonly excess: number;
}

export type Fraction = readonly [numerator: bigint, denominator: bigint];

/** A quantity in a column's own units, such as the ticks of a timestamp. It may have a fraction. */
export class ExactValue {
  constructor(readonly fraction: Fraction) {}
}

const DECIMAL_TEXT = /^([+-]?\d+)(?:\.(\d+))?(?:e([+-]?\d{1,3}))?$/i;
const MILLISECONDS_PER_DAY = 86_400_000n;
/** This is larger than any integer that a column can hold. */
const BEYOND_RANGE = 2n ** 300n;

function signOf(left: number | bigint, right: number | bigint): number {
  return Number(left > right) - Number(left < right);
}

/** NaN equals NaN and is greater than every number, as in PostgreSQL and DuckDB. */
export function compareStored(left: Uint8Array, right: Uint8Array, type: LeafType): number {
  if (type.kind === 'text' || type.kind === 'binary' || type.kind === 'opaque') return compareBytes(left, right);
  if (type.kind !== 'float') return signOf(integerOf(left, type), integerOf(right, type));
  const one = floatOf(left);
  const other = floatOf(right);
  return Number(Number.isNaN(one)) - Number(Number.isNaN(other)) || signOf(one, other);
}

/** A fraction counts as the decimal that it prints as, so 0.1 equals a stored 0.10. */
export function fractionOf(value: number | string): Fraction | undefined {
  if (typeof value === 'number' && Number.isInteger(value)) return [BigInt(value), 1n];
  if (typeof value === 'number' && !Number.isFinite(value)) return [value < 0 ? -BEYOND_RANGE : BEYOND_RANGE, 1n];
  const [, whole, digits = '', exponent = '0'] = DECIMAL_TEXT.exec(String(value)) ?? [];
  return whole === undefined
    ? undefined
    : timesPowerOfTen([BigInt(whole + digits), 1n], Number(exponent) - digits.length);
}

export function timesPowerOfTen([numerator, denominator]: Fraction, exponent: number): Fraction {
  return exponent >= 0
    ? [numerator * 10n ** BigInt(exponent), denominator]
    : [numerator, denominator * 10n ** BigInt(-exponent)];
}

function storedFraction(value: unknown, type: DataType, { kind, scale = 0 }: LeafType): Fraction | undefined {
  if (value instanceof ExactValue) return value.fraction;
  if (kind === 'bool') return typeof value === 'boolean' ? [BigInt(value), 1n] : undefined;
  if (typeof value === 'bigint') return [value, 1n];
  if (kind === 'decimal' && ArrayBuffer.isView(value))
    return [integerOf(bytesOf(value), { kind, width: value.byteLength }), 1n];
  const isTime = type.typeId === Type.Timestamp || type.typeId === Type.Date;
  if (isTime && value instanceof Date && Number.isNaN(value.getTime())) return undefined;
  const plain = isTime && value instanceof Date ? value.getTime() : value;
  const fraction =
    typeof plain === 'number' || (typeof plain === 'string' && kind === 'decimal') ? fractionOf(plain) : undefined;
  if (!fraction || !isTime) return fraction && timesPowerOfTen(fraction, scale);
  if (type.typeId === Type.Timestamp) return timesPowerOfTen(fraction, 3 * ((type as Timestamp).unit - 1));
  return (type as Date_).unit === DateUnit.DAY ? [fraction[0], fraction[1] * MILLISECONDS_PER_DAY] : fraction;
}

function nearestInteger([numerator, denominator]: Fraction, { kind, width }: LeafType): Literal {
  const size = 2n ** BigInt(8 * width);
  const lowest = kind === 'uint' || kind === 'bool' ? 0n : -size / 2n;
  let nearest = numerator / denominator;
  if (nearest < lowest) nearest = lowest;
  if (nearest >= lowest + size) nearest = lowest + size - 1n;
  const bytes = Uint8Array.from({ length: width }, (_, index) =>
    Number(BigInt.asUintN(8, nearest >> BigInt(8 * index))),
  );
  return { bytes, excess: signOf(numerator, nearest * denominator) };
}

export function literalOf(value: unknown, type: DataType, leaf: LeafType): Literal {
  if (leaf.kind === 'float') {
    if (typeof value === 'number' || typeof value === 'bigint') {
      return { bytes: bytesOf(Float64Array.of(Number(value))), excess: signOf(value, Number(value)) };
    }
  } else if (leaf.kind === 'text' || leaf.kind === 'binary' || leaf.kind === 'opaque') {
    if (typeof value === 'string' || isBytes(value))
      return { bytes: isBytes(value) ? value : new TextEncoder().encode(value), excess: 0 };
  } else {
    const fraction = storedFraction(value, type, leaf);
    if (fraction) return nearestInteger(fraction, leaf);
  }
  throw invalid(`${type} cannot be compared with the ${typeof value} ${String(value)}`);
}

/**
 * Finds the first tick whose number, as Arrow's `get` shows it, satisfies `isReached`. All later ticks must satisfy it
 * too.
 */
function firstTick(milliseconds: number, ticksPerMillisecond: bigint, isReached: (shown: number) => boolean): bigint {
  const margin = BigInt(Math.ceil(Math.abs(milliseconds) * Number.EPSILON) + 2) * ticksPerMillisecond;
  let low = BigInt(Math.trunc(milliseconds)) * ticksPerMillisecond - margin;
  let high = low + 2n * margin;
  while (low < high) {
    const middle = (low + high) >> 1n;
    const shown =
      Number(middle / ticksPerMillisecond) + Number(middle % ticksPerMillisecond) / Number(ticksPerMillisecond);
    if (isReached(shown)) high = middle;
    else low = middle + 1n;
  }
  return low;
}

/**
 * Returns the lowest and the highest stored value that a filter's value stands for. They differ if a number is too
 * coarse for a timestamp's unit. It then stands for every tick that Arrow's `get` shows as that number.
 */
export function literalRangeOf(value: unknown, type: DataType, leaf: LeafType): [Literal, Literal] {
  const { unit } = type as Timestamp;
  if (type.typeId === Type.Timestamp && unit > TimeUnit.MILLISECOND && Number.isFinite(value)) {
    const milliseconds = value as number;
    const ticksPerMillisecond = 1000n ** BigInt(unit - TimeUnit.MILLISECOND);
    const first = firstTick(milliseconds, ticksPerMillisecond, (shown) => shown >= milliseconds);
    const last = firstTick(milliseconds, ticksPerMillisecond, (shown) => shown > milliseconds) - 1n;
    if (first <= last) return [literalOf(first, type, leaf), literalOf(last, type, leaf)];
  }
  const literal = literalOf(value, type, leaf);
  return [literal, literal];
}
