// The words of a `--where` condition, each with its place.
import { type ColpressError, invalid } from '../../common/errors.js';

export interface Token {
  readonly kind: 'number' | 'text' | 'quoted' | 'word' | 'sign' | 'end';
  /** Without its quotes. */
  readonly text: string;
  readonly start: number;
  readonly end: number;
}

const PATTERNS = [
  ['number', /[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d{1,3})?(?![\p{L}\p{N}_])|[+-]inf(?:inity)?\b/iuy],
  ['word', /[\p{L}\p{N}_][\p{L}\p{M}\p{N}_]*/uy],
  ['sign', /<=|>=|<>|!=|==|[<>=(),.]/y],
] as const;
const QUOTES: Readonly<Record<string, Token['kind']>> = { "'": 'text', '"': 'quoted' };
const SHOWN_CHARACTERS = 24;

/** An error that points at a place in the condition. */
export function mistake(source: string, start: number, message: string): ColpressError {
  const rest = source.slice(start, start + SHOWN_CHARACTERS) + (source.length > start + SHOWN_CHARACTERS ? '...' : '');
  const place =
    start < source.length
      ? `character ${[...source.slice(0, start)].length + 1}, at \`${rest}\``
      : `character ${[...source].length + 1}, at its end`;
  return invalid(`the condition has a mistake at ${place}: ${message}`);
}

/** Where the quoted text that begins at `start` ends. Inside it, a doubled quote is one. */
function closingQuote(source: string, start: number): number {
  const quote = source[start];
  for (let at = source.indexOf(quote, start + 1); at >= 0; at = source.indexOf(quote, at + 2))
    if (source[at + 1] !== quote) return at;
  throw mistake(source, start, 'this quote is never closed');
}

/** The first token from `from` on. Where no value is wanted, digits are a name, as in `2020` or `s.0`. */
export function tokenAt(source: string, from: number, wanted: 'value' | 'other'): Token {
  let start = from;
  while (/\s/.test(source.charAt(start))) start++;
  if (start === source.length) return { kind: 'end', text: '', start, end: start };
  const quote = source[start];
  if (Object.hasOwn(QUOTES, quote)) {
    const closing = closingQuote(source, start);
    const text = source.slice(start + 1, closing).replaceAll(quote + quote, quote);
    return { kind: QUOTES[quote], text, start, end: closing + 1 };
  }
  for (const [kind, pattern] of PATTERNS) {
    if (kind === 'number' && wanted !== 'value') continue;
    pattern.lastIndex = start;
    const text = pattern.exec(source)?.[0];
    if (text) return { kind, text, start, end: start + text.length };
  }
  throw mistake(source, start, 'this character has no meaning here; a name that holds it goes in double quotes');
}

/** Whether the token is this word, in any case, or this sign. */
export function isSpelled({ kind, text }: Token, wanted: string): boolean {
  return (kind === 'word' || kind === 'sign') && text.toLowerCase() === wanted;
}
