// Opens a unit of any level or storage: checks it, and gives one interface for reading its values.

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
  /** The validity bitmap is present exactly when some row is null. */
  readonly validity?: Span;
  /** Whether `values` costs little for a short range, and may be called more than once. */
  readonly isSeekable: boolean;
  /** Decodes the non-null values from index `start` up to `end`. */
  values(start: number, end: number): Values;
  /** Applies `mapping` to every non-null value, and avoids expanding dictionaries and runs where it can. */
  map?(mapping: Mapping): Values;
  /** Returns the non-null values as a dictionary, if they are stored as one. Its entries need not be distinct. */
  codes?(): Dictionary | undefined;
  /**
   * Decodes the non-null values at these u32 indexes, if that is quicker than decoding all of the `spannedCount` values
   * from the first of them to the last.
   */
  pick?(places: Values, spannedCount: number): Values | undefined;
  /** Returns the non-null values as runs, if they are stored as runs. */
  runs?(): Runs | undefined;
}

/**
 * Raw storage adds at most this many bytes to a value: a string of digits becomes 8 bytes, and a long string gains 4.
 */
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
    // The footer has stated the unit's length and form, so a unit that seems truncated or unsupported is in fact
    // damaged.
    throw error instanceof ColpressError && error.code !== 'LIMIT' ? corrupt(error.message) : error;
  }
  if (storedChecksumOf(bytes) !== descriptor.checksum) throw corrupt('this is not the unit that the footer describes');
  const maxRawSize =
    descriptor.valueBytes + descriptor.rowCount * (type.width + MAX_RAW_BYTES_PER_ROW) + MAX_RAW_HEADER_BYTES;
  if (frame.rawSize > maxRawSize) throw corrupt(`a raw size of ${frame.rawSize} is too large for these rows`);
  return frame;
}

/** Opens a unit that has no bytes, because all its rows are null or have the value in its descriptor. */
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

/** A unit's bytes, together with everything else that is needed to decode them. */
export interface StoredUnit {
  readonly bytes: Uint8Array;
  readonly descriptor: UnitDescriptor;
  readonly type: LeafType;
  /** The leaves that a related unit refers to, or the stack that a stacked unit is part of. */
  readonly columns?: readonly ReferredColumn[];
  readonly placeInStack?: number;
  /** If the unit is converted from other units, these are its rows. */
  readonly converted?: Leaf;
}

/** Offers rows that are already decoded through the interface of an open unit. */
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
