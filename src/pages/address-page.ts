// A cfsExtent's address page (pca), in the layout of openGauss 5 and 6, with checksums of our own in its unused end.
import { dataViewOf } from '../common/bytes.js';
import { corrupt } from '../common/errors.js';
import { checksum, join, scoped } from '../kernels/heap.js';
import { ALGORITHM_CODES, CHUNK_SIZES, PAGE_BYTES, type PageSettings } from './options.js';

export const SLOTS = 127;
export const EXTENT_BYTES: number = (SLOTS + 1) * PAGE_BYTES;
export const ADDRESS_PAGE_AT: number = SLOTS * PAGE_BYTES;

const Header = { SLOT_COUNT: 0, CHUNK_COUNT: 4, CHUNK_SIZE: 8, ALGORITHM: 10, BYTES: 12 } as const;
const Entry = { USED: 4, OWNED: 5, CHUNKS: 6 } as const;
const IN_ORDER = 0x80;
/** A CRC-32C for each slot, then one for the header. The entries end before byte 4,840. */
const GUARDS_AT = 6144;
/** Where a store's first extent keeps the store's own record. */
export const RECORD_AT = 7168;
export const RECORD_BYTES = 512;
const SEGMENT_MARK = new TextEncoder().encode('seg_comp');
const NOTHING = new Uint8Array(0);

export interface Slot {
  readonly usedCount: number;
  /** Chunk numbers count from 1. */
  readonly owned: readonly number[];
}

export class AddressPage {
  private readonly fields: DataView;

  /** `firstPage` is the number of the page in slot 0. It enters the checksums, so an extent cannot stand in for another. */
  constructor(
    readonly bytes: Uint8Array,
    readonly firstPage: number,
  ) {
    this.fields = dataViewOf(bytes);
  }

  static create({ chunkSize, algorithm }: PageSettings, firstPage: number, isInSegment: boolean): AddressPage {
    const page = new AddressPage(new Uint8Array(PAGE_BYTES), firstPage);
    page.fields.setUint16(Header.CHUNK_SIZE, chunkSize, true);
    page.bytes[Header.ALGORITHM] = ALGORITHM_CODES[algorithm];
    if (isInSegment) page.bytes.set(SEGMENT_MARK, PAGE_BYTES - SEGMENT_MARK.length);
    for (let slot = 0; slot < SLOTS; slot++) page.setGuard(slot, NOTHING);
    return page;
  }

  static parse(bytes: Uint8Array, firstPage: number): AddressPage {
    const page = new AddressPage(bytes, firstPage);
    const isSound =
      CHUNK_SIZES.some((size) => size === page.chunkSize) &&
      page.slotCount <= SLOTS &&
      page.chunkCount * page.chunkSize <= ADDRESS_PAGE_AT;
    if (!isSound || page.headerGuard() !== page.fields.getUint32(GUARDS_AT + 4 * SLOTS, true))
      throw corrupt('the header of its address page is damaged');
    return page;
  }

  get chunkSize(): number {
    return this.fields.getUint16(Header.CHUNK_SIZE, true);
  }

  /** The highest chunk number handed out. */
  get chunkCount(): number {
    return this.fields.getUint32(Header.CHUNK_COUNT, true);
  }

  get slotCount(): number {
    return this.fields.getUint32(Header.SLOT_COUNT, true);
  }

  set slotCount(count: number) {
    this.fields.setUint32(Header.SLOT_COUNT, count, true);
  }

  markInOrder(): void {
    this.bytes[Header.ALGORITHM] |= IN_ORDER;
  }

  /** The bytes to store. */
  seal(): Uint8Array {
    this.fields.setUint32(GUARDS_AT + 4 * SLOTS, this.headerGuard(), true);
    return this.bytes;
  }

  slot(slot: number): Slot {
    const at = this.entryAt(slot);
    const usedCount = this.bytes[at + Entry.USED];
    const ownedCount = this.bytes[at + Entry.OWNED];
    const owned: number[] = [];
    let isSound = usedCount <= ownedCount && ownedCount * this.chunkSize <= PAGE_BYTES;
    for (let index = 0; isSound && index < ownedCount; index++) {
      owned.push(this.fields.getUint16(at + Entry.CHUNKS + 2 * index, true));
      isSound = owned[index] >= 1 && owned[index] <= this.chunkCount;
    }
    if (!isSound || this.entrySum(at) !== this.fields.getUint32(at, true))
      throw corrupt('its address entry is damaged');
    return { usedCount, owned };
  }

  /** Makes the slot use `usedCount` chunks and own at least `leastOwned`. A slot never gives chunks back. */
  assign(slot: number, usedCount: number, leastOwned: number): Slot {
    const at = this.entryAt(slot);
    const owned = [...this.slot(slot).owned];
    const missing = Math.max(usedCount, leastOwned) - owned.length;
    if ((this.chunkCount + missing) * this.chunkSize > ADDRESS_PAGE_AT)
      throw corrupt('its extent has more chunks than its entries own');
    for (let added = 0; added < missing; added++) {
      this.fields.setUint32(Header.CHUNK_COUNT, this.chunkCount + 1, true);
      this.fields.setUint16(at + Entry.CHUNKS + 2 * owned.length, this.chunkCount, true);
      this.bytes[Header.ALGORITHM] &= ~IN_ORDER;
      owned.push(this.chunkCount);
    }
    this.bytes[at + Entry.USED] = usedCount;
    this.bytes[at + Entry.OWNED] = owned.length;
    this.fields.setUint32(at, this.entrySum(at), true);
    return { usedCount, owned };
  }

  /** Ties the slot's entry to the bytes that openGauss leaves unchecked: a page's header, or a whole raw page. */
  setGuard(slot: number, unguarded: Uint8Array): void {
    this.fields.setUint32(GUARDS_AT + 4 * slot, this.slotGuard(slot, unguarded), true);
  }

  checkGuard(slot: number, unguarded: Uint8Array): void {
    if (this.slotGuard(slot, unguarded) !== this.fields.getUint32(GUARDS_AT + 4 * slot, true))
      throw corrupt('the page or its address entry is damaged');
  }

  private entryAt(slot: number): number {
    return Header.BYTES + slot * (Entry.CHUNKS + (2 * PAGE_BYTES) / this.chunkSize);
  }

  /** openGauss's checksum: the sum of the 32-bit words that the counts and the owned chunk numbers make. */
  private entrySum(at: number): number {
    let total = 0;
    for (let half = 0; half <= this.bytes[at + Entry.OWNED]; half++)
      total += this.fields.getUint16(at + Entry.USED + 2 * half, true) << (16 * (half % 2));
    return total >>> 0;
  }

  private headerGuard(): number {
    return guardOf(this.firstPage, [this.bytes.subarray(0, Header.BYTES)]);
  }

  private slotGuard(slot: number, unguarded: Uint8Array): number {
    return guardOf(this.firstPage + slot, [unguarded, this.bytes.subarray(this.entryAt(slot), this.entryAt(slot + 1))]);
  }
}

/** The CRC-32C of the parts, XORed with the number of the page that they belong to. */
export function guardOf(page: number, parts: readonly Uint8Array[]): number {
  return scoped(() => (checksum(join(parts)) ^ page) >>> 0);
}
