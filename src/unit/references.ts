// Other columns of a row group, as a related unit needs them.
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

/** A leaf as a code for each row, with 0 under a null, and its distinct values. */
export interface CodedLeaf {
  readonly codes: Leaf;
  readonly entries: Leaf;
}

/** `Keys` outside kernel memory. */
export interface KeyedLeaf {
  readonly codes: Uint8Array;
  readonly keyCount: number;
}

/** A column that others refer to. Its leaf has zero, or the empty string, under each null. */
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

/** For a leaf that comes from the user, and may hold anything under its nulls. */
export function referredColumnOf(given: Leaf): ReferredColumn {
  const { type } = given;
  return {
    type,
    leaf: () => (given.validity ? scoped(() => unstage(stage(given), type)) : given),
    keyed: () => keyedLeafOf(given),
  };
}

/** For each item of lists with these lengths, its position in its list. There must be `itemCount` items in all. */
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

/** A key for each row, from a code for each in place. Where there are nulls, they take 0 and the others move up. */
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

/** The same for a leaf whose codes are known. Without nulls they are its keys as they stand. */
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

/** `validity` is that of the related unit. */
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

/** Where a unit's validity differs from that of a column it refers to. Doing this twice gives the validity back. */
function againstNulls(validity: Span, column: ReferredColumn): Span {
  const { validity: other, rowCount } = column.leaf();
  const difference = copyIn(other ?? new Uint8Array(bitmapBytes(rowCount)));
  kernels().xorBytes(difference.pointer, validity.pointer, validity.byteLength);
  if (rowCount % 8 !== 0) view(difference)[validity.byteLength - 1] &= (1 << (rowCount % 8)) - 1;
  return difference;
}

/** The validity, flipped where the last row with the same key in the column is null. */
function againstKeys(validity: Span, column: ReferredColumn, isReversed: boolean): Span {
  const { codes, keyCount } = keysOfColumn(column);
  const flipped = join([validity]);
  kernels().flipByKey(flipped.pointer, codes.pointer, codes.count, allocateZeroed(keyCount), Number(isReversed));
  return flipped;
}

/** The forms that a related unit's validity may be stored in, given its first reference. Version 2 has the first two. */
export const VALIDITY_FORMS: readonly ((bitmap: Span, column: ReferredColumn, isReversed: boolean) => Span)[] = [
  (bitmap) => bitmap,
  againstNulls,
  againstKeys,
];
