// A value as it is written in a condition, turned into what a filter takes for its column.

import { type DataType, type Date_, DateUnit, type Timestamp, Type } from 'apache-arrow';
import { UUID_BYTES } from '../../arrow/extensions.js';
import { isDictionary, ownLeafType } from '../../arrow/layout.js';
import { invalid } from '../../common/errors.js';
import { VARIABLE_WIDTH } from '../../common/leaf.js';
import { isComparable } from '../../file/filter/comparisons.js';
import { ExactValue, type Fraction, fractionOf, timesPowerOfTen } from '../../file/filter/literal.js';
import type { Token } from './tokens.js';

const SECONDS_PER_DAY = 86_400n;
const CLOCK = /^([01]\d|2[0-3]):([0-5]\d)(?::([0-5]\d)(?:\.(\d{1,18}))?)?$/;
const MOMENT = /^(\d{4}-\d\d-\d\d)(?:[T ]([\d:.]+) ?(?:Z|([+-])(\d\d):?(\d\d)?)?)?$/i;
const HEX = /^(?:[\da-f]{2})*$/i;
const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;
const SPECIAL_FLOATS: Readonly<Record<string, number>> = { nan: Number.NaN, inf: Number.POSITIVE_INFINITY };

function secondsOfClock(text: string): Fraction | undefined {
  const [, hours, minutes, seconds = '0', digits = ''] = CLOCK.exec(text) ?? [];
  if (!hours) return undefined;
  const whole = 3600 * Number(hours) + 60 * Number(minutes) + Number(seconds);
  return [BigInt(whole + digits), 10n ** BigInt(digits.length)];
}

/** A time without a zone is in UTC. */
function secondsOfMoment(text: string): Fraction | undefined {
  const [, day, clock = '00:00', sign, zoneHours = '0', zoneMinutes = '0'] = MOMENT.exec(text) ?? [];
  const midnight = new Date(`${day}T00:00Z`);
  const time = secondsOfClock(clock);
  if (!time || Number.isNaN(midnight.getTime()) || !midnight.toISOString().startsWith(day)) return undefined;
  const zone = (sign === '-' ? -60 : 60) * (60 * Number(zoneHours) + Number(zoneMinutes));
  return [time[0] + BigInt(midnight.getTime() / 1000 - zone) * time[1], time[1]];
}

function temporalValue({ kind, text }: Token, type: DataType): ExactValue {
  const isClock = type.typeId === Type.Time;
  const seconds = kind === 'text' ? (isClock ? secondsOfClock : secondsOfMoment)(text) : undefined;
  if (!seconds)
    throw invalid(
      `expected a time in quotes, such as ${isClock ? "'13:45:00'" : "'2024-05-31' or '2024-05-31 13:45:00'"}`,
    );
  if (type.typeId !== Type.Date) return new ExactValue(timesPowerOfTen(seconds, 3 * (type as Timestamp).unit));
  const isDays = (type as Date_).unit === DateUnit.DAY;
  return new ExactValue(isDays ? [seconds[0], seconds[1] * SECONDS_PER_DAY] : timesPowerOfTen(seconds, 3));
}

/** `nearest` is the double that is nearest to the exact number. */
function floatValue(nearest: number, [numerator, denominator]: Fraction, width: number): number | bigint {
  // A number beyond every double still lies below infinity, and only a bigint can say so.
  if (!Number.isFinite(nearest)) return numerator / denominator;
  // A single float that prints as 0.1 is not the double 0.1, and the user means the former. But a number that is too
  // large or too small for a single must not turn into infinity or zero.
  const single = Math.fround(nearest);
  return width === 4 && Number.isFinite(single) && single !== 0 ? single : nearest;
}

/** Binary is written in hexadecimal, as it is printed, or as the text that it holds. The likelier reading comes first. */
function binaryReadings(text: string, width: number): Uint8Array[] {
  const digits = width === UUID_BYTES && UUID.test(text) ? text.replaceAll('-', '') : text;
  const asText = new TextEncoder().encode(text);
  // Text of just the column's width, such as 'DE' in two bytes, would be too short as hexadecimal.
  if (!HEX.test(digits) || digits.length === width) return [asText];
  return [new Uint8Array(Buffer.from(digits, 'hex')), asText];
}

function numberValue({ kind, text }: Token, type: DataType): number | bigint | ExactValue {
  const { kind: leafKind, width, scale = 0 } = ownLeafType(type);
  const [, sign, special] = /^([+-]?)(nan|inf)(?:inity)?$/.exec(text.toLowerCase()) ?? [];
  if (special) return (sign === '-' ? -1 : 1) * SPECIAL_FLOATS[special];
  const fraction =
    kind === 'number'
      ? fractionOf(text.replace(/^([+-]?)\./, (_, given) => `${given}0.`).replace(/\.(?!\d)/, ''))
      : undefined;
  if (!fraction) throw invalid(`expected a number, since the column is ${type}`);
  if (leafKind === 'float') return floatValue(Number(text), fraction, width);
  return new ExactValue(timesPowerOfTen(fraction, scale));
}

export function valueFor(token: Token, type: DataType): unknown {
  if (isDictionary(type)) return valueFor(token, type.dictionary);
  const word = token.kind === 'word' ? token.text.toLowerCase() : undefined;
  if (word === 'null') throw invalid('nothing equals null; use "is null" or "is not null"');
  const { kind, width } = ownLeafType(type);
  if (type.typeId === Type.Null) return null;
  if (!isComparable(type)) throw invalid(`${type} can only be tested for null`);
  if (type.typeId === Type.Bool) {
    if (word !== 'true' && word !== 'false') throw invalid('expected true or false');
    return word === 'true';
  }
  if (type.typeId === Type.Date || type.typeId === Type.Time || type.typeId === Type.Timestamp)
    return temporalValue(token, type);
  if (kind !== 'text' && kind !== 'binary' && kind !== 'opaque') return numberValue(token, type);
  if (token.kind !== 'text') throw invalid(`expected text in single quotes, since the column is ${type}`);
  return kind === 'text' ? token.text : binaryReadings(token.text, width)[0];
}

/** The values that a column must equal to match the token. There are two where binary could be meant in either way. */
export function equalValuesFor(token: Token, type: DataType): unknown[] {
  if (isDictionary(type)) return equalValuesFor(token, type.dictionary);
  const value = valueFor(token, type);
  if (!(value instanceof Uint8Array)) return [value];
  const { width } = ownLeafType(type);
  const fitting = binaryReadings(token.text, width).filter(
    ({ length }) => width === VARIABLE_WIDTH || length === width,
  );
  if (fitting.length === 0) throw invalid(`expected ${2 * width} hexadecimal digits, since the column is ${type}`);
  return fitting;
}
