// Bytes to text, in whatever encoding the file was saved.
import { isUtf8 } from 'node:buffer';
import { ColpressError } from '../../common/errors.js';
import type { Input } from '../../node/input.js';
import { LateSurprise, type Trust } from '../table-source.js';
import { decoderFor } from './charsets.js';

/** With short passages the parser's strings are freed soon after they are made, when collecting them is cheap. */
const PASSAGE_BYTES = 2 ** 15;
const UTF8 = 'utf-8';
const WESTERN = 'windows-1252';
const BYTE_ORDER_MARKS: readonly (readonly [encoding: string, mark: string])[] = [
  [UTF8, 'efbbbf'],
  ['utf-32le', 'fffe0000'],
  ['utf-32be', '0000feff'],
  ['utf-16le', 'fffe'],
  ['utf-16be', 'feff'],
];
/** Western text has its accented letters among plain ones. Whole words of them mean another script. */
const FOREIGN_WORD = /[^\0-\x7f]{5}/;

const BAD_BYTE_BASE = 0xdc00;
const BAD_BYTE = /([\udc80-\udcff])/u;

export interface TextEncoding {
  readonly name: string;
  /** Assumed from the first bytes alone, and later ones may disprove it. */
  readonly isTentative?: boolean;
  readonly isGuess?: boolean;
}

export function lineError(line: number, message: string): ColpressError {
  return new ColpressError('CORRUPT', `line ${line}: ${message}`, { line });
}

export function countOf(text: string, character: string, end: number = text.length): number {
  let count = 0;
  for (let at = text.indexOf(character); at >= 0 && at < end; at = text.indexOf(character, at + 1)) count++;
  return count;
}

export function markedEncoding(head: Uint8Array): string | undefined {
  const start = Buffer.from(head.subarray(0, 4)).toString('hex');
  const marked = BYTE_ORDER_MARKS.find(([, mark]) => start.startsWith(mark))?.[0];
  if (marked) return marked;
  // Without a mark, UTF-16 shows by the zeros in every other byte.
  const sample = head.subarray(0, 512);
  const [even, odd] = [0, 1].map((parity) => sample.filter((byte, index) => byte === 0 && index % 2 === parity).length);
  if (Math.max(even, odd) < sample.length / 8 || Math.min(even, odd) > Math.max(even, odd) / 8 || sample.length < 2)
    return undefined;
  return odd > even ? 'utf-16le' : 'utf-16be';
}

/** Passages that end between two UTF-8 characters. */
async function* passagesOf(input: Input): AsyncGenerator<Buffer> {
  let carried: Buffer = Buffer.alloc(0);
  for await (const chunk of input.chunks()) {
    for (let start = 0; start < chunk.length; start += PASSAGE_BYTES) {
      const passage = Buffer.concat([carried, chunk.subarray(start, start + PASSAGE_BYTES)]);
      let end = passage.length;
      while (end > Math.max(0, passage.length - 3) && (passage[end - 1] & 0xc0) === 0x80) end--;
      end = passage[end - 1] >= 0xc0 ? end - 1 : passage.length;
      carried = passage.subarray(end);
      yield passage.subarray(0, end);
    }
  }
  yield carried;
}

/** With `trustsStart`, unmarked text is taken for UTF-8 without reading it all. */
export async function detectEncoding(
  input: Input,
  given: string | undefined,
  { trustsStart }: Trust,
): Promise<TextEncoding> {
  if (given !== undefined) {
    return { name: /^utf-?8$/i.test(given) ? UTF8 : given };
  }
  const marked = markedEncoding(input.head);
  if (marked || trustsStart) return { name: marked ?? UTF8, isTentative: !marked };
  let hasUtf8Letters = false;
  for await (const passage of passagesOf(input)) {
    const text = passage.toString();
    const letters = /[^\0-\x7f\ufffd]/g;
    // A file that is UTF-8 in part is damaged, and decoding it will say where.
    if (!isUtf8(passage))
      return hasUtf8Letters || (text.match(letters)?.length ?? 0) >= countOf(text, '\ufffd')
        ? { name: UTF8 }
        : { name: WESTERN, isGuess: true };
    hasUtf8Letters ||= text.length < passage.length;
  }
  return { name: UTF8 };
}

