// A unit's rows, all or some of them, as a leaf.
import { bitmapBytes } from '../common/bitmap.js';
import { bytesOf, concatBytes } from '../common/bytes.js';
import { type Leaf, type LeafType, VARIABLE_WIDTH } from '../common/leaf.js';
import { gather } from '../kernels/dictionaries.js';
import { allocateZeroed, copyIn, copyOut, kernels, readU32, scoped, span } from '../kernels/heap.js';
import { allocateValues, copyInStrings, fixedValues, type Values, valueAt } from '../kernels/values.js';
import type { UnitDescriptor } from './descriptor.js';
import { type OpenUnit, openUnit } from './open-unit.js';
import { unstage } from './staging.js';

/** Up to this many scattered values are decoded one by one. Beyond it, decoding all between them is faster. */
const MAX_SINGLE_READS = 12;

export function decodeUnit(bytes: Uint8Array, descriptor: UnitDescriptor, type: LeafType): Leaf {
  const { rowCount, nullCount } = descriptor;
  return scoped(() => {
    const unit = openUnit(bytes, descriptor, type);
    return unstage({ rowCount, validity: unit.validity, values: unit.values(0, rowCount - nullCount) }, type);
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
  return fixedValues(copyIn(concatBytes(parts)).pointer, places.count, width);
}

/** The values at ascending, distinct `places`. */
function readPlaces(unit: OpenUnit, places: Values, width: number): Values {
  const { pointer, count } = places;
  if (count === 0) return unit.values(0, 0);
  const start = readU32(pointer);
  const end = readU32(pointer, count - 1) + 1;
  if (end - start === count) return unit.values(start, end);
  if (unit.isSeekable && count <= MAX_SINGLE_READS) return readSingly(unit, places, width);
  const stretch = unit.values(start, end);
  const relative = allocateValues(count, 4);
  kernels().subtractBase(pointer, count, 4, valueAt(places, 0).pointer, 4, relative.pointer);
  return gather(stretch, relative, stretch.byteLength);
}

/** `rows` are ascending, distinct and within the unit. */
export function decodeUnitRows(bytes: Uint8Array, descriptor: UnitDescriptor, type: LeafType, rows: Uint32Array): Leaf {
  const rowCount = rows.length;
  return scoped(() => {
    const unit = openUnit(bytes, descriptor, type);
    const { pointer } = copyIn(bytesOf(rows));
    const validity = span(allocateZeroed(bitmapBytes(rowCount)), bitmapBytes(rowCount));
    const count = unit.validity
      ? kernels().locateRows(unit.validity.pointer, pointer, rowCount, validity.pointer, pointer)
      : rowCount;
    const values = readPlaces(unit, fixedValues(pointer, count, 4), type.width);
    return unstage({ rowCount, validity: count < rowCount ? validity : undefined, values }, type);
  });
}
