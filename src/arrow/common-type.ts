// The type that holds the values of several types. Only types of one family have such a type.
import {
  type DataType,
  type Date_,
  DateUnit,
  Decimal,
  type FixedSizeList,
  type Float,
  Float32,
  Float64,
  Int,
  Precision,
  type Timestamp,
  Type,
  type Union,
} from 'apache-arrow';
import { childFields, hasLargeOffsets, isDictionary, isView, ownLeafType } from './layout.js';
import { zoneOf } from './same-type.js';

const MAX_DECIMAL_DIGITS = 76;
const MILLISECONDS_PER_DAY = 86_400_000n;
/** A 4-byte float holds every integer of this many bits. */
const INTEGER_BITS_IN_SINGLE = 16;
/** The widths of decimals in bits, and how many digits each holds. */
const DECIMAL_WIDTHS = [
  [32, 9],
  [64, 18],
  [128, 38],
  [256, MAX_DECIMAL_DIGITS],
] as const;

/** The children of a nested type are no part of its family. A dictionary of flat values is of their family. */
export function familyOf(type: DataType): string {
  if (isDictionary(type)) {
    const isFlat = childFields(type.dictionary).length === 0 && !isDictionary(type.dictionary);
    return `${isFlat ? '' : 'dictionary of '}${familyOf(type.dictionary)}`;
  }
  const { kind } = ownLeafType(type);
  if (kind === 'text' || kind === 'binary') return kind;
  switch (type.typeId) {
    case Type.Int:
      return 'number';
    case Type.Float:
      return (type as Float).precision === Precision.HALF ? 'half float' : 'number';
    case Type.Timestamp:
      return `timestamp in ${zoneOf(type)}`;
    case Type.LargeList:
      return Type[Type.List];
    case Type.FixedSizeList:
      return `list of ${(type as FixedSizeList).listSize}`;
    case Type.Union: {
      const { mode, typeIds, children } = type as Union;
      return JSON.stringify([mode, [...typeIds], children.map(({ name }) => name ?? '')]);
    }
    case Type.Interval:
    case Type.FixedSizeBinary:
      return String(type);
    default:
      return Type[type.typeId];
  }
}

function highest<Item>(items: readonly Item[], rankOf: (item: Item) => number): Item {
  return items.reduce((leader, item) => (rankOf(item) > rankOf(leader) ? item : leader));
}

function maximum<Item>(items: readonly Item[], rankOf: (item: Item) => number): number {
  return items.length > 0 ? rankOf(highest(items, rankOf)) : 0;
}

/** No type holds all values of both Uint64 and a signed type, so then the choice depends on `hasNegatives`. */
export function commonInteger(types: readonly Int[], hasNegatives: () => boolean): Int {
  const signedBits = maximum(types, (type) => (type.isSigned ? type.bitWidth : 0));
  const unsignedBits = maximum(types, (type) => (type.isSigned ? 0 : type.bitWidth));
  const isSigned = signedBits > 0 && (unsignedBits < 64 || hasNegatives());
  const bitWidth = isSigned ? Math.min(64, Math.max(signedBits, 2 * unsignedBits)) : unsignedBits;
  const known = types.find((type) => type.isSigned === isSigned && type.bitWidth === bitWidth);
  return known ?? new Int(isSigned, bitWidth as Int['bitWidth']);
}

function commonNumber(types: readonly DataType[], hasNegatives: () => boolean): DataType {
  if (types.every(({ typeId }) => typeId === Type.Int)) return commonInteger(types as Int[], hasNegatives);
  const fitsSingle = (type: DataType): boolean =>
    type.typeId === Type.Int
      ? (type as Int).bitWidth <= INTEGER_BITS_IN_SINGLE
      : (type as Float).precision === Precision.SINGLE;
  return types.every(fitsSingle) ? new Float32() : new Float64();
}

function commonDecimal(types: readonly Decimal[]): Decimal {
  const scale = maximum(types, (type) => type.scale);
  const precision = Math.min(MAX_DECIMAL_DIGITS, scale + maximum(types, (type) => type.precision - type.scale));
  const leastBits = maximum(types, (type) => type.bitWidth);
  const [bitWidth] = DECIMAL_WIDTHS.find(([bits, digits]) => bits >= leastBits && digits >= precision) ?? [leastBits];
  return new Decimal(scale, precision, bitWidth);
}

/** For types of one family, none of which is a dictionary. A nested result has the children of one of them. */
export function commonType(types: readonly DataType[], hasNegatives: () => boolean): DataType {
  const [first] = types;
  if (familyOf(first) === 'number') return commonNumber(types, hasNegatives);
  if (first.typeId === Type.Decimal) return commonDecimal(types as Decimal[]);
  // Dates, times, timestamps and durations number their units from the coarsest up.
  if ('unit' in first) return highest(types, (type) => (type as Timestamp).unit);
  return highest(types, (type) => (hasLargeOffsets(type) ? 1 : -Number(isView(type))));
}

/** Whether the types store their own values in one form. */
export function isSameLeaf(one: DataType, other: DataType): boolean {
  const [own, others] = [one, other].map(ownLeafType);
  return own.kind === others.kind && own.width === others.width;
}

/** What the stored integers of one type are multiplied by, to be those of another of its family. */
export function factorBetween(from: DataType, to: DataType): bigint {
  if (from.typeId === Type.Decimal) return 10n ** BigInt(Math.max(0, (to as Decimal).scale - (from as Decimal).scale));
  if (!('unit' in from) || from.unit === (to as Timestamp).unit) return 1n;
  if (from.typeId === Type.Date) return (from as Date_).unit === DateUnit.DAY ? MILLISECONDS_PER_DAY : 1n;
  return 1000n ** BigInt(Math.max(0, (to as Timestamp).unit - (from as Timestamp).unit));
}
