// JSON Lines, or one JSON array of objects, as records whose numbers are exact.
import { randomUUID } from 'node:crypto';
import { corrupt, messageOf } from '../../common/errors.js';
import { DEFAULT_LIMITS, enforceLimit } from '../../common/limits.js';
import { lineError } from './decoding.js';

/** A number that a double might not hold, as it was written. */
export class LongNumber {
  constructor(readonly text: string) {}
}

export type Json = null | boolean | number | string | LongNumber | Json[] | JsonObject;
export interface JsonObject {
  readonly [key: string]: Json;
}

export interface JsonRecord {
  readonly value: JsonObject;
  readonly line: number;
}

/** NaN and Infinity are not JSON, but Python writes them. */
const MAY_BE_LONG = /[\d.]{16}|\d[eE][+-]?\d|NaN|Infinity/;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|NaN|-?Infinity|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/g;
const ESCAPED_SURROGATE = /\\ud[89a-f]/i;
const LONE_SURROGATE = /\p{Surrogate}/u;
/** JSON.parse cannot show a number's text, so long ones pass through it as strings with this in front. */
const MARK = randomUUID();
const ARRAY_BATCH_ROWS = 8192;

export function isObject(value: Json): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value) && !(value instanceof LongNumber);
}

function revive(key: string, value: unknown): unknown {
  if (key.startsWith(MARK)) throw corrupt('a key is not a string');
  if (LONE_SURROGATE.test(key) || (typeof value === 'string' && LONE_SURROGATE.test(value)))
    throw corrupt('a string is not valid Unicode');
  return typeof value === 'string' && value.startsWith(MARK) ? new LongNumber(value.slice(MARK.length)) : value;
}

function parse(text: string, line: number): Json {
  try {
    if (!MAY_BE_LONG.test(text) && !ESCAPED_SURROGATE.test(text)) return JSON.parse(text);
    return JSON.parse(
      text.replace(STRING_OR_NUMBER, (token) =>
        token[0] !== '"' && MAY_BE_LONG.test(token) ? `"${MARK}${token}"` : token,
      ),
      revive,
    );
  } catch (error) {
    throw lineError(line, `this is not JSON: ${messageOf(error).replaceAll(MARK, '')}`);
  }
}

function toRecord(value: Json, line: number): JsonRecord {
  if (!isObject(value)) throw lineError(line, 'a record must be a JSON object');
  return { value, line };
}

/** Yields the records a few thousand at a time. An array has to be read whole. */
export async function* parseRecords(pieces: AsyncIterable<string>): AsyncGenerator<JsonRecord[]> {
  let [text, line] = ['', 1];
  let isArray: boolean | undefined;
  const recordsIn = (lines: string): JsonRecord[] =>
    lines.split(/\r*\n|\r/).flatMap((own, index, all) => {
      const number = index + 1 < all.length ? line++ : line;
      return own.trim() === '' ? [] : [toRecord(parse(own.trim(), number), number)];
    });
  for await (const piece of pieces) {
    if (isArray === undefined && piece.trim() !== '') isArray = piece.trimStart().startsWith('[');
    // A "\r" at the very end may be half of a line end.
    const end = isArray
      ? 0
      : 1 + Math.max(piece.lastIndexOf('\n'), piece.includes('\n') ? -1 : piece.slice(0, -1).lastIndexOf('\r'));
    if (end > 0) yield recordsIn(text + piece.slice(0, end));
    text = (end > 0 ? '' : text) + piece.slice(end);
    enforceLimit(
      `the length of the JSON text at line ${line}`,
      text.length,
      'maxValueBytes',
      DEFAULT_LIMITS.maxValueBytes,
    );
  }
  const records = isArray ? (parse(text, 1) as Json[]).map((value) => toRecord(value, 1)) : recordsIn(text);
  for (let start = 0; start < records.length; start += ARRAY_BATCH_ROWS)
    yield records.slice(start, start + ARRAY_BATCH_ROWS);
}

/** A string as it is, and anything else as JSON. */
export function textOf(value: Json): string {
  return typeof value === 'string' ? value : jsonOf(value);
}

function jsonOf(value: Json): string {
  if (value instanceof LongNumber) return value.text;
  if (Array.isArray(value)) return `[${value.map(jsonOf).join(',')}]`;
  if (isObject(value))
    return `{${Object.entries(value)
      .map(([key, member]) => `${JSON.stringify(key)}:${jsonOf(member)}`)
      .join(',')}}`;
  return Object.is(value, -0) ? '-0.0' : JSON.stringify(value);
}
