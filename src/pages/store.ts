// One relation in files of its own, as openGauss keeps a compressed row-store table.
import { existsSync, realpathSync } from 'node:fs';
import { resolve } from 'node:path';
import { checkBoolean, checkKeys } from '../common/arguments.js';
import { ByteWriter } from '../common/bytes.js';
import { ColpressError, invalid, located } from '../common/errors.js';
import { ADDRESS_PAGE_AT, EXTENT_BYTES, RECORD_AT, RECORD_BYTES, SLOTS } from './address-page.js';
import { SLICE_BYTES } from './changes.js';
import { type Disk, type DiskFile, REAL_DISK } from './disk.js';
import { type DoubleWrittenFiles, type Home, withRecoveredFiles } from './double-write.js';
import { type ChunkCounts, Extent, type Region } from './extent.js';
import { type Lock, takeLock } from './lock.js';
import {
  PAGE_BYTES,
  PAGE_OPTION_KEYS,
  type PageOptions,
  type PageSettings,
  readSettings,
  resolvePageOptions,
  writeSettings,
} from './options.js';
import { MAX_PAGES, Pages } from './pages.js';
import { openRecord, sealRecord } from './records.js';

export interface PageStoreOptions extends PageOptions {
  /** Takes no lock and changes nothing. The store must exist. */
  readOnly?: boolean;
}

export interface PageStatistics extends Readonly<ChunkCounts> {
  readonly pageCount: number;
  /** The size of the pages before compression. */
  readonly logicalBytes: number;
  /** What the files take on disk, holes left out. */
  readonly allocatedBytes: number;
  /** The share of the reserved bytes that holds no page. `shrink` brings it to 0. */
  readonly fragmentation: number;
}

interface Rewriting {
  /** Whether the pages' chunks are copied as they are, and not compressed again. */
  readonly keepsChunks: boolean;
}

const EXTENTS_PER_FILE = SLICE_BYTES / EXTENT_BYTES;

/** `N`, `N.1`, ... or, as openGauss names them, `N_compress`, `N.1_compress`, ... */
export function storeFilePath(path: string, file: number): string {
  return file === 0 ? path : path.replace(/(_compress)?$/, `.${file}$1`);
}

function recordOf(settings: PageSettings, pageCount: number): Uint8Array {
  return sealRecord(writeSettings(new ByteWriter(), settings).varint(pageCount), RECORD_BYTES);
}

/** The disk and the locks that a store uses. */
export interface Platform {
  readonly disk: Disk;
  lockFor(path: string): Lock;
}

/** The key of an option that only tests can name: a platform that loses and tears writes. */
export const PLATFORM: unique symbol = Symbol('platform');
const REAL_PLATFORM: Platform = { disk: REAL_DISK, lockFor: takeLock };

export function platformOf(options: PageStoreOptions): Platform {
  return (options as { [PLATFORM]?: Platform } | null)?.[PLATFORM] ?? REAL_PLATFORM;
}

export function homeFor(stem: string, pathOf: Home['pathOf'], options: PageStoreOptions): Home {
  checkKeys('options', options, [...PAGE_OPTION_KEYS, 'readOnly']);
  resolvePageOptions(options);
  const { disk, lockFor } = platformOf(options);
  const isReadOnly = checkBoolean('readOnly', options.readOnly ?? false);
  return { disk, stem, pathOf, lock: isReadOnly ? undefined : lockFor(`${stem}.lock`) };
}

export class PageStore {
  readonly #files: DoubleWrittenFiles;
  readonly #pages: Pages;

  /** Opens a store, or creates it with these options. An existing store keeps its own: see `rebuild`. */
  static open(path: string, options: PageStoreOptions = {}): PageStore {
    if (typeof path !== 'string' || path === '') throw invalid('the path must be a string');
    // Links are followed first. Otherwise each name of a store would have its own lock, and shrinking would replace the link.
    const realPath = existsSync(path) ? realpathSync(path) : resolve(path);
    const home = homeFor(realPath, (file) => storeFilePath(realPath, file), options);
    return withRecoveredFiles(home, (files) => new PageStore(files, realPath, options));
  }

