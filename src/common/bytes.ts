// Little-endian reading and writing of headers and footers. Bulk data never passes through here.
import { corrupt, invalid } from './errors.js';

const textEncoder = new TextEncoder();
const textDecoder = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });
const LONE_SURROGATE = /\p{Surrogate}/u;

export function bytesOf(array: ArrayBufferView): Uint8Array {
  return new Uint8Array(array.buffer, array.byteOffset, array.byteLength);
}

/** Like `subarray` for a part that is known to be there. It is quicker, since it need not look up the constructor. */
export function partOf(bytes: Uint8Array, start: number, byteLength: number): Uint8Array {
  return new Uint8Array(bytes.buffer, bytes.byteOffset + start, byteLength);
}

/** The bytes must begin at a multiple of 4. */
export function int32sOf({ buffer, byteOffset, length }: Uint8Array): Int32Array {
  return new Int32Array(buffer, byteOffset, length / 4);
}

export function dataViewOf(array: ArrayBufferView): DataView {
  return new DataView(array.buffer, array.byteOffset, array.byteLength);
}

export function sum<Item>(items: ArrayLike<Item>, amountOf: (item: Item) => number): number {
  let total = 0;
  // Arrays of every kind come here, and for such a mixture an index is several times quicker than an iterator.
  for (let index = 0; index < items.length; index++) total += amountOf(items[index]);
  return total;
}

export function concatBytes(parts: readonly Uint8Array[]): PlainBytes {
  const joined = unclearedBytes(sum(parts, (part) => part.length));
  let position = 0;
  for (const part of parts) {
    joined.set(part, position);
    position += part.length;
  }
  return joined;
}

/** Orders byte strings as `memcmp` does, with a prefix first. */
export function compareBytes(left: Uint8Array, right: Uint8Array): number {
  const shorter = Math.min(left.length, right.length);
  for (let index = 0; index < shorter; index++) if (left[index] !== right[index]) return left[index] - right[index];
  return left.length - right.length;
}

export class ByteWriter {
  private buffer: Uint8Array = new Uint8Array(64);
  length: number = 0;

  private reserve(byteLength: number): void {
    if (this.length + byteLength <= this.buffer.length) return;
    const larger = new Uint8Array(2 * (this.length + byteLength));
    larger.set(this.buffer);
    this.buffer = larger;
  }

  u8(value: number): this {
    this.reserve(1);
    this.buffer[this.length++] = value;
    return this;
  }

  u16(value: number): this {
    return this.u8(value).u8(value >>> 8);
  }

  u32(value: number): this {
    return this.u16(value).u16(value >>> 16);
  }

  /** Unsigned LEB128, up to 2^53. */
  varint(value: number): this {
    let rest = value;
    for (; rest >= 0x80; rest = Math.floor(rest / 0x80)) this.u8((rest % 0x80) | 0x80);
    return this.u8(rest);
  }

  signedVarint(value: number): this {
    return this.varint(value < 0 ? -2 * value - 1 : 2 * value);
  }

  bytes(bytes: Uint8Array): this {
    this.reserve(bytes.length);
    this.buffer.set(bytes, this.length);
    this.length += bytes.length;
    return this;
  }

  sizedBytes(bytes: Uint8Array): this {
    return this.varint(bytes.length).bytes(bytes);
  }

  text(text: string): this {
    if (LONE_SURROGATE.test(text))
      throw invalid(`${JSON.stringify(text)} is not valid Unicode, so UTF-8 cannot hold it`);
    return this.sizedBytes(textEncoder.encode(text));
  }

  list<Item>(items: readonly Item[], writeItem: (item: Item) => unknown): this {
    this.varint(items.length);
    for (const item of items) writeItem(item);
    return this;
  }

  textMap(map: ReadonlyMap<string, string>): this {
    return this.list([...map], ([key, value]) => this.text(key).text(value));
  }

  /** For a few bytes this is quicker than `finish`, whose view makes the engine move them out of its heap. */
  copy(): Uint8Array {
    return this.buffer.slice(0, this.length);
  }

  finish(): Uint8Array {
    return this.buffer.subarray(0, this.length);
  }
}

/** Up to this length, joining the characters of a name is quicker than calling the decoder. */
const MAX_SHORT_TEXT_BYTES = 12;

/** Gives nothing unless all the bytes are ASCII. */
function asciiText(bytes: Uint8Array, start: number, end: number): string | undefined {
  let text = '';
  for (let at = start; at < end; at++) {
    if (bytes[at] >= 0x80) return undefined;
    text += String.fromCharCode(bytes[at]);
  }
  return text;
}

export class ByteReader {
  position: number = 0;
  private readonly byteLength: number;

