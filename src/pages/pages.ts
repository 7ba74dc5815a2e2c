// Numbered pages kept in cfsExtents: what a page store and a relation in segment storage have in common.
import { checkBytes, checkInteger } from '../common/arguments.js';
import { ColpressError, invalid, located } from '../common/errors.js';
import { enforceLimit } from '../common/limits.js';
import { SLOTS } from './address-page.js';
import type { DoubleWrittenFiles } from './double-write.js';
import { Extent, type Region } from './extent.js';
import { PAGE_BYTES, type PageSettings } from './options.js';

/** Page numbers are 32 bits. */
export const MAX_PAGES: number = 2 ** 32 - 1;
/** Each extent that a write passes over needs an address page, so one write may not reach much further than this. */
const MAX_GROWTH_PAGES = 2 ** 20;
const MAX_CACHED_EXTENTS = 4096;

/** Where a relation's pages lie. */
export interface Layout {
  readonly files: DoubleWrittenFiles;
  /** Pages below this number are not in cfsExtents. */
  readonly firstCompressed: number;
  regionOf(extent: number): Region;
  readPlain?(page: number): Uint8Array;
  writePlain?(page: number, bytes: Uint8Array): void;
  /** Called within a change, before it writes past the old end, or after it has dropped pages. */
  resize(pageCount: number, before: number): void;
}

export class Pages {
  private readonly extents: Map<number, Extent> = new Map();

  constructor(
    private readonly layout: Layout,
    public settings: PageSettings,
    public count: number,
  ) {}

  /** How many extents hold this many pages. */
  extentsFor(pageCount: number): number {
    return Math.max(0, Math.ceil((pageCount - this.layout.firstCompressed) / SLOTS));
  }

  firstPageOf(index: number): number {
    return this.layout.firstCompressed + index * SLOTS;
  }

  extent(index: number): Extent {
    return (
      this.extents.get(index) ?? this.remember(index, Extent.open(this.layout.regionOf(index), this.firstPageOf(index)))
    );
  }

  createExtent(index: number): Extent {
    return this.remember(
      index,
      Extent.create(this.layout.regionOf(index), this.firstPageOf(index), this.settings, {
        isInSegment: this.layout.firstCompressed > 0,
      }),
    );
  }

  forgetExtents(): void {
    this.extents.clear();
  }

  read(page: number): Uint8Array {
    const { files, firstCompressed } = this.layout;
    files.checkOpen();
    if (checkInteger('the page number', page, 0, MAX_PAGES) >= this.count)
      throw new ColpressError('INVALID_ARGUMENT', `there is no page ${page}, only ${this.count}`, { page });
    const place = page - firstCompressed;
    return located(
      { page },
      () => (place < 0 && this.layout.readPlain?.(page)) || this.extent(Math.floor(place / SLOTS)).read(place % SLOTS),
    );
  }

  write(page: number, bytes: Uint8Array): void {
    checkInteger('the page number', page, 0, MAX_PAGES - 1);
    if (checkBytes('a page', bytes).length !== PAGE_BYTES)
      throw invalid(`a page has ${PAGE_BYTES} bytes, not ${bytes.length}`);
    enforceLimit('the gap before the page', page - this.count, 'pages skipped by one write', MAX_GROWTH_PAGES);
    this.layout.files.beginChange();
    located({ page }, () => {
      if (page >= this.count) this.grow(page + 1);
      const place = page - this.layout.firstCompressed;
      if (place < 0) return this.layout.writePlain?.(page, bytes);
      const extent = this.extent(Math.floor(place / SLOTS));
      extent.write(place % SLOTS, bytes, this.settings);
      extent.save();
    });
  }

  truncate(pageCount: number): void {
    const before = this.count;
    checkInteger('the page count', pageCount, 0, before);
    this.layout.files.beginChange();
    // A store keeps its first extent even when it is empty.
    const kept = Math.max(this.extentsFor(pageCount), Number(this.layout.firstCompressed === 0));
    if (kept > 0)
      located({ page: this.firstPageOf(kept - 1) }, () => this.resizeExtent(this.extent(kept - 1), pageCount));
    for (const index of this.extents.keys()) if (index >= kept) this.extents.delete(index);
    this.layout.resize(pageCount, before);
    this.count = pageCount;
  }

  /** Reads every page, and gives the error of each that is damaged. */
  verify(): ColpressError[] {
    this.layout.files.checkOpen();
    this.forgetExtents();
    const faults: ColpressError[] = [];
    for (let page = 0; page < this.count; page++) {
      try {
        this.read(page);
      } catch (error) {
        if (!(error instanceof ColpressError)) throw error;
        faults.push(error);
      }
    }
    return faults;
  }

  private grow(pageCount: number): void {
    const existing = Math.max(this.extentsFor(this.count), Number(this.layout.firstCompressed === 0));
    // Whatever can fail comes before the first change.
    const last = existing > 0 ? this.extent(existing - 1) : undefined;
    this.layout.resize(pageCount, this.count);
    if (last) this.resizeExtent(last, pageCount);
    for (let index = existing; index < this.extentsFor(pageCount); index++)
      this.resizeExtent(this.createExtent(index), pageCount);
    this.count = pageCount;
  }

  private resizeExtent(extent: Extent, pageCount: number): void {
    extent.resize(Math.min(SLOTS, pageCount - extent.addresses.firstPage));
    extent.save();
  }

  private remember(index: number, extent: Extent): Extent {
    if (this.extents.size >= MAX_CACHED_EXTENTS) this.extents.clear();
    this.extents.set(index, extent);
    return extent;
  }
}
