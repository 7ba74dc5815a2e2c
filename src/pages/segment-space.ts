// Segment-page storage: many relations in one folder of five shared group files.

import { join, resolve } from 'node:path';
import { checkKeys } from '../common/arguments.js';
import { ByteWriter } from '../common/bytes.js';
import { ColpressError, corrupt, invalid } from '../common/errors.js';
import { makeFolder } from '../node/folders.js';
import { guardOf, SLOTS } from './address-page.js';
import { SLICE_BYTES } from './changes.js';
import { REAL_DISK } from './disk.js';
import { type DoubleWrittenFiles, withRecoveredFiles } from './double-write.js';
import type { Region } from './extent.js';
import {
  PAGE_BYTES,
  PAGE_OPTION_KEYS,
  type PageOptions,
  type PageSettings,
  readSettings,
  resolvePageOptions,
  writeSettings,
} from './options.js';
import { type Layout, MAX_PAGES, Pages } from './pages.js';
import { openRecord, sealRecord } from './records.js';
import { groupOfExtent, locatePage, PLAIN_PAGES } from './segment-map.js';
import { homeFor, type PageStore, type PageStoreOptions, platformOf } from './store.js';

/** A relation's pages. They are durable after the space's next `sync`. */
export type Relation = Pick<PageStore, 'pageCount' | 'options' | 'read' | 'write' | 'extend' | 'truncate' | 'verify'>;

/** What a relation's head page, in the metadata file, holds. */
interface Head {
  readonly number: number;
  readonly name: string;
  readonly settings: PageSettings;
  pageCount: number;
  /** For each of the relation's extents, which of its group file's extents it is. */
  places: number[];
  /** A checksum for each of the pages that are never compressed. */
  readonly guards: number[];
  relation?: Relation;
}

const METADATA_FILE = 1;
/** A file's number is its slice times this, plus its group file. */
const FILES_PER_SLICE = 8;
const MAX_NAME_LENGTH = 200;

function regionAtPage(files: DoubleWrittenFiles, groupFile: number, page: number): Region {
  return files.regionAt(
    groupFile + FILES_PER_SLICE * Math.floor((page * PAGE_BYTES) / SLICE_BYTES),
    (page * PAGE_BYTES) % SLICE_BYTES,
  );
}

function readPage(region: Region): Uint8Array {
  const bytes = new Uint8Array(PAGE_BYTES);
  region.read(bytes, 0);
  return bytes;
}

function encodeHead({ name, settings, pageCount, places, guards }: Head): Uint8Array {
  const writer = writeSettings(new ByteWriter().text(name), settings).varint(pageCount);
  return sealRecord(
    writer.list(places, (place) => writer.varint(place)).list(guards, (guard) => writer.u32(guard)),
    PAGE_BYTES,
  );
}

/** Gives nothing for the page of a dropped relation. */
function decodeHead(bytes: Uint8Array, number: number): Head | undefined {
  const reader = openRecord(bytes, `head page ${number}`);
  if (reader.remaining === 0) return undefined;
  const name = reader.text();
  const settings = readSettings(reader);
  const pageCount = reader.varint(MAX_PAGES);
  const places = reader.list(() => reader.varint(MAX_PAGES));
  const guards = reader.list(() => reader.u32());
  if (places.length !== extentsFor(pageCount)) throw corrupt(`head page ${number} lists the wrong number of extents`);
  return { number, name, settings, pageCount, places, guards };
}

function extentsFor(pageCount: number): number {
  return pageCount === 0 ? 0 : locatePage(pageCount - 1).extent + 1;
}

function spaceFilePath(folder: string, file: number): string {
  const slice = Math.floor(file / FILES_PER_SLICE);
  return join(folder, `${file % FILES_PER_SLICE}${slice > 0 ? `.${slice}` : ''}`);
}

export class SegmentSpace {
  readonly #files: DoubleWrittenFiles;
  readonly #settings: PageSettings;
  /** Head page n is element n - 1. Page 0 is the space's own. */
  readonly #heads: (Head | undefined)[] = [];

  /** Opens the space in a folder, or creates it. The options are the defaults for its relations. */
  static open(folder: string, options: PageStoreOptions = {}): SegmentSpace {
    if (typeof folder !== 'string' || folder === '') throw invalid('the folder must be a string');
    if (!options?.readOnly && platformOf(options).disk === REAL_DISK) makeFolder(folder);
    const fullPath = resolve(folder);
    const home = homeFor(join(fullPath, 'space'), (file) => spaceFilePath(fullPath, file), options);
    return withRecoveredFiles(home, (files) => new SegmentSpace(files, fullPath, options));
  }

