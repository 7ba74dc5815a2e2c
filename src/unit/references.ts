// Presents the other columns of a row group in the forms that a related unit needs.
import type { Keys, Reference } from '../adaptive/relation.js';
import { keysOfValues } from '../adaptive/relations/keys.js';
import { bitmapBytes } from '../common/bitmap.js';
import type { Allocator } from '../common/buffers.js';
import { bytesOf, unclearedBytes } from '../common/bytes.js';
import { corrupt } from '../common/errors.js';
import { codesIn, type Leaf, type LeafType } from '../common/leaf.js';
import { numberValues } from '../kernels/dictionaries.js';
import { allocateZeroed, copyIn, join, kernels, type Span, scoped, view } from '../kernels/heap.js';
import { allocateValues, copyInValues, type Values } from '../kernels/values.js';
import { copyTo, stage, stageSlots, stageValidity, unstage, withNullSlots, withoutNulls } from './staging.js';

export const CODES: LeafType = { kind: 'int', width: 4 };

/** A dictionary-encoded leaf: its distinct values, and a code for each row. A null row has the code 0. */
export interface CodedLeaf {
  readonly codes: Leaf;
  readonly entries: Leaf;
}

/** The same as `Keys`, but held outside kernel memory. */
export interface KeyedLeaf {
  readonly codes: Uint8Array;
  readonly keyCount: number;
}

/** A column that others refer to. In its leaf, the slot of each null holds zero or the empty string. */
export interface ReferredColumn {
  readonly type: LeafType;
  leaf(): Leaf;
  keyed(): KeyedLeaf;
}

export function codedLeafOf(leaf: Leaf): CodedLeaf {
  return scoped(() => {
    const staged = stage(leaf);
    const { codes, entries } = numberValues(staged.values);
    return {
      codes: unstage({ ...staged, values: codes }, CODES),
      entries: unstage({ rowCount: entries.count, values: entries }, leaf.type),
    };
  });
}

/** Wraps a leaf that comes from the user, in which the slots of nulls may hold anything. */
export function referredColumnOf(given: Leaf): ReferredColumn {
  const { type } = given;
  return {
    type,
    leaf: () => (given.validity ? scoped(() => unstage(stage(given), type)) : given),
    keyed: () => keyedLeafOf(given),
  };
}

/** Gives each item of some lists its position within its list. The lengths must add up to `itemCount`. */
export function positionsOf(lengths: Leaf, itemCount: number): Leaf {
  const positions = new Int32Array(itemCount);
  let item = 0;
  for (const length of codesIn(lengths)) {
    if (length > itemCount - item) throw corrupt('its lists have more items than it has rows');
    for (let position = 0; position < length; position++) positions[item++] = position;
  }
  if (item < itemCount) throw corrupt('its lists have fewer items than it has rows');
  return { type: CODES, rowCount: itemCount, values: bytesOf(positions) };
}

export function positionsColumnOf(lengths: () => Leaf, itemCount: number): ReferredColumn {
  const leaf = (): Leaf => positionsOf(lengths(), itemCount);
  return { type: CODES, leaf, keyed: () => keyedLeafOf(leaf()) };
}

/**
 * Turns the code of each row into its key, in place. If there are nulls, they get the key 0 and all codes move up by
 * one.
 */
export function keysOfCodes(slots: Values, validity: Span | undefined, codeCount: number): Keys {
  if (validity) kernels().addBits(slots.pointer, slots.count, validity.pointer);
  return { codes: slots, keyCount: codeCount + (validity ? 1 : 0) };
}

export function stageKeys({ codes, entries }: CodedLeaf): Keys {
  return keysOfCodes(stageSlots(codes), stageValidity(codes), entries.rowCount);
}

export function keyedLeafOf(leaf: Leaf, allocator: Allocator = unclearedBytes): KeyedLeaf {
  return scoped(() => {
    const { rowCount, validity, values } = stage(leaf);
    const found = values.count > 0 ? keysOfValues(values) : { codes: allocateValues(0, 4), keyCount: 0 };
    const slots = withNullSlots({ rowCount, validity, values: found.codes });
    const { codes, keyCount } = keysOfCodes(slots, validity, found.keyCount);
    return { codes: copyTo(allocator, codes), keyCount };
  });
}

/** Makes the keys of a leaf whose codes are known. If it has no nulls, the codes are the keys. */
export function keyedByCodes(coded: CodedLeaf, allocator: Allocator): KeyedLeaf {
  if (!coded.codes.validity) return { codes: coded.codes.values, keyCount: coded.entries.rowCount };
  return scoped(() => {
    const { codes, keyCount } = stageKeys(coded);
    return { codes: copyTo(allocator, codes), keyCount };
  });
}

function keysOfColumn(column: ReferredColumn): Keys {
  const { codes, keyCount } = column.keyed();
  return { codes: copyInValues(codes, 4), keyCount };
}

/** Makes the reference through which a related unit reads a column. `validity` is that of the related unit. */
export function referenceTo(column: ReferredColumn, validity: Span | undefined): Reference {
  const aligned = (slots: Values): Values => (validity ? withoutNulls(slots, validity) : slots);
  return {
    type: column.type,
    values: () => aligned(stageSlots(column.leaf())),
    keys() {
      const { codes, keyCount } = keysOfColumn(column);
      return { codes: aligned(codes), keyCount };
    },
  };
}

/**
 * Marks the rows where a unit's validity differs from that of a column it refers to. Applying this twice restores the
 * validity.
 */
function againstNulls(validity: Span, column: ReferredColumn): Span {
  const { validity: other, rowCount } = column.leaf();
  const difference = copyIn(other ?? new Uint8Array(bitmapBytes(rowCount)));
  kernels().xorBytes(difference.pointer, validity.pointer, validity.byteLength);
  if (rowCount % 8 !== 0) view(difference)[validity.byteLength - 1] &= (1 << (rowCount % 8)) - 1;
  return difference;
}

/** Flips each bit of the validity for which the previous row with the same key in the column is null. */
function againstKeys(validity: Span, column: ReferredColumn, isReversed: boolean): Span {
  const { codes, keyCount } = keysOfColumn(column);
  const flipped = join([validity]);
  kernels().flipByKey(flipped.pointer, codes.pointer, codes.count, allocateZeroed(keyCount), Number(isReversed));
  return flipped;
}

/**
 * A related unit may store its validity in any of these forms, which use its first reference. Version 2 has the first
 * two.
 */
export const VALIDITY_FORMS: readonly ((bitmap: Span, column: ReferredColumn, isReversed: boolean) => Span)[] = [
  (bitmap) => bitmap,
  againstNulls,
  againstKeys,
];
