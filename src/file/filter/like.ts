// Implements SQL's `like`, in which `%` stands for any text and `_` for any one character.
import { bytesOf } from '../../common/bytes.js';
import { invalid } from '../../common/errors.js';
import { enforceLimit } from '../../common/limits.js';
import { type Comparison, comparisonOf, DEPENDS, FAILS, PASSES, type Pattern } from '../../unit/match.js';

/** Patterns are limited, because each 64 bytes of a pattern add one step for every byte that is tested. */
const MAX_PATTERN_BYTES = 4096;
const ANY_TEXT = -1;
const ANY_CHARACTER = -2;
/** These rows of a pattern's table follow the rows for the 256 byte values. See `matchPattern` in the kernels. */
const STAY_AT_START = 256;
const STAY_WITHIN = 257;

/** Returns the pattern's bytes, with a negative number for each wildcard. */
function partsOf(pattern: string, escapeMark: string | undefined): number[] {
  const encoder = new TextEncoder();
  const parts: number[] = [];
  let isEscaped = false;
  for (const character of pattern) {
    const isSpecial: boolean = !isEscaped;
    isEscaped = isSpecial && character === escapeMark;
    if (isEscaped) continue;
    if (isSpecial && character === '%') parts.push(ANY_TEXT);
    else if (isSpecial && character === '_') parts.push(ANY_CHARACTER);
    else parts.push(...encoder.encode(character));
  }
  if (isEscaped) throw invalid('the pattern ends with its escape character');
  return parts;
}

function continuesCharacter(byte: number): boolean {
  return (byte & 0xc0) === 0x80;
}

/** Builds an automaton whose state n says that the text so far matches the first n bytes and `_`s of the pattern. */
function automatonOf(parts: readonly number[]): Pattern {
  enforceLimit('the size of the pattern', parts.length, 'like', MAX_PATTERN_BYTES);
  const lastState = parts.filter((part) => part !== ANY_TEXT).length;
  const wordCount = (lastState >> 6) + 1;
  const table = new BigUint64Array((STAY_WITHIN + 1) * wordCount);
  let state = 0;
  const mark = (row: number): void => {
    table[row * wordCount + (state >> 6)] |= 1n << BigInt(state & 63);
  };
  for (const part of parts) {
    if (part !== ANY_TEXT) state++;
    if (part >= 0) mark(part);
    else mark(STAY_WITHIN);
    if (part === ANY_TEXT) mark(STAY_AT_START);
    if (part === ANY_CHARACTER) for (let byte = 0; byte < 256; byte++) if (!continuesCharacter(byte)) mark(byte);
  }
  return { table: bytesOf(table), lastState, isNegated: false };
}

/** Whatever the rest of the pattern is, only text that begins as the pattern does can pass. So statistics can rule units out. */
export function like(pattern: unknown, escapeMark: unknown): Comparison {
  if (typeof pattern !== 'string') throw invalid('"like" takes a string as its pattern');
  if (escapeMark !== undefined && (typeof escapeMark !== 'string' || [...escapeMark].length !== 1))
    throw invalid('the escape of a pattern must be one character');
  const parts = partsOf(pattern, escapeMark);
  const prefixLength = parts.findIndex((part) => part < 0);
  if (prefixLength < 0) return comparisonOf([Uint8Array.from(parts)], Uint8Array.of(FAILS, PASSES, FAILS));
  const isPrefixEnough = parts.slice(prefixLength).every((part) => part === ANY_TEXT);
  const verdict = isPrefixEnough ? PASSES : DEPENDS;
  const automaton = isPrefixEnough ? undefined : automatonOf(parts);
  const prefix = Uint8Array.from(parts.slice(0, prefixLength));
  if (prefixLength === 0) return comparisonOf([prefix], Uint8Array.of(verdict, verdict, verdict), automaton);
  // UTF-8 has no byte 255, so the last byte can always be raised.
  const afterPrefix = prefix.map((byte, place) => (place === prefixLength - 1 ? byte + 1 : byte));
  return comparisonOf([prefix, afterPrefix], Uint8Array.of(FAILS, verdict, verdict, FAILS, FAILS), automaton);
}
