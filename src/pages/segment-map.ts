// Where a logical page of a compressed segment lies: openGauss's four groups of extents, and the 127/128 mapping.
import { SLOTS } from './address-page.js';

export interface Group {
  /** The group's file. File 1 holds the metadata. */
  readonly file: number;
  readonly firstExtent: number;
  readonly firstPage: number;
  readonly physicalPages: number;
  readonly logicalPages: number;
}

// biome-ignore format: a table.
const GROUPS: readonly Group[] = [
  { file: 2, firstExtent: 0,   firstPage: 0,       physicalPages: 8,    logicalPages: 8 },
  { file: 3, firstExtent: 16,  firstPage: 128,     physicalPages: 128,  logicalPages: SLOTS },
  { file: 4, firstExtent: 143, firstPage: 16_257,  physicalPages: 1024, logicalPages: 8 * SLOTS },
  { file: 5, firstExtent: 255, firstPage: 130_049, physicalPages: 8192, logicalPages: 64 * SLOTS },
];

/** The first group's pages are never compressed. */
export const PLAIN_PAGES: number = GROUPS[1].firstPage;

export function groupOfExtent(extent: number): Group {
  return GROUPS.findLast((group) => group.firstExtent <= extent) as Group;
}

/** The segment's extent that holds the page, and the page's physical place in it. */
export function locatePage(page: number): { extent: number; offset: number } {
  const { firstExtent, firstPage, logicalPages } = GROUPS.findLast((group) => group.firstPage <= page) as Group;
  const offset = (page - firstPage) % logicalPages;
  // Every 127 pages are followed by their address page.
  return {
    extent: firstExtent + Math.floor((page - firstPage) / logicalPages),
    offset: offset + Math.floor(offset / SLOTS),
  };
}
