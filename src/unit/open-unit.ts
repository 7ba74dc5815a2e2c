// A checked unit of any level or storage, from which values can be had.

import { repeated } from '../adaptive/arrays.js';
import type { Mapping, Runs } from '../adaptive/encoding.js';
import { bitmapBytes } from '../common/bitmap.js';
import { ColpressError, corrupt } from '../common/errors.js';
import { type Leaf, type LeafType, VARIABLE_WIDTH } from '../common/leaf.js';
import type { Dictionary } from '../kernels/dictionaries.js';
import { allocateZeroed, bringIn, checksum, copyIn, expectSize, kernels, type Span, span } from '../kernels/heap.js';
import {
  allocateOffsets,
  copyInValues,
  fixedValues,
  sliceValues,
  stringValues,
  type Values,
} from '../kernels/values.js';
import { Mode } from '../opengauss/modes.js';
import { openAdaptiveUnit } from './adaptive-unit.js';
import type { UnitDescriptor } from './descriptor.js';
import { type Frame, readFrame, storedChecksumOf } from './frame.js';
import { decodeOpenGaussUnit } from './opengauss-unit.js';
import type { ReferredColumn } from './references.js';
import { memberOf } from './stack.js';
import { type Staged, stage } from './staging.js';

export interface OpenUnit {
  /** Present exactly when some row is null. */
  readonly validity?: Span;
  /** Whether `values` costs little for a short range, and may be called more than once. */
  readonly isSeekable: boolean;
  /** The non-null values from the `start`-th up to the `end`-th. */
  values(start: number, end: number): Values;
  /** `mapping` of every non-null value, where there is a faster way than decoding them. */
  map?(mapping: Mapping): Values;
  /** The non-null values as codes, where they are stored so. An entry may repeat. */
  codes?(): Dictionary | undefined;
  /** The non-null values as runs, where they are stored so. */
  runs?(): Runs | undefined;
}

/** No form of raw data adds more than this to a value: a digit string becomes 8 bytes, a long string gains 4. */
const MAX_RAW_BYTES_PER_ROW = 9;
const MAX_RAW_HEADER_BYTES = 64;

function openBare(bytes: Uint8Array, descriptor: UnitDescriptor): Frame {
  const payload = bringIn(bytes);
  // The footer's own checksum has covered the bytes that it holds.
  if (!descriptor.inline && checksum(payload) !== descriptor.checksum) throw corrupt('the checksum does not match');
  return { modes: Mode.ADAPTIVE, rawSize: 0, payload };
}

/** Checks a stored unit against its checksum and its descriptor. */
export function openFrame(bytes: Uint8Array, descriptor: UnitDescriptor, type: LeafType): Frame {
  if (descriptor.isBare) return openBare(bytes, descriptor);
  let frame: Frame;
  try {
    frame = readFrame(bytes);
  } catch (error) {
    // The footer vouches for the unit's length and form, so a unit that seems short or foreign is damaged.
    throw error instanceof ColpressError && error.code !== 'LIMIT' ? corrupt(error.message) : error;
  }
  if (storedChecksumOf(bytes) !== descriptor.checksum) throw corrupt('this is not the unit that the footer describes');
  const maxRawSize =
    descriptor.valueBytes + descriptor.rowCount * (type.width + MAX_RAW_BYTES_PER_ROW) + MAX_RAW_HEADER_BYTES;
  if (frame.rawSize > maxRawSize) throw corrupt(`a raw size of ${frame.rawSize} is too large for these rows`);
  return frame;
}

/** A unit that lives in its descriptor. */
function openDescribed({ bounds, rowCount }: UnitDescriptor, { width }: LeafType): OpenUnit {
  const value = bounds?.minimum ?? new Uint8Array(0);
  return {
    validity: bounds ? undefined : span(allocateZeroed(bitmapBytes(rowCount)), bitmapBytes(rowCount)),
    isSeekable: true,
    values(start, end) {
      const { pointer, byteLength, count } = repeated(copyIn(value), end - start);
      if (width !== VARIABLE_WIDTH) return fixedValues(pointer, count, width);
      const offsets = allocateOffsets(count);
      kernels().evenOffsets(count, value.length, offsets);
      return stringValues(pointer, byteLength, count, offsets);
    },
    runs() {
      const count = bounds ? 1 : 0;
      const lengths = copyInValues(new Uint32Array(count).fill(rowCount));
      return { values: this.values(0, count), lengths };
    },
    codes() {
      const count = bounds ? rowCount : 0;
      return { entries: this.values(0, Math.min(1, count)), codes: fixedValues(allocateZeroed(4 * count), count, 4) };
    },
  };
}

/** A unit with all that decoding it takes. */
export interface StoredUnit {
  readonly bytes: Uint8Array;
  readonly descriptor: UnitDescriptor;
  readonly type: LeafType;
  /** The leaves that its descriptor refers to, or its stack. */
  readonly columns?: readonly ReferredColumn[];
  readonly placeInStack?: number;
  /** For a unit that is converted from others: its rows. */
  readonly converted?: Leaf;
}

/** A unit that has been decoded as a whole. */
function openDecoded({ validity, values }: Omit<Staged, 'rowCount'>, { descriptor, type }: StoredUnit): OpenUnit {
  if (values.count !== descriptor.rowCount - descriptor.nullCount)
    throw corrupt('the unit and the footer count different nulls');
  if (type.width === VARIABLE_WIDTH) expectSize(values.byteLength, descriptor.valueBytes, 'the unit');
  return { validity, isSeekable: false, values: (start, end) => sliceValues(values, start, end) };
}

export function openUnit(stored: StoredUnit): OpenUnit {
  const { bytes, descriptor, type, columns = [], placeInStack = 0 } = stored;
  if (descriptor.storage !== 'stored') return openDescribed(descriptor, type);
  if (stored.converted) return openDecoded(stage(stored.converted), stored);
  if (descriptor.isStacked)
    return openDecoded(stage(memberOf(columns[0].leaf(), placeInStack, descriptor.rowCount)), stored);
  const frame = openFrame(bytes, descriptor, type);
  if (frame.modes === Mode.ADAPTIVE) return openAdaptiveUnit(frame, stored);
  return openDecoded(decodeOpenGaussUnit(frame, type, descriptor.rowCount, descriptor.codec), stored);
}
