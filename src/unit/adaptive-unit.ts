// A unit of the adaptive levels. Its payload is a tree for the validity, if some row is null, then one for the values.
import { asBytes } from '../adaptive/arrays.js';
import { decodeAll, decodeRows } from '../adaptive/decode.js';
import { type Child, fixedShape, isWord, stringShape } from '../adaptive/encoding.js';
import type { AdaptiveLevel, Kind } from '../adaptive/input.js';
import { selectPlan } from '../adaptive/selector.js';
import { readTree, type Tree, writeTree } from '../adaptive/tree.js';
import { bitmapBytes } from '../common/bitmap.js';
import { ByteReader } from '../common/bytes.js';
import { corrupt } from '../common/errors.js';
import { type LeafType, VARIABLE_WIDTH } from '../common/leaf.js';
import { allocate, join, kernels, type Span, view } from '../kernels/heap.js';
import { allocateValues, fixedValues, sliceValues, type Values } from '../kernels/values.js';
import { Mode } from '../opengauss/modes.js';
import type { UnitDescriptor } from './descriptor.js';
import type { Frame } from './frame.js';
import type { Staged } from './staging.js';

function kindOf({ kind, width }: LeafType): Kind {
  if (width === VARIABLE_WIDTH) return 'strings';
  if (kind === 'float') return 'floats';
  if (isWord(width)) return 'integers';
  return kind === 'opaque' && width > 2 ? 'blobs' : 'sized';
}

/** Booleans, like the validity, are coded as the bytes of their bitmap. */
function rootOf(values: Values, type: LeafType): Child {
  if (type.kind !== 'bool') return { values, kind: kindOf(type) };
  const bitmap = allocateValues(bitmapBytes(values.count), 1);
  kernels().bytesToBits(values.pointer, values.count, bitmap.pointer);
  return { values: bitmap, kind: 'sized' };
}

export function encodeAdaptiveUnit({ validity, values }: Staged, type: LeafType, level: AdaptiveLevel): Frame {
  const roots: Child[] = validity ? [{ values: asBytes(validity), kind: 'sized' }] : [];
  roots.push(rootOf(values, type));
  const payload = join(roots.flatMap((root) => writeTree(selectPlan(root, level))));
  return { modes: Mode.ADAPTIVE, rawSize: values.byteLength, payload };
}

export interface AdaptiveUnit {
  readonly type: LeafType;
  readonly rowCount: number;
  readonly valueCount: number;
  readonly validity?: Tree;
  readonly values: Tree;
}

export function readAdaptiveUnit(
  { payload }: Frame,
  { rowCount, nullCount, valueBytes }: UnitDescriptor,
  type: LeafType,
): AdaptiveUnit {
  const reader = new ByteReader(view(payload), 'the payload');
  const valueCount = rowCount - nullCount;
  const validity = nullCount > 0 ? readTree(reader, payload, fixedShape(bitmapBytes(rowCount), 1)) : undefined;
  const slotCount = type.kind === 'bool' ? bitmapBytes(valueCount) : valueCount;
  const values = readTree(
    reader,
    payload,
    type.width === VARIABLE_WIDTH ? stringShape(valueCount, valueBytes) : fixedShape(slotCount, type.width),
  );
  reader.expectEnd();
  return { type, rowCount, valueCount, validity, values };
}

export function decodeValidity({ validity, rowCount, valueCount }: AdaptiveUnit): Span | undefined {
  const bitmap = validity && decodeAll(validity);
  if (bitmap && kernels().countSetBits(bitmap.pointer, rowCount) !== valueCount)
    throw corrupt('the unit and the footer count different nulls');
  return bitmap;
}

/** The non-null values from the `start`-th up to the `end`-th. */
export function decodeValues({ type, values }: AdaptiveUnit, start: number, end: number): Values {
  if (type.kind !== 'bool') return decodeRows(values, start, end);
  const bitmap = decodeRows(values, start >> 3, bitmapBytes(end));
  const bytes = fixedValues(allocate(8 * bitmap.count), 8 * bitmap.count, 1);
  kernels().bitsToBytes(bitmap.pointer, bytes.count, bytes.pointer);
  return sliceValues(bytes, start % 8, (start % 8) + end - start);
}
