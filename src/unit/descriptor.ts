// A descriptor is what a file's footer records about one unit: its size, its statistics and how it is stored.
import type { Link } from '../adaptive/relation.js';
import type { CodecName } from '../codecs/registry.js';
import { type LeafType, VARIABLE_WIDTH } from '../common/leaf.js';
import { copyOut, kernels, span } from '../kernels/heap.js';
import { extremes, type Order, type Values } from '../kernels/values.js';
import type { Level } from './settings.js';

/** A file records a storage by its index in this list. Only `stored` units have bytes of their own. */
export const STORAGES = ['stored', 'all-null', 'same-value'] as const;
export type Storage = (typeof STORAGES)[number];

/** A string's minimum or maximum is truncated to this length, so a bound of this length may not be a whole value. */
export const MAX_BOUND_BYTES = 32;

export interface Bounds {
  readonly minimum: Uint8Array;
  readonly maximum: Uint8Array;
}

export interface UnitDescriptor {
  readonly storage: Storage;
  readonly level: Level;
  /** The codec that the unit uses instead of lz4 or zlib. */
  readonly codec?: CodecName;
  readonly rowCount: number;
  readonly nullCount: number;
  /** The total size of the non-null values if they vary in width, and otherwise 0. */
  readonly valueBytes: number;
  readonly byteLength: number;
  /** The unit's checksum. It is kept in the footer so that a valid unit at the wrong offset is noticed. */
  readonly checksum: number;
  /**
   * The minimum and the maximum. Types without an order have none, except in a same-value unit, where both are its
   * value.
   */
  readonly bounds?: Bounds;
  /** Whether the unit stores its strings as a dictionary. Format version 1 does not record this. */
  readonly hasCodes?: boolean;
  /**
   * In a unit of list lengths this is their sum, so that the items of later units can be found without decoding this
   * one.
   */
  readonly total?: number;
  /** In a unit of an Arrow dictionary's codes, every entry that they point to lies within these bounds. */
  readonly entryBounds?: Bounds;
  /** If the unit is encoded against other leaves, this names them, and says how many bytes that saves. */
  readonly relation?: { readonly links: readonly Link[]; readonly savedBytes: number };
  /** This is set if an adaptive unit consists of its payload alone, with no frame around it. */
  readonly isBare?: boolean;
  /** A tiny bare unit is kept here, in the footer. Its `byteLength` is then 0, and it has no checksum of its own. */
  readonly inline?: Uint8Array;
  /** This is set if the unit has no bytes because its values are stored in a stack, together with similar leaves. */
  readonly isStacked?: boolean;
}

export function orderOf({ kind }: LeafType): Order | undefined {
  if (kind === 'opaque') return undefined;
  if (kind === 'float') return 'float';
  return kind === 'int' || kind === 'timestamp' || kind === 'decimal' ? 'signed' : 'unsigned';
}

/** Tells whether there are values, all are equal, and the value is short enough to be stored as a bound. */
export function isSameValue({ pointer, count, width, offsets }: Values): boolean {
  if (width !== VARIABLE_WIDTH) return width <= MAX_BOUND_BYTES && kernels().isConstant(pointer, count, width) === 1;
  const length = kernels().commonStringLength(offsets, count);
  return length >= 0 && length < MAX_BOUND_BYTES && kernels().isConstant(pointer, count, length) === 1;
}

/** Finds the minimum and the maximum. There must be at least one value. */
export function boundsOf(values: Values, type: LeafType): Bounds | undefined {
  const order = orderOf(type);
  if (!order) return undefined;
  const [minimum, maximum] = extremes(values, order).map((bound) =>
    copyOut(span(bound.pointer, Math.min(bound.byteLength, MAX_BOUND_BYTES))),
  );
  return { minimum, maximum };
}
