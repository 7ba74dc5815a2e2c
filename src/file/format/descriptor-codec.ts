// Writes and reads a unit's entry in the footer.
import type { Link } from '../../adaptive/relation.js';
import { CODEC_NAMES } from '../../codecs/registry.js';
import type { ByteReader, ByteWriter } from '../../common/bytes.js';
import { corrupt } from '../../common/errors.js';
import { type LeafType, VARIABLE_WIDTH } from '../../common/leaf.js';
import { MAX_UNIT_ROWS } from '../../common/limits.js';
import { type Bounds, MAX_BOUND_BYTES, STORAGES, type UnitDescriptor } from '../../unit/descriptor.js';
import { LEVELS } from '../../unit/settings.js';
import type { Unit, UnitPlace } from './footer.js';

/** These flags are added to the number of a stored unit's storage. */
const Flag = {
  HAS_CODES: 4,
  IS_RELATED: 8,
  HAS_TOTAL: 16,
  HAS_ENTRY_BOUNDS: 32,
  IS_BARE: 64,
  IS_INLINE: 128,
  IS_STACKED: 256,
} as const;
/** This is the highest valid sum of storage and flags in each format version, from version 1 on. */
const MAX_FLAGS: readonly number[] = [3, 63, 511];
const MAX_TOTAL = 2 ** 31 - 1;
const CODECS = [undefined, ...CODEC_NAMES];

function flagsOf(unit: UnitDescriptor): number {
  if (unit.storage !== 'stored') return 0;
  return (
    (unit.hasCodes ? Flag.HAS_CODES : 0) +
    (unit.relation ? Flag.IS_RELATED : 0) +
    (unit.total === undefined ? 0 : Flag.HAS_TOTAL) +
    (unit.entryBounds ? Flag.HAS_ENTRY_BOUNDS : 0) +
    (unit.isBare ? Flag.IS_BARE : 0) +
    (unit.inline ? Flag.IS_INLINE : 0) +
    (unit.isStacked ? Flag.IS_STACKED : 0)
  );
}

/** Maps the leaves that relations refer to onto the numbers that a format version stores for them. */
export interface LinkNumbering {
  numberOf(link: Link): number;
  linkOf(number: number): Link;
}

/** Version 2 can name only flat columns. `leafCounts` has the number of leaves in each column. */
export function linkNumbering(version: number, leafCounts: readonly number[]): LinkNumbering {
  if (version > 2) {
    return {
      numberOf: ({ leaf, isPositions }) => 2 * leaf + Number(isPositions ?? false),
      linkOf: (number) => ({ leaf: Math.floor(number / 2), isPositions: number % 2 === 1 }),
    };
  }
  const firstLeaves = [0];
  for (const count of leafCounts) firstLeaves.push(firstLeaves[firstLeaves.length - 1] + count);
  const columns = new Map(firstLeaves.map((leaf, column) => [leaf, column]));
  return {
    numberOf: ({ leaf }) => columns.get(leaf) as number,
    linkOf(column) {
      if (leafCounts[column] !== 1) throw corrupt(`it refers to column ${column}, which is nested or not there`);
      return { leaf: firstLeaves[column] };
    },
  };
}

export function writeDescriptor(writer: ByteWriter, unit: UnitDescriptor, numbering: LinkNumbering): void {
  const { storage, bounds, relation, total = 0, entryBounds, inline } = unit;
  const flags = flagsOf(unit);
  writer
    .varint(STORAGES.indexOf(storage) + flags)
    .u8(LEVELS.indexOf(unit.level))
    .u8(CODECS.indexOf(unit.codec))
    .varint(unit.rowCount);
  if (storage === 'stored') {
    writer.varint(unit.nullCount).varint(unit.valueBytes);
    if (inline) writer.sizedBytes(inline);
    else if (!unit.isStacked) writer.varint(unit.byteLength).u32(unit.checksum);
  }
  if (relation)
    writer.list(relation.links, (link) => writer.varint(numbering.numberOf(link))).varint(relation.savedBytes);
  if (flags & Flag.HAS_TOTAL) writer.varint(total);
  if (entryBounds && storage === 'stored')
    writer.list([entryBounds.minimum, entryBounds.maximum], (value) => writer.sizedBytes(value));
  if (storage === 'all-null') return;
  const values = bounds ? [bounds.minimum, bounds.maximum] : [];
  writer.list(storage === 'same-value' ? values.slice(1) : values, (value) => writer.sizedBytes(value));
}

