import { dataViewOf, withRoom } from '../../common/bytes.js';
import { type Leaf, type LeafType, leafOfValues } from '../../common/leaf.js';
import { enforceLimit } from '../../common/limits.js';

/** The minimum or maximum of strings keeps an object for each group, and many more of those would fill the heap. */
const MAX_GROUPS = 2 ** 22;
const MAX_KEY_BYTES = 2 ** 30;
const LENGTH_BYTES = 4;
const NULL_LENGTH = -1;
const FNV_PRIME = 0x01000193;
const GOLDEN_RATIO = 0x9e3779b1;

/** All keys of a key table, in the form in which it holds them. */
export interface PackedKeys {
  readonly bytes: Uint8Array;
  readonly starts: Int32Array;
  readonly hashes: Int32Array;
}

/** Numbers distinct keys. A key is built from one part for each column, and `finishKey` then returns its number. */
export class KeyTable {
  count: number = 0;
  /** This holds all finished keys, and then the one being built. Each part is preceded by its length. */
  private bytes: Uint8Array = new Uint8Array(1024);
  private end: number = 0;
  private starts: Int32Array = new Int32Array(2);
  private hashes: Int32Array = new Int32Array(1);
  /** The hash table uses open addressing. A slot holds a key's number plus 1, or 0 if it is empty. */
  private slots: Int32Array = new Int32Array(256);
  private hash: number = 0;

  addNull(): void {
    this.addLength(NULL_LENGTH);
  }

  addPart(source: Uint8Array, start: number, byteLength: number): void {
    this.addLength(byteLength);
    const { bytes } = this;
    let { hash, end: at } = this;
    for (let index = start; index < start + byteLength; index++) {
      bytes[at++] = source[index];
      hash = Math.imul(hash ^ source[index], FNV_PRIME);
    }
    this.hash = hash;
    this.end = at;
  }

  private reserve(byteLength: number): void {
    const needed = this.end + byteLength;
    if (needed <= this.bytes.length) return;
    enforceLimit("the size of the groups' keys", needed, 'bytes of keys', MAX_KEY_BYTES);
    this.bytes = withRoom(this.bytes, needed);
  }

  private addLength(length: number): void {
    this.reserve(LENGTH_BYTES + Math.max(0, length));
    for (let byte = 0; byte < LENGTH_BYTES; byte++) this.bytes[this.end++] = length >> (8 * byte);
    this.hash = Math.imul(this.hash ^ length, FNV_PRIME);
  }

  finishKey(): number {
    const { hash } = this;
    this.hash = 0;
    let slot = this.firstSlot(hash);
    for (; this.slots[slot] !== 0; slot = (slot + 1) & (this.slots.length - 1)) {
      const known = this.slots[slot] - 1;
      if (this.hashes[known] !== hash || !this.isLike(known)) continue;
      this.end = this.starts[this.count];
      return known;
    }
    enforceLimit('the number of groups', this.count + 1, 'groups of one aggregate', MAX_GROUPS);
    this.hashes = withRoom(this.hashes, this.count + 1);
    this.hashes[this.count] = hash;
    this.slots[slot] = ++this.count;
    this.starts = withRoom(this.starts, this.count + 1);
    this.starts[this.count] = this.end;
    if (2 * this.count > this.slots.length) this.rehash();
    return this.count - 1;
  }

  packed(): PackedKeys {
    const { bytes, starts, hashes, end, count } = this;
    return { bytes: bytes.slice(0, end), starts: starts.slice(0, count + 1), hashes: hashes.slice(0, count) };
  }

  /** Gives each of another table's keys its number in this one. */
  numberAll({ bytes, starts, hashes }: PackedKeys): Uint32Array {
    const numbers = new Uint32Array(hashes.length);
    for (let key = 0; key < hashes.length; key++) {
      this.reserve(starts[key + 1] - starts[key]);
      for (let at = starts[key]; at < starts[key + 1]; at++) this.bytes[this.end++] = bytes[at];
      this.hash = hashes[key];
      numbers[key] = this.finishKey();
    }
    return numbers;
  }

  private firstSlot(hash: number): number {
    return Math.imul(hash, GOLDEN_RATIO) >>> (Math.clz32(this.slots.length) + 1);
  }

  private isLike(known: number): boolean {
    const { bytes, starts, end } = this;
    const start = starts[this.count];
    if (starts[known + 1] - starts[known] !== end - start) return false;
    for (let at = start, other = starts[known]; at < end; ) if (bytes[at++] !== bytes[other++]) return false;
    return true;
  }

  private rehash(): void {
    this.slots = new Int32Array(2 * this.slots.length);
    for (let key = 0; key < this.count; key++) {
      let slot = this.firstSlot(this.hashes[key]);
      while (this.slots[slot] !== 0) slot = (slot + 1) & (this.slots.length - 1);
      this.slots[slot] = key + 1;
    }
  }

  /** Returns the keys as columns of the given types. */
  leaves(types: readonly LeafType[]): Leaf[] {
    const fields = dataViewOf(this.bytes);
    const positions = this.starts.slice(0, this.count);
    const nextPart = (key: number): Uint8Array | null => {
      const length = fields.getInt32(positions[key], true);
      const start = positions[key] + LENGTH_BYTES;
      positions[key] = start + Math.max(0, length);
      return length === NULL_LENGTH ? null : this.bytes.subarray(start, start + length);
    };
    return types.map((type) => leafOfValues(type, this.count, nextPart));
  }
}
