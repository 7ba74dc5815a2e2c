import { copyIn, scoped } from '../kernels/heap.js';
import { ADDRESS_PAGE_AT, AddressPage } from './address-page.js';
import { PAGE_BYTES, type PageSettings } from './options.js';
import { decodePage, encodePage, unguardedPart } from './stored-page.js';

/** An extent's megabyte, wherever it lies. */
export interface Region {
  read(target: Uint8Array, offset: number): void;
  write(bytes: Uint8Array, offset: number): void;
}

export interface ChunkCounts {
  /** In the chunks that hold pages. */
  chunkBytes: number;
  /** In all chunks that were ever handed out. */
  reservedBytes: number;
  rawPages: number;
  /** Pages whose chunks do not follow one another, and so take several reads. */
  scatteredPages: number;
}

const scratch = new Uint8Array(PAGE_BYTES);

export class Extent {
  private constructor(
    private readonly region: Region,
    readonly addresses: AddressPage,
  ) {}

  static open(region: Region, firstPage: number): Extent {
    const bytes = new Uint8Array(PAGE_BYTES);
    region.read(bytes, ADDRESS_PAGE_AT);
    return new Extent(region, AddressPage.parse(bytes, firstPage));
  }

  /** Nothing is written until `save`. */
  static create(
    region: Region,
    firstPage: number,
    settings: PageSettings,
    { isInSegment }: { isInSegment: boolean },
  ): Extent {
    return new Extent(region, AddressPage.create(settings, firstPage, isInSegment));
  }

  save(): void {
    this.region.write(this.addresses.seal(), ADDRESS_PAGE_AT);
  }

  /** The slot's chunks, checked, and good until the next read. A page that was never written has none. */
  readStored(slot: number): Uint8Array {
    const { usedCount, owned } = this.addresses.slot(slot);
    const stored = scratch.subarray(0, usedCount * this.addresses.chunkSize);
    this.eachRun(owned, stored, (part, offset) => this.region.read(part, offset));
    this.addresses.checkGuard(slot, unguardedPart(stored));
    return stored;
  }

  read(slot: number): Uint8Array {
    const stored = this.readStored(slot);
    return stored.length === 0 ? new Uint8Array(PAGE_BYTES) : scoped(() => decodePage(copyIn(stored)));
  }

  /** Overwrites the slot's chunks in place, adding any that are missing. Call `save` afterwards. */
  writeStored(slot: number, stored: Uint8Array, preallocChunks: number): void {
    const { chunkSize } = this.addresses;
    const { owned } = this.addresses.assign(
      slot,
      stored.length / chunkSize,
      Math.min(preallocChunks, PAGE_BYTES / chunkSize),
    );
    this.addresses.setGuard(slot, unguardedPart(stored));
    this.eachRun(owned, stored, (part, offset) => this.region.write(part, offset));
  }

  write(slot: number, page: Uint8Array, settings: PageSettings): void {
    this.writeStored(slot, encodePage(page, settings, this.addresses.chunkSize), settings.preallocChunks);
  }

  /** Dropped slots read as zeros from now on, but keep their chunks. */
  resize(slotCount: number): void {
    for (let slot = slotCount; slot < this.addresses.slotCount; slot++) this.writeStored(slot, new Uint8Array(0), 0);
    this.addresses.slotCount = slotCount;
  }

  addCounts(counts: ChunkCounts): void {
    const { chunkSize, chunkCount, slotCount } = this.addresses;
    counts.reservedBytes += chunkCount * chunkSize;
    for (let slot = 0; slot < slotCount; slot++) {
      const { usedCount, owned } = this.addresses.slot(slot);
      counts.chunkBytes += usedCount * chunkSize;
      counts.rawPages += Number(usedCount * chunkSize === PAGE_BYTES);
      counts.scatteredPages += Number(usedCount > 0 && owned[usedCount - 1] - owned[0] >= usedCount);
    }
  }

  /** Visits the parts of `stored` whose chunks are neighbours. */
  private eachRun(
    owned: readonly number[],
    stored: Uint8Array,
    visit: (part: Uint8Array, offset: number) => void,
  ): void {
    const { chunkSize } = this.addresses;
    const usedCount = stored.length / chunkSize;
    for (let first = 0, next = 1; first < usedCount; next++) {
      if (next < usedCount && owned[next] === owned[next - 1] + 1) continue;
      visit(stored.subarray(first * chunkSize, next * chunkSize), (owned[first] - 1) * chunkSize);
      first = next;
    }
  }
}
