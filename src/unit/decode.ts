import { describeTree, namesInTree } from '../adaptive/tree.js';
import { bitmapBytes } from '../common/bitmap.js';
import { dataViewOf } from '../common/bytes.js';
import { ColpressError, corrupt } from '../common/errors.js';
import { type Leaf, type LeafType, VARIABLE_WIDTH } from '../common/leaf.js';
import { allocateZeroed, copyIn, expectSize, kernels, scoped, span } from '../kernels/heap.js';
import { allocateOffsets, allocateValues, fixedValues, stringValues } from '../kernels/values.js';
import { Mode, methodNames } from '../opengauss/modes.js';
import { decodeValidity, decodeValues, readAdaptiveUnit } from './adaptive-unit.js';
import type { UnitDescriptor } from './descriptor.js';
import { type Frame, readFrame } from './frame.js';
import { decodeOpenGaussUnit } from './opengauss-unit.js';
import { type Staged, unstage } from './staging.js';

/** No form of raw data adds more than this to a value: a digit string becomes 8 bytes, a long string gains 4. */
const MAX_RAW_BYTES_PER_ROW = 9;
const MAX_RAW_HEADER_BYTES = 64;

/** Checks a stored unit against its checksum and its descriptor. */
export function openFrame(bytes: Uint8Array, descriptor: UnitDescriptor, type: LeafType): Frame {
  let frame: Frame;
  try {
    frame = readFrame(bytes);
  } catch (error) {
    // The footer vouches for the unit's length and form, so a unit that seems short or foreign is damaged.
    throw error instanceof ColpressError && error.code !== 'LIMIT' ? corrupt(error.message) : error;
  }
  if (dataViewOf(bytes).getUint32(0, true) !== descriptor.checksum)
    throw corrupt('this is not the unit that the footer describes');
  const maxRawSize =
    descriptor.valueBytes + descriptor.rowCount * (type.width + MAX_RAW_BYTES_PER_ROW) + MAX_RAW_HEADER_BYTES;
  if (frame.rawSize > maxRawSize) throw corrupt(`a raw size of ${frame.rawSize} is too large for these rows`);
  return frame;
}

/** The rows of a unit that lives in its descriptor. */
function stageDescribed({ storage, bounds }: UnitDescriptor, type: LeafType, rowCount: number): Staged {
  const isVariable = type.width === VARIABLE_WIDTH;
  if (storage === 'all-null' || !bounds) {
    const validity = span(allocateZeroed(bitmapBytes(rowCount)), bitmapBytes(rowCount));
    return {
      rowCount,
      validity,
      values: isVariable ? stringValues(0, 0, 0, allocateZeroed(4)) : fixedValues(0, 0, type.width),
    };
  }
  const value = copyIn(bounds.minimum);
  const values = allocateValues(rowCount, value.byteLength);
  kernels().repeatBytes(value.pointer, value.byteLength, values.pointer, values.byteLength);
  if (!isVariable) return { rowCount, values };
  const offsets = allocateOffsets(rowCount);
  kernels().evenOffsets(rowCount, value.byteLength, offsets);
  return { rowCount, values: stringValues(values.pointer, values.byteLength, rowCount, offsets) };
}

function stageUnit(bytes: Uint8Array, descriptor: UnitDescriptor, type: LeafType): Staged {
  const { rowCount, nullCount } = descriptor;
  if (descriptor.storage !== 'stored') return stageDescribed(descriptor, type, rowCount);
  const frame = openFrame(bytes, descriptor, type);
  if (frame.modes === Mode.ADAPTIVE) {
    const unit = readAdaptiveUnit(frame, descriptor, type);
    return { rowCount, validity: decodeValidity(unit), values: decodeValues(unit, 0, unit.valueCount) };
  }
  const staged = decodeOpenGaussUnit(frame, type, rowCount, descriptor.codec);
  if (staged.values.count !== rowCount - nullCount) throw corrupt('the unit and the footer count different nulls');
  if (type.width === VARIABLE_WIDTH) expectSize(staged.values.byteLength, descriptor.valueBytes, 'the unit');
  return staged;
}

export function decodeUnit(bytes: Uint8Array, descriptor: UnitDescriptor, type: LeafType): Leaf {
  return scoped(() => unstage(stageUnit(bytes, descriptor, type), type));
}

/** The methods that a unit used, in the order that they were applied. */
export function describeUnit(
  bytes: Uint8Array,
  descriptor: UnitDescriptor,
  type: LeafType,
): { methods: string[]; tree: string } {
  if (descriptor.storage !== 'stored') return { methods: [descriptor.storage], tree: descriptor.storage };
  return scoped(() => {
    const frame = openFrame(bytes, descriptor, type);
    if (frame.modes === Mode.ADAPTIVE) {
      const { values, validity } = readAdaptiveUnit(frame, descriptor, type);
      const tree = describeTree(values) + (validity ? `; validity: ${describeTree(validity)}` : '');
      return { methods: [...new Set(namesInTree(values))], tree };
    }
    const methods = methodNames(frame.modes, descriptor.codec);
    return { methods, tree: methods.join(' > ') };
  });
}
