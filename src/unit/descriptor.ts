// What a file's footer knows about a unit.
import type { Link } from '../adaptive/relation.js';
import type { CodecName } from '../codecs/registry.js';
import { type LeafType, VARIABLE_WIDTH } from '../common/leaf.js';
import { copyOut, kernels, span } from '../kernels/heap.js';
import { extremes, type Order, type Values } from '../kernels/values.js';
import type { Level } from './settings.js';

/** Files record a storage by its place in this list. Only `stored` units have bytes of their own. */
export const STORAGES = ['stored', 'all-null', 'same-value'] as const;
export type Storage = (typeof STORAGES)[number];

/** A string bound of this length may have been cut from a longer value. */
export const MAX_BOUND_BYTES = 32;

export interface Bounds {
  readonly minimum: Uint8Array;
  readonly maximum: Uint8Array;
}

export interface UnitDescriptor {
  readonly storage: Storage;
  readonly level: Level;
  /** The codec that stands in for lz4 or zlib. */
  readonly codec?: CodecName;
  readonly rowCount: number;
  readonly nullCount: number;
  /** The size of the non-null values, for variable width; else 0. */
  readonly valueBytes: number;
  readonly byteLength: number;
  /** A copy of the checksum in the unit, so that a valid unit in the wrong place is noticed. */
  readonly checksum: number;
  /** Both are the value itself in a same-value unit. Otherwise absent for types without an order. */
  readonly bounds?: Bounds;
  /** Whether its strings are stored as codes and their entries. Format version 1 does not say. */
  readonly hasCodes?: boolean;
  /** For the lengths of lists: their sum, so that later units can be placed without this one. */
  readonly total?: number;
  /** For the codes of an Arrow dictionary: no entry that they point to lies outside these. */
  readonly entryBounds?: Bounds;
  /** For a unit that is coded against other leaves: those, and what that saves. */
  readonly relation?: { readonly links: readonly Link[]; readonly savedBytes: number };
  /** Set for an adaptive unit that is its payload alone, with no frame around it. */
  readonly isBare?: boolean;
  /** The bytes of a bare unit that the footer holds. Its `byteLength` is then 0, and it has no checksum of its own. */
  readonly inline?: Uint8Array;
  /** Set for a unit that has no bytes, since its values lie in a stack of like leaves. */
  readonly isStacked?: boolean;
}

export function orderOf({ kind }: LeafType): Order | undefined {
  if (kind === 'opaque') return undefined;
  if (kind === 'float') return 'float';
  return kind === 'int' || kind === 'timestamp' || kind === 'decimal' ? 'signed' : 'unsigned';
}

/** Whether at least one value is the same in every row, and so short that a bound can stand for it. */
export function isSameValue({ pointer, count, width, offsets }: Values): boolean {
  if (width !== VARIABLE_WIDTH) return width <= MAX_BOUND_BYTES && kernels().isConstant(pointer, count, width) === 1;
  const length = kernels().commonStringLength(offsets, count);
  return length >= 0 && length < MAX_BOUND_BYTES && kernels().isConstant(pointer, count, length) === 1;
}

/** Of at least one value. */
export function boundsOf(values: Values, type: LeafType): Bounds | undefined {
  const order = orderOf(type);
  if (!order) return undefined;
  const [minimum, maximum] = extremes(values, order).map((bound) =>
    copyOut(span(bound.pointer, Math.min(bound.byteLength, MAX_BOUND_BYTES))),
  );
  return { minimum, maximum };
}
