// Decodes all or some of a unit's rows into a leaf.

import { bitmapBytes, copyBits, filledBitmap } from '../common/bitmap.js';
import type { Allocator } from '../common/buffers.js';
import { bytesOf, concatBytes, int32sOf, sum } from '../common/bytes.js';
import { concatLeaves, type Leaf, type LeafType, sliceLeaf, VARIABLE_WIDTH } from '../common/leaf.js';
import { checkCodes, gather, numberValues } from '../kernels/dictionaries.js';
import { allocateZeroed, copyIn, copyOut, expectSize, kernels, readU32, scoped, span, view } from '../kernels/heap.js';
import { allocateValues, copyInStrings, copyInValues, fixedValues, type Values, valueAt } from '../kernels/values.js';
import type { UnitDescriptor } from './descriptor.js';
import { type OpenUnit, openUnit, type StoredUnit } from './open-unit.js';
import { CODES, type CodedLeaf, codedLeafOf } from './references.js';
import { type Staged, stage, stageSlots, unstage, withNullSlots } from './staging.js';

/**
 * Up to this many scattered values are decoded one by one. For more, it is faster to decode the whole range that they
 * span.
 */
const MAX_SINGLE_READS = 12;

function stagedOf(stored: StoredUnit): Staged {
  const { rowCount, nullCount } = stored.descriptor;
  const unit = openUnit(stored);
  return { rowCount, validity: unit.validity, values: unit.values(0, rowCount - nullCount) };
}

export function decodeUnit(stored: StoredUnit, allocator?: Allocator): Leaf {
  const {
    descriptor: { storage, rowCount },
    type,
  } = stored;
  // A new buffer is already filled with zeros, and its pages cost nothing until they are touched.
  if (storage === 'all-null') return { ...emptyLeaf(type, rowCount), validity: new Uint8Array(bitmapBytes(rowCount)) };
  return scoped(() => unstage(stagedOf(stored), type, allocator));
}

function emptyLeaf(type: LeafType, rowCount: number): Leaf {
  if (type.width === VARIABLE_WIDTH)
    return { type, rowCount, values: new Uint8Array(0), offsets: new Int32Array(rowCount + 1) };
  return {
    type,
    rowCount,
    values: new Uint8Array(type.kind === 'bool' ? bitmapBytes(rowCount) : rowCount * type.width),
  };
}

/** Runs `work` on one of a leaf's units, and names that unit in any error. */
export type WithUnit = <Result>(index: number, work: (stored: StoredUnit) => Result) => Result;

/** Decodes the units of one leaf. Each is copied straight to its position in the result. */
export function decodeLeaf(
  type: LeafType,
  descriptors: readonly UnitDescriptor[],
  withUnit: WithUnit,
  allocator: Allocator,
): Leaf {
  if (descriptors.length <= 1 || type.kind === 'bool')
    return concatLeaves(
      type,
      descriptors.map((_, index) => withUnit(index, (stored) => decodeUnit(stored, allocator))),
    );
  const rowCount = sum(descriptors, (unit) => unit.rowCount);
  // Each unit must give exactly as many bytes as its descriptor states, so no part of this buffer stays unwritten.
  const values = allocator(sum(descriptors, (unit) => unit.valueBytes) + rowCount * type.width);
  const offsets = type.width === VARIABLE_WIDTH ? int32sOf(allocator(4 * (rowCount + 1))) : undefined;
  const validity = descriptors.some((unit) => unit.nullCount > 0) ? new Uint8Array(bitmapBytes(rowCount)) : undefined;
  let firstRow = 0;
  let firstByte = 0;
  const place = (staged: Staged): void => {
    const slots = withNullSlots(staged);
    values.set(view(slots), firstByte);
    if (validity)
      copyBits(staged.validity ? view(staged.validity) : filledBitmap(slots.count), 0, validity, firstRow, slots.count);
    if (offsets) {
      kernels().shiftOffsets(slots.offsets, slots.count + 1, firstByte);
      bytesOf(offsets).set(view(span(slots.offsets, 4 * (slots.count + 1))), 4 * firstRow);
    }
    firstRow += slots.count;
    firstByte += slots.byteLength;
  };
  for (const index of descriptors.keys()) withUnit(index, (stored) => scoped(() => place(stagedOf(stored))));
  return { type, rowCount, validity, values, offsets };
}

