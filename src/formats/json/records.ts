// JSON objects as records whose numbers keep their spelling and whose keys keep their order.

import { corrupt, messageOf } from '../../common/errors.js';
import type { Unreadable } from '../reading.js';
import { badBytesError, countOf, hasBadBytes, lineError } from '../text/decoding.js';

/** A string that starts with `MARK` is a number, as it was written. */
export type Json = null | boolean | number | string | Json[] | JsonObject;
/** A key may start with `MARK`: see `nameOf`. */
export interface JsonObject {
  readonly [key: string]: Json;
}

export interface ValueText {
  readonly text: string;
  /** The line on which it begins. */
  readonly line: number;
}

export interface JsonRecord extends ValueText {
  readonly value: JsonObject;
}

export type Parsed = JsonRecord | Unreadable;

/**
 * JSON.parse cannot show a number's text, and moves keys that are whole numbers to the front.
 * So both pass through it with this in front. It is a lone surrogate, which no accepted text holds.
 */
const MARK = '\udfff';
/** Numbers that a double would not print alike. NaN and Infinity are not JSON, but Python writes them. */
const SPELT_NUMBER = /[\d.]{16}|\d[eE][+-]?\d|\.\d*0(?!\d)|\.0{6}|-0(?!\.)|NaN|Infinity/;
const NUMBER_KEY = /"\d+"\s*:/;
const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"(\s*:)?|(?:NaN|-?Infinity|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?)(\s*:)?/g;
const ESCAPED_SURROGATE = /\\ud[89a-f]/i;
const LONE_SURROGATE = /\p{Surrogate}/u;

export function isObject(value: Json): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Whether the value is a string of the file's, and not a marked number. */
export function isString(value: Json): value is string {
  return typeof value === 'string' && value[0] !== MARK;
}

export function nameOf(key: string): string {
  return key[0] === MARK ? key.slice(1) : key;
}

function marked(token: string, colonAfterString?: string, colonAfterNumber?: string): string {
  if (token[0] !== '"') return colonAfterNumber || !SPELT_NUMBER.test(token) ? token : `"${MARK}${token}"`;
  if (ESCAPED_SURROGATE.test(token) && LONE_SURROGATE.test(JSON.parse(token.slice(0, token.lastIndexOf('"') + 1))))
    throw corrupt('a string is not valid Unicode');
  return colonAfterString && /^"\d+"/.test(token) ? `"${MARK}${token.slice(1)}` : token;
}

function parseMarked(text: string): Json {
  const isPlain = !SPELT_NUMBER.test(text) && !NUMBER_KEY.test(text) && !ESCAPED_SURROGATE.test(text);
  return JSON.parse(isPlain ? text : text.replace(TOKEN, marked));
}

/** Gives nothing for text that is not one JSON value. */
export function parseIfJson(text: string): Json | undefined {
  try {
    return parseMarked(text);
  } catch {
    return undefined;
  }
}

/** How many lines of the text lie before its first mistake, where the engine says that. */
function linesBeforeMistake(text: string): number {
  try {
    // The stand-ins keep every position, which the marks would not.
    JSON.parse(text.replace(/NaN|Infinity/g, (word) => '1'.repeat(word.length)));
  } catch (error) {
    const position = Number(/at position (\d+)/.exec(messageOf(error))?.[1] ?? text.length);
    if (position < text.trimEnd().length) return countOf(text, '\n', position);
  }
  return 0;
}

/** `mayBeDamaged` says that the decoder has let bad bytes through. */
export function parseRecord({ text, line }: ValueText, mayBeDamaged: boolean): Parsed {
  if (mayBeDamaged && hasBadBytes(text)) return { text, error: badBytesError(line) };
  try {
    const value = parseMarked(text);
    return isObject(value) ? { value, text, line } : { text, error: lineError(line, 'a record must be a JSON object') };
  } catch (error) {
    const message = `this is not JSON: ${messageOf(error).replaceAll(MARK, '')}`;
    return { text, error: lineError(line + linesBeforeMistake(text), message) };
  }
}

/** A string as it is, and anything else as JSON. */
export function textOf(value: Json): string {
  return isString(value) ? value : jsonOf(value);
}

export function jsonOf(value: Json): string {
  if (Array.isArray(value)) return `[${value.map(jsonOf).join(',')}]`;
  if (!isObject(value)) return typeof value === 'string' && value[0] === MARK ? value.slice(1) : JSON.stringify(value);
  const members = Object.entries(value).map(([key, member]) => `${JSON.stringify(nameOf(key))}:${jsonOf(member)}`);
  return `{${members.join(',')}}`;
}