  private constructor(files: DoubleWrittenFiles, path: string, options: PageStoreOptions) {
    this.#files = files;
    const layout = {
      files,
      firstCompressed: 0,
      regionOf: (index: number) => this.#regionOf(index),
      resize: this.#resize.bind(this),
    };
    if (files.measure(0).byteLength > 0 || files.hasChanges) {
      const record = new Uint8Array(RECORD_BYTES);
      files.read(0, record, ADDRESS_PAGE_AT + RECORD_AT);
      const reader = openRecord(record, `the header of ${path}`);
      this.#pages = new Pages(layout, readSettings(reader), reader.varint(MAX_PAGES));
      const lastFile = Math.floor((this.#extentCount - 1) / EXTENTS_PER_FILE);
      if (!files.hasChanges && files.measure(lastFile).byteLength === 0)
        throw new ColpressError('TRUNCATED', `${storeFilePath(path, lastFile)} is missing`);
      return;
    }
    if (options.readOnly) throw new ColpressError('IO', `there is no page store at ${path}`);
    this.#pages = new Pages(layout, resolvePageOptions(options), 0);
    this.#saveRecord(this.#pages.createExtent(0), this.#pages.settings, 0);
    files.commit();
  }

  get pageCount(): number {
    return this.#pages.count;
  }

  get options(): PageSettings {
    return this.#pages.settings;
  }

  /** A fresh copy of the page. One that was passed over by a later write is all zeros. */
  read(page: number): Uint8Array {
    return this.#pages.read(page);
  }

  /** Writes any 8192 bytes, extending the store if need be. They are durable after the next `sync`. */
  write(page: number, bytes: Uint8Array): void {
    this.#pages.write(page, bytes);
  }

  /** Adds a page at the end, and returns its number. */
  extend(bytes: Uint8Array): number {
    this.write(this.pageCount, bytes);
    return this.pageCount - 1;
  }

  /** Drops the pages from `pageCount` on, and syncs. */
  truncate(pageCount: number): void {
    this.#pages.truncate(pageCount);
    this.sync();
  }

  sync(): void {
    this.#files.commit();
  }

  /** Puts every page's chunks together and in order, and gives the spare ones back to the disk. Nothing is recompressed. */
  shrink(): void {
    this.#rewrite(this.options, { keepsChunks: true });
  }

  /** Recompresses every page, as `ALTER TABLE SET` does. Options that are left out stay as they are. */
  rebuild(options: PageOptions): void {
    checkKeys('options', options, PAGE_OPTION_KEYS);
    this.#rewrite(resolvePageOptions(options, this.options), { keepsChunks: false });
  }

  /** Reads every page, and gives an error for each that is damaged. */
  verify(): ColpressError[] {
    return this.#pages.verify();
  }

  /** Syncs first, so that the figures are those of the disk. */
  statistics(): PageStatistics {
    this.sync();
    const counts: ChunkCounts = { chunkBytes: 0, reservedBytes: 0, rawPages: 0, scatteredPages: 0 };
    let allocatedBytes = 0;
    for (let index = 0; index < this.#extentCount; index++) {
      located({ page: index * SLOTS }, () => this.#pages.extent(index).addCounts(counts));
      if (index % EXTENTS_PER_FILE === 0)
        allocatedBytes += this.#files.measure(index / EXTENTS_PER_FILE).allocatedBytes;
    }
    const fragmentation = counts.reservedBytes > 0 ? 1 - counts.chunkBytes / counts.reservedBytes : 0;
    return {
      pageCount: this.pageCount,
      logicalBytes: this.pageCount * PAGE_BYTES,
      ...counts,
      allocatedBytes,
      fragmentation,
    };
  }

  /** Syncs, and lets the next writer in. */
  close(): void {
    this.#files.close();
  }

  get #extentCount(): number {
    return Math.max(1, this.#pages.extentsFor(this.pageCount));
  }

  #regionOf(index: number): Region {
    return this.#files.regionAt(Math.floor(index / EXTENTS_PER_FILE), (index % EXTENTS_PER_FILE) * EXTENT_BYTES);
  }

  #saveRecord(first: Extent, settings: PageSettings, pageCount: number): void {
    first.addresses.bytes.set(recordOf(settings, pageCount), RECORD_AT);
    first.save();
  }

  #resize(pageCount: number, before: number): void {
    this.#saveRecord(this.#pages.extent(0), this.options, pageCount);
    const [kept, had] = [pageCount, before].map((count) => Math.max(1, this.#pages.extentsFor(count)));
    for (let file = Math.floor(kept / EXTENTS_PER_FILE); kept < had && file * EXTENTS_PER_FILE < had; file++) {
      this.#files.setLength(file, Math.max(0, kept - file * EXTENTS_PER_FILE) * EXTENT_BYTES);
    }
  }

  #copyExtent(index: number, target: DiskFile, settings: PageSettings, { keepsChunks }: Rewriting): void {
    const source = located({ page: index * SLOTS }, () => this.#pages.extent(index));
    const { slotCount, firstPage, chunkSize } = source.addresses;
    const base = (index % EXTENTS_PER_FILE) * EXTENT_BYTES;
    const region: Region = {
      read: (bytes, offset) => target.read(bytes, base + offset),
      write: (bytes, offset) => target.write(bytes, base + offset),
    };
    const copy = Extent.create(
      region,
      firstPage,
      keepsChunks ? ({ ...settings, chunkSize } as PageSettings) : settings,
      { isInSegment: false },
    );
    for (let slot = 0; slot < slotCount; slot++) {
      located({ page: firstPage + slot }, () => {
        const stored = source.readStored(slot);
        if (keepsChunks || stored.length === 0) copy.writeStored(slot, stored, 0);
        else copy.write(slot, source.read(slot), settings);
      });
    }
    copy.resize(slotCount);
    if (keepsChunks) copy.addresses.markInOrder();
    if (index === 0) this.#saveRecord(copy, settings, this.pageCount);
    else copy.save();
  }

  /** Each extent states its chunk size and each page its algorithm, so a store is whole with only some files rewritten. */
  #rewrite(settings: PageSettings, { keepsChunks }: Rewriting): void {
    try {
      for (let file = Math.floor((this.#extentCount - 1) / EXTENTS_PER_FILE); file >= 0; file--) {
        this.#files.rewrite(file, (target) => {
          const end = Math.min(this.#extentCount, (file + 1) * EXTENTS_PER_FILE);
          for (let index = file * EXTENTS_PER_FILE; index < end; index++)
            this.#copyExtent(index, target, settings, { keepsChunks });
        });
      }
      this.#pages.settings = settings;
    } finally {
      this.#pages.forgetExtents();
    }
  }
}
