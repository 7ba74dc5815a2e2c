// Arrow's flat values as text that loses nothing. Arrow's own getters round timestamps and drop a decimal's scale.
import { isAscii } from 'node:buffer';
import { type Data, type DataType, type Date_, DateUnit, type Time, type Timestamp, Type, util } from 'apache-arrow';
import { flatten } from '../../arrow/flatten.js';
import { wholePiece } from '../../arrow/pieces.js';
import { bitAt } from '../../common/bitmap.js';
import { dataViewOf } from '../../common/bytes.js';
import { corrupt } from '../../common/errors.js';
import type { Leaf } from '../../common/leaf.js';
import { integerOf } from '../../file/format/statistics.js';

export type Printer = (row: number) => string;

const SECONDS_PER_DAY = 86_400n;
const TICKS_PER_SECOND: readonly bigint[] = [1n, 1000n, 1_000_000n, 1_000_000_000n];
const MILLISECONDS_PER_DAY = 86_400_000;
/** The calendar repeats after 400 years. */
const DAYS_PER_ERA = 146_097;
const textDecoder = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });

function floorDivide(value: bigint, divisor: bigint): [quotient: bigint, remainder: bigint] {
  const remainder = ((value % divisor) + divisor) % divisor;
  return [(value - remainder) / divisor, remainder];
}

/** Neighbouring rows often share their day. */
let lastDate = { days: 0, text: '1970-01-01' };

function dateText(days: number): string {
  if (days !== lastDate.days) lastDate = { days, text: calendarText(days) };
  return lastDate.text;
}

function calendarText(days: number): string {
  const eras = Math.floor(days / DAYS_PER_ERA);
  const text = new Date((days - eras * DAYS_PER_ERA) * MILLISECONDS_PER_DAY).toISOString();
  const year = Number(text.slice(0, 4)) + 400 * eras;
  return `${year < 0 ? '-' : year > 9999 ? '+' : ''}${String(Math.abs(year)).padStart(4, '0')}${text.slice(4, 10)}`;
}

function twoDigits(value: number): string {
  return (value < 10 ? '0' : '') + Math.floor(value);
}

function clockText(ticks: bigint, unit: number): string {
  if (ticks < 0n) return `-${clockText(-ticks, unit)}`;
  const [whole, fraction] = floorDivide(ticks, TICKS_PER_SECOND[unit]);
  const seconds = Number(whole);
  const clock = `${twoDigits(seconds / 3600)}:${twoDigits((seconds / 60) % 60)}:${twoDigits(seconds % 60)}`;
  return fraction === 0n
    ? clock
    : `${clock}.${String(fraction)
        .padStart(3 * unit, '0')
        .replace(/(000)+$/, '')}`;
}

function timestampText(ticks: bigint, unit: number): string {
  const [days, sinceMidnight] = floorDivide(ticks, SECONDS_PER_DAY * TICKS_PER_SECOND[unit]);
  return `${dateText(Number(days))}T${clockText(sinceMidnight, unit)}`;
}

function decimalText(unscaled: bigint, scale: number): string {
  if (unscaled < 0n) return `-${decimalText(-unscaled, scale)}`;
  if (scale <= 0) return String(unscaled * 10n ** BigInt(-scale));
  const digits = String(unscaled).padStart(scale + 1, '0');
  return `${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}

/** The fewest digits that give the same float back. */
export function floatText(value: number, width: number): string {
  if (Object.is(value, -0)) return '-0.0';
  const shortest = width === 4 && Number.isFinite(value) ? shortestSingle(value) : value;
  // JavaScript pads such a number with zeros, which would read as another whole number.
  if (Math.abs(shortest) >= 2 ** 53) return shortest.toExponential();
  // The point makes it read back as a float.
  return Number.isInteger(shortest) ? `${shortest}.0` : String(shortest);
}

function shortestSingle(value: number): number {
  let digits = 6;
  while (Math.fround(Number(value.toPrecision(digits))) !== value) digits++;
  return Number(value.toPrecision(digits));
}

function bytePrinter({ values, offsets, type }: Leaf): Printer {
  const bytesAt = (row: number): Uint8Array =>
    offsets
      ? values.subarray(offsets[row] - offsets[0], offsets[row + 1] - offsets[0])
      : values.subarray(row * type.width, (row + 1) * type.width);
  if (type.kind === 'text' && offsets && isAscii(values)) {
    const text = Buffer.from(values.buffer, values.byteOffset, values.length).toString('latin1');
    return (row) => text.slice(offsets[row] - offsets[0], offsets[row + 1] - offsets[0]);
  }
  if (type.kind !== 'text') return (row) => Buffer.from(bytesAt(row)).toString('hex');
  return (row) => {
    try {
      return textDecoder.decode(bytesAt(row));
    } catch {
      throw corrupt('a string is not UTF-8, so text cannot hold it');
    }
  };
}

export function integerGetter({ values, type }: Leaf): (row: number) => bigint {
  const view = dataViewOf(values);
  const { width, kind } = type;
  if (width === 8 && kind !== 'uint') return (row) => view.getBigInt64(8 * row, true);
  return (row) => integerOf(values.subarray(row * width, (row + 1) * width), type);
}

export function leafOf(data: Data): Leaf {
  return flatten(data.type, [wholePiece(data)])[0];
}

export function scalarPrinter(type: DataType, leaf: Leaf): Printer {
  const view = dataViewOf(leaf.values);
  const integerAt = integerGetter(leaf);
  const { width, scale = 0 } = leaf.type;
  const { unit, timezone } = type as Timestamp;
  switch (type.typeId) {
    case Type.Bool:
      return (row) => (bitAt(leaf.values, row) ? 'true' : 'false');
    case Type.Float:
      if (width === 2) return (row) => floatText(util.uint16ToFloat64(view.getUint16(2 * row, true)), 8);
      return (row) => floatText(width === 4 ? view.getFloat32(4 * row, true) : view.getFloat64(8 * row, true), width);
    case Type.Int:
    case Type.Duration: {
      const integers = new type.ArrayType(leaf.values.buffer, leaf.values.byteOffset, leaf.rowCount);
      return (row) => String(integers[row]);
    }
    case Type.Decimal:
      return (row) => decimalText(integerAt(row), scale);
    case Type.Date:
      if ((type as Date_).unit === DateUnit.DAY) return (row) => dateText(view.getInt32(4 * row, true));
      return (row) =>
        timestampText(integerAt(row), 1).replace('T00:00:00', (midnight, at, text) =>
          text.length > at + midnight.length ? midnight : '',
        );
    case Type.Time:
      return (row) => clockText(integerAt(row), (type as Time).unit);
    case Type.Timestamp:
      return (row) => timestampText(integerAt(row), unit) + (timezone ? 'Z' : '');
    case Type.Interval:
      return (row) => {
        const [first, second] = [0, width > 4 ? 4 : 0].map((at) => view.getInt32(row * width + at, true));
        if (width === 4) return `P${first}M`;
        if (width === 8) return `P${first}DT${decimalText(BigInt(second), 3)}S`;
        return `P${first}M${second}DT${decimalText(view.getBigInt64(row * width + 8, true), 9)}S`;
      };
    default:
      return leaf.type.kind === 'bool' ? () => '' : bytePrinter(leaf);
  }
}