  private constructor(files: DoubleWrittenFiles, folder: string, options: PageStoreOptions) {
    this.#files = files;
    if (files.measure(METADATA_FILE).byteLength > 0 || files.hasChanges) {
      const reader = openRecord(readPage(this.#metadataPage(0)), `the header of ${folder}`);
      this.#settings = readSettings(reader);
      for (let number = 1, count = reader.varint(); number <= count; number++)
        this.#heads.push(decodeHead(readPage(this.#metadataPage(number)), number));
      return;
    }
    if (options.readOnly) throw new ColpressError('IO', `there is no segment space in ${folder}`);
    this.#settings = resolvePageOptions(options);
    this.#saveHeader();
    files.commit();
  }

  get relationNames(): string[] {
    return this.#heads.flatMap((head) => head?.name ?? []);
  }

  /** Opens a relation, or creates it with these options. */
  relation(name: string, options: PageOptions = {}): Relation {
    checkKeys('options', options, PAGE_OPTION_KEYS);
    const head = this.#headOf(name) ?? this.#create(name, resolvePageOptions(options, this.#settings));
    head.relation ??= this.#relationOf(head);
    return head.relation;
  }

  /** Removes a relation. Others will reuse its extents. */
  drop(name: string): void {
    const head = this.#headOf(name);
    if (!head) throw invalid(`there is no relation ${JSON.stringify(name)}`);
    this.#files.beginChange();
    this.#metadataPage(head.number).write(sealRecord(new ByteWriter(), PAGE_BYTES), 0);
    this.#heads[head.number - 1] = undefined;
  }

  sync(): void {
    this.#files.commit();
  }

  close(): void {
    this.#files.close();
  }

  #headOf(name: string): Head | undefined {
    this.#files.checkOpen();
    if (typeof name !== 'string' || name === '' || name.length > MAX_NAME_LENGTH)
      throw invalid(`a relation's name has 1 to ${MAX_NAME_LENGTH} characters`);
    return this.#heads.find((head) => head?.name === name);
  }

  #metadataPage(number: number): Region {
    return regionAtPage(this.#files, METADATA_FILE, number);
  }

  #saveHeader(): void {
    this.#metadataPage(0).write(
      sealRecord(writeSettings(new ByteWriter(), this.#settings).varint(this.#heads.length), PAGE_BYTES),
      0,
    );
  }

  #saveHead(head: Head): void {
    this.#metadataPage(head.number).write(encodeHead(head), 0);
  }

  #create(name: string, settings: PageSettings): Head {
    this.#files.beginChange();
    const index = this.#heads.includes(undefined) ? this.#heads.indexOf(undefined) : this.#heads.length;
    const head: Head = {
      number: index + 1,
      name,
      settings,
      pageCount: 0,
      places: [],
      guards: Array(PLAIN_PAGES).fill(0),
    };
    this.#saveHead(head);
    this.#heads[index] = head;
    this.#saveHeader();
    return head;
  }

  /** The relation's extents for this many pages: its own, then the lowest that no relation has. */
  #placesFor(head: Head, pageCount: number): number[] {
    const places = head.places.slice(0, extentsFor(pageCount));
    while (places.length < extentsFor(pageCount)) {
      const group = groupOfExtent(places.length);
      const lists = this.#heads.map((other) => (other === head ? places : (other?.places ?? [])));
      const taken = new Set(lists.flatMap((list) => list.filter((_, extent) => groupOfExtent(extent) === group)));
      let place = 0;
      while (taken.has(place)) place++;
      places.push(place);
    }
    return places;
  }

  #layoutOf(head: Head): Layout {
    const regionOfPage = (page: number): Region => {
      const { extent, offset } = locatePage(page);
      const { file, physicalPages } = groupOfExtent(extent);
      return regionAtPage(this.#files, file, head.places[extent] * physicalPages + offset);
    };
    const writePlain = (page: number, bytes: Uint8Array): void => {
      regionOfPage(page).write(new Uint8Array(bytes), 0);
      head.guards[page] = guardOf(page, [bytes]);
      this.#saveHead(head);
    };
    return {
      files: this.#files,
      firstCompressed: PLAIN_PAGES,
      regionOf: (index) => regionOfPage(PLAIN_PAGES + index * SLOTS),
      writePlain,
      readPlain(page) {
        const bytes = readPage(regionOfPage(page));
        if (guardOf(page, [bytes]) !== head.guards[page]) throw corrupt("the page's checksum does not match");
        return bytes;
      },
      resize: (pageCount, before) => {
        const places = this.#placesFor(head, pageCount);
        this.#saveHead({ ...head, places, pageCount });
        Object.assign(head, { places, pageCount });
        // A reused extent still holds another relation's pages.
        for (let page = before; page < Math.min(pageCount, PLAIN_PAGES); page++)
          writePlain(page, new Uint8Array(PAGE_BYTES));
      },
    };
  }

  #relationOf(head: Head): Relation {
    const own = new Pages(this.#layoutOf(head), head.settings, head.pageCount);
    const pages = (): Pages => {
      if (this.#heads[head.number - 1] !== head) throw invalid(`the relation ${JSON.stringify(head.name)} was dropped`);
      return own;
    };
    return {
      options: head.settings,
      get pageCount(): number {
        return own.count;
      },
      read: (page) => pages().read(page),
      write: (page, bytes) => pages().write(page, bytes),
      extend(bytes) {
        pages().write(own.count, bytes);
        return own.count - 1;
      },
      truncate: (pageCount) => pages().truncate(pageCount),
      verify: () => pages().verify(),
    };
  }
}