function readBound(reader: ByteReader, { width }: LeafType): Uint8Array {
  const bound = reader.sizedBytes();
  if (bound.length > MAX_BOUND_BYTES || (width !== VARIABLE_WIDTH && bound.length !== width))
    throw corrupt("a unit's bounds do not fit its type");
  return bound;
}

/** If only one value is stored, it is both the minimum and the maximum. */
function readBounds(reader: ByteReader, type: LeafType, allowedCounts: readonly number[]): Bounds | undefined {
  const count = reader.varint();
  if (!allowedCounts.includes(count)) throw corrupt("a unit's bounds do not fit its type");
  if (count === 0) return undefined;
  const minimum = readBound(reader, type);
  return { minimum, maximum: count > 1 ? readBound(reader, type) : minimum };
}

export function readUnit(
  reader: ByteReader,
  version: number,
  numbering: LinkNumbering,
  { leaf, number, offset }: UnitPlace,
): Unit {
  const { type, entryType } = leaf;
  const flags = reader.varint(MAX_FLAGS[version - 1]);
  const storage = STORAGES[flags % Flag.HAS_CODES];
  if (storage !== 'stored' && !(storage && flags < Flag.HAS_CODES)) throw corrupt('a unit has an unknown storage');
  const isBare = (flags & Flag.IS_BARE) !== 0;
  const isStacked = (flags & Flag.IS_STACKED) !== 0;
  if ((flags & Flag.IS_INLINE && !isBare) || (isStacked && flags !== Flag.IS_STACKED))
    throw corrupt('a unit has flags that exclude each other');
  const level = reader.choice(LEVELS);
  const codec = reader.choice(CODECS);
  const rowCount = reader.varint(MAX_UNIT_ROWS);
  if (rowCount === 0) throw corrupt('a unit has no rows');
  const isVariable = type.width === VARIABLE_WIDTH;
  let nullCount = 0;
  let valueBytes = 0;
  let byteLength = 0;
  let checksum = 0;
  let bounds: Bounds | undefined;
  let relation: UnitDescriptor['relation'];
  let inline: Uint8Array | undefined;
  let total: number | undefined;
  let entryBounds: Bounds | undefined;
  if (storage === 'all-null') {
    nullCount = rowCount;
  } else if (storage === 'same-value') {
    bounds = readBounds(reader, type, [1]);
    valueBytes = isVariable ? rowCount * (bounds?.minimum.length ?? 0) : 0;
  } else {
    nullCount = reader.varint(rowCount - 1);
    valueBytes = reader.varint(isVariable ? Number.MAX_SAFE_INTEGER : 0);
    if (flags & Flag.IS_INLINE) {
      inline = reader.sizedBytes();
    } else if (!isStacked) {
      byteLength = reader.varint();
      checksum = reader.u32();
    }
    if (flags & Flag.IS_RELATED)
      relation = { links: reader.list(() => numbering.linkOf(reader.varint())), savedBytes: reader.varint() };
    if (flags & Flag.HAS_TOTAL) total = reader.varint(MAX_TOTAL);
    if (flags & Flag.HAS_ENTRY_BOUNDS) {
      if (!entryType) throw corrupt('a unit that holds no codes has bounds of entries');
      entryBounds = readBounds(reader, entryType, [2]);
    }
    bounds = readBounds(reader, type, [0, 2]);
  }
  return {
    storage,
    level,
    codec,
    rowCount,
    nullCount,
    valueBytes,
    byteLength,
    checksum,
    bounds,
    hasCodes: version > 1 ? (flags & Flag.HAS_CODES) !== 0 : undefined,
    relation,
    isBare,
    inline,
    isStacked,
    total,
    entryBounds,
    leaf,
    number,
    offset,
    // These are filled in later, but giving all units the same fields keeps every use of them quick.
    referred: undefined,
    placeInStack: undefined,
    isReferred: false,
  };
}