/** Each line that is not UTF-8 gets a lone surrogate for every byte beyond ASCII, from which the bytes can be had again. */
function withBadBytesKept(passage: Buffer): string {
  const kept = (byte: string): string => String.fromCharCode(BAD_BYTE_BASE + byte.charCodeAt(0));
  return passage.toString('latin1').replace(/[^\r\n]+/g, (line) => {
    const bytes = Buffer.from(line, 'latin1');
    return isUtf8(bytes) ? bytes.toString() : line.replace(/[\x80-\xff]/g, kept);
  });
}

export function hasBadBytes(text: string): boolean {
  return BAD_BYTE.test(text);
}

export function badBytesError(line: number): ColpressError {
  return lineError(line, `the text is not ${UTF8}`);
}

/** UTF-8, with any bad bytes that the text has kept. */
export function bytesOfText(text: string): Buffer {
  const parts = text.split(BAD_BYTE);
  return Buffer.concat(
    parts.map((part, index) => (index % 2 === 0 ? Buffer.from(part) : Buffer.of(part.charCodeAt(0) - BAD_BYTE_BASE))),
  );
}

/** The text in passages, without its byte-order mark. With `keepsBadBytes`, damaged UTF-8 is left for `hasBadBytes` to find. */
export async function* decodeText(
  input: Input,
  { name, isTentative, isGuess }: TextEncoding,
  keepsBadBytes: boolean = false,
): AsyncGenerator<string> {
  const decoder = name === UTF8 ? undefined : await decoderFor(String(name));
  const isUnicode = /^(utf|ucs)/i.test(name);
  let line = 1;
  let isFirst = true;
  let byteCount = 0;
  for await (const passage of passagesOf(input)) {
    let text = decoder ? decoder.write(passage) : passage.toString();
    if (!decoder && isTentative && !isUtf8(passage)) throw new LateSurprise();
    let faultAt = (decoder ? !isUnicode : !isUtf8(passage)) ? text.indexOf('\ufffd') : -1;
    if (!decoder && faultAt >= 0 && keepsBadBytes) [text, faultAt] = [withBadBytesKept(passage), -1];
    if (isGuess && faultAt < 0) faultAt = text.search(FOREIGN_WORD);
    if (faultAt >= 0) {
      throw lineError(
        line + countOf(text, '\n', faultAt),
        `the text is not ${isGuess ? `${UTF8} or ${name}` : name}; name its encoding with --encoding${decoder ? '' : ', or set such lines aside with --rejects FILE'}`,
      );
    }
    if (isFirst) text = text.replace(/^\ufeff+/, '');
    isFirst &&= text === '';
    line += countOf(text, '\n');
    byteCount += passage.length;
    yield text;
  }
  if (decoder?.end() || (decoder && isUnicode && byteCount % 2 === 1 && /16|32/.test(name)))
    throw lineError(line, `the ${name} text ends inside a character`);
}

/** The text after its first `count` lines, whatever they hold. */
export async function* afterLines(passages: AsyncIterable<string>, count: number = 0): AsyncGenerator<string> {
  let missing = count;
  let endedInReturn = false;
  for await (const passage of passages) {
    let start: number = endedInReturn && passage.startsWith('\n') ? 1 : 0;
    const lineEnd = /\r*\n|\r/g;
    lineEnd.lastIndex = start;
    for (; missing > 0 && lineEnd.test(passage); missing--) start = lineEnd.lastIndex;
    if (passage !== '') endedInReturn = start === passage.length && passage.endsWith('\r');
    if (missing === 0) yield passage.slice(start);
  }
}
