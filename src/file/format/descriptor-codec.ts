// A unit's entry in the footer.
import type { LeafLayout } from '../../arrow/layout.js';
import { CODEC_NAMES } from '../../codecs/registry.js';
import type { ByteReader, ByteWriter } from '../../common/bytes.js';
import { corrupt } from '../../common/errors.js';
import { type LeafType, VARIABLE_WIDTH } from '../../common/leaf.js';
import { MAX_UNIT_ROWS } from '../../common/limits.js';
import { type Bounds, MAX_BOUND_BYTES, STORAGES, type UnitDescriptor } from '../../unit/descriptor.js';
import { LEVELS } from '../../unit/settings.js';

/** These are added to the number of a stored unit's storage. */
const Flag = { HAS_CODES: 4, IS_RELATED: 8, HAS_TOTAL: 16, HAS_ENTRY_BOUNDS: 32 } as const;
const ALL_FLAGS = 63;
const MAX_TOTAL = 2 ** 31 - 1;
const CODECS = [undefined, ...CODEC_NAMES];

function flagsOf({ storage, hasCodes, relation, total, entryBounds }: UnitDescriptor): number {
  if (storage !== 'stored') return 0;
  return (
    (hasCodes ? Flag.HAS_CODES : 0) +
    (relation ? Flag.IS_RELATED : 0) +
    (total === undefined ? 0 : Flag.HAS_TOTAL) +
    (entryBounds ? Flag.HAS_ENTRY_BOUNDS : 0)
  );
}

export function writeDescriptor(writer: ByteWriter, unit: UnitDescriptor): void {
  const { storage, bounds, relation, total = 0, entryBounds } = unit;
  const flags = flagsOf(unit);
  writer
    .u8(STORAGES.indexOf(storage) + flags)
    .u8(LEVELS.indexOf(unit.level))
    .u8(CODECS.indexOf(unit.codec))
    .varint(unit.rowCount);
  if (storage === 'stored')
    writer.varint(unit.nullCount).varint(unit.valueBytes).varint(unit.byteLength).u32(unit.checksum);
  if (relation) writer.list(relation.columns, (column) => writer.varint(column)).varint(relation.savedBytes);
  if (flags & Flag.HAS_TOTAL) writer.varint(total);
  if (entryBounds && storage === 'stored')
    writer.list([entryBounds.minimum, entryBounds.maximum], (value) => writer.sizedBytes(value));
  if (storage === 'all-null') return;
  const values = bounds ? [bounds.minimum, bounds.maximum] : [];
  writer.list(storage === 'same-value' ? values.slice(1) : values, (value) => writer.sizedBytes(value));
}

function readBounds(reader: ByteReader, { width }: LeafType, allowedCounts: readonly number[]): Bounds | undefined {
  const values = reader.list(() => reader.sizedBytes());
  const fits = ({ length }: Uint8Array): boolean =>
    length <= MAX_BOUND_BYTES && (width === VARIABLE_WIDTH || length === width);
  if (!allowedCounts.includes(values.length) || !values.every(fits))
    throw corrupt("a unit's bounds do not fit its type");
  return values.length > 0 ? { minimum: values[0], maximum: values[values.length - 1] } : undefined;
}

export function readDescriptor(reader: ByteReader, { type, entryType }: LeafLayout, version: number): UnitDescriptor {
  const flags = reader.varint(version > 1 ? ALL_FLAGS : STORAGES.length);
  const storage = STORAGES[flags % Flag.HAS_CODES];
  if (storage !== 'stored' && !(storage && flags < Flag.HAS_CODES)) throw corrupt('a unit has an unknown storage');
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
    byteLength = reader.varint();
    checksum = reader.u32();
    if (flags & Flag.IS_RELATED)
      relation = { columns: reader.list(() => reader.varint()), savedBytes: reader.varint() };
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
    total,
    entryBounds,
  };
}