function decodeUnitCodes(stored: StoredUnit, allocator: Allocator): CodedLeaf {
  const {
    type,
    descriptor: { rowCount, nullCount, relation },
  } = stored;
  const unit = openUnit(stored);
  const found = unit.codes?.();
  // The strings of a stored dictionary are distinct already, but those that a relation lists may repeat.
  const isDistinct = type.width === VARIABLE_WIDTH && !relation;
  const distinct = found && isDistinct ? found : numberValues(found?.entries ?? unit.values(0, rowCount - nullCount));
  if (found) checkCodes(found.codes, found.entries.count);
  let codes = found?.codes ?? distinct.codes;
  if (found && distinct.entries.count < found.entries.count) codes = gather(distinct.codes, found.codes);
  return {
    codes: unstage({ rowCount, validity: unit.validity, values: codes }, CODES, allocator),
    entries: unstage({ rowCount: distinct.entries.count, values: distinct.entries }, type, allocator),
  };
}

/** Decodes the units of one leaf into codes and distinct values, without expanding the dictionaries that they store. */
export function decodeLeafCodes(
  type: LeafType,
  descriptors: readonly UnitDescriptor[],
  withUnit: WithUnit,
  allocator: Allocator,
): CodedLeaf {
  const parts = descriptors.map((_, index) =>
    withUnit(index, (stored) => scoped(() => decodeUnitCodes(stored, allocator))),
  );
  if (parts.length === 1) return parts[0];
  const merged = codedLeafOf(
    concatLeaves(
      type,
      parts.map((part) => part.entries),
    ),
  );
  let firstEntry = 0;
  const renumbered = parts.map(({ codes, entries }) => {
    const numbers = sliceLeaf(merged.codes, firstEntry, firstEntry + entries.rowCount);
    firstEntry += entries.rowCount;
    if (entries.rowCount === 0) return codes;
    // Only the rows with a value are renumbered, since a null must keep the code 0.
    return scoped(() => {
      const staged = stage(codes);
      return unstage({ ...staged, values: gather(stageSlots(numbers), staged.values) }, CODES);
    });
  });
  return { codes: concatLeaves(CODES, renumbered), entries: merged.entries };
}

/** Looks up the string for each code. Together the strings must take `byteLength` bytes. */
export function expandCodes({ codes, entries }: CodedLeaf, byteLength: number, allocator: Allocator): Leaf {
  return scoped(() => {
    const staged = stage(codes);
    const values = gather(stageSlots(entries), staged.values, byteLength);
    expectSize(values.byteLength, byteLength, 'a dictionary');
    return unstage({ ...staged, values }, entries.type, allocator);
  });
}

function readSingly(unit: OpenUnit, places: Values, width: number): Values {
  const offsets = new Int32Array(places.count + 1);
  const parts = Array.from({ length: places.count }, (_, index) => {
    const place = readU32(places.pointer, index);
    const part = scoped(() => copyOut(unit.values(place, place + 1)));
    offsets[index + 1] = offsets[index] + part.length;
    return part;
  });
  if (width === VARIABLE_WIDTH) return copyInStrings(concatBytes(parts), offsets);
  return copyInValues(concatBytes(parts), width);
}

/** Reads the non-null values at the given indexes, which must be distinct and ascending. */
function readPlaces(unit: OpenUnit, places: Values, width: number): Values {
  const { pointer, count } = places;
  if (count === 0) return unit.values(0, 0);
  const start = readU32(pointer);
  const end = readU32(pointer, count - 1) + 1;
  if (end - start === count) return unit.values(start, end);
  if (unit.isSeekable && count <= MAX_SINGLE_READS) return readSingly(unit, places, width);
  const picked = unit.pick?.(places, end - start);
  if (picked) return picked;
  const stretch = unit.values(start, end);
  const relative = allocateValues(count, 4);
  kernels().subtractBase(pointer, count, 4, valueAt(places, 0).pointer, 4, relative.pointer);
  return gather(stretch, relative, stretch.byteLength);
}

/** Decodes the given rows into kernel memory. They must be distinct, ascending and within the unit. */
export function stageRows(unit: OpenUnit, rows: Uint32Array, width: number): Staged {
  const rowCount = rows.length;
  const { pointer } = copyIn(bytesOf(rows));
  const validity = span(allocateZeroed(bitmapBytes(rowCount)), bitmapBytes(rowCount));
  const count = unit.validity
    ? kernels().locateRows(unit.validity.pointer, pointer, rowCount, validity.pointer, pointer)
    : rowCount;
  const values = readPlaces(unit, fixedValues(pointer, count, 4), width);
  return { rowCount, validity: count < rowCount ? validity : undefined, values };
}

export function decodeUnitRows(stored: StoredUnit, rows: Uint32Array, allocator?: Allocator): Leaf {
  return scoped(() => unstage(stageRows(openUnit(stored), rows, stored.type.width), stored.type, allocator));
}