  /** `subject` names the structure in errors. */
  constructor(
    private readonly source: Uint8Array,
    private readonly subject: string,
  ) {
    this.byteLength = source.length;
  }

  get remaining(): number {
    return this.byteLength - this.position;
  }

  /** Steps over bytes, and returns where they began. */
  skip(byteLength: number): number {
    if (byteLength > this.remaining) throw corrupt(`${this.subject} ends too early`);
    this.position += byteLength;
    return this.position - byteLength;
  }

  u8(): number {
    if (this.position >= this.byteLength) throw corrupt(`${this.subject} ends too early`);
    return this.source[this.position++];
  }

  u16(): number {
    return this.u8() + this.u8() * 2 ** 8;
  }

  u32(): number {
    const { source } = this;
    const at = this.skip(4);
    return (source[at] | (source[at + 1] << 8) | (source[at + 2] << 16) | (source[at + 3] << 24)) >>> 0;
  }

  /** Most numbers take one byte. This method is kept short enough for the engine to inline. */
  varint(maximum: number = Number.MAX_SAFE_INTEGER): number {
    const first = this.u8();
    return first < 0x80 && first <= maximum ? first : this.restOfVarint(first, maximum);
  }

  private restOfVarint(first: number, maximum: number): number {
    let value = first & 0x7f;
    for (let scale = 0x80; value <= maximum && scale <= 2 ** 49; scale *= 0x80) {
      const byte = this.u8();
      value += (byte & 0x7f) * scale;
      if (byte < 0x80 && value <= maximum) return value;
    }
    throw corrupt(`${this.subject} holds a number out of range`);
  }

  signedVarint(): number {
    const folded = this.varint();
    // The remainder of a number that may be a double is slow, so small ones are unfolded with shifts.
    if (folded < 2 ** 31) return (folded >>> 1) ^ -(folded & 1);
    return folded % 2 === 1 ? -(folded + 1) / 2 : folded / 2;
  }

  /** Reads an index into `choices`. */
  choice<Choice>(choices: readonly Choice[]): Choice {
    return choices[this.varint(choices.length - 1)];
  }

  bytes(byteLength: number): Uint8Array {
    return partOf(this.source, this.skip(byteLength), byteLength);
  }

  sizedBytes(): Uint8Array {
    return this.bytes(this.varint());
  }

  text(): string {
    const byteLength = this.varint();
    const start = this.skip(byteLength);
    const short = byteLength <= MAX_SHORT_TEXT_BYTES ? asciiText(this.source, start, this.position) : undefined;
    try {
      return short ?? textDecoder.decode(new Uint8Array(partOf(this.source, start, byteLength)));
    } catch {
      throw corrupt(`${this.subject} holds text that is not UTF-8`);
    }
  }

  /** Every item takes a byte at least, which bounds the count before anything is allocated. */
  list<Item>(readItem: (index: number) => Item): Item[] {
    const items: Item[] = [];
    for (let count = this.varint(this.remaining); items.length < count; ) items.push(readItem(items.length));
    return items;
  }

  textMap(): Map<string, string> {
    const map = new Map<string, string>();
    for (let count = this.varint(this.remaining); count > 0; count--) map.set(this.text(), this.text());
    return map;
  }

  expectEnd(): void {
    if (this.remaining > 0) throw corrupt(`${this.subject} has ${this.remaining} bytes too many`);
  }
}

/** Bytes in an ordinary ArrayBuffer, as a Blob needs. Written so, it compiles before TypeScript 5.7 too. */
export type PlainBytes = ReturnType<Uint8Array['slice']>;

type NumberArray = Float64Array | Int32Array | Uint32Array | Uint8Array;

/** The array, or a copy with at least this length. It doubles, so that growing takes linear time. */
export function withRoom<Kind extends NumberArray>(array: Kind, length: number): Kind {
  if (length <= array.length) return array;
  const larger = new (array.constructor as new (length: number) => Kind)(Math.max(length, 2 * array.length));
  larger.set(array);
  return larger;
}

/** Node can allocate without clearing the bytes first. */
const allocateUncleared = (globalThis as { Buffer?: { allocUnsafeSlow?(size: number): PlainBytes } }).Buffer
  ?.allocUnsafeSlow;

/** Below this size, clearing takes less time than Node's way around it. */
const LEAST_UNCLEARED_BYTES = 2 ** 12;

/** New bytes that may hold anything, so the caller must write every one of them. */
export function unclearedBytes(byteLength: number): PlainBytes {
  return allocateUncleared && byteLength >= LEAST_UNCLEARED_BYTES
    ? new Uint8Array(allocateUncleared(byteLength).buffer, 0, byteLength)
    : new Uint8Array(byteLength);
}
