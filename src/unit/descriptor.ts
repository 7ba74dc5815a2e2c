// What a file's footer knows about a unit.
import type { CodecName } from '../codecs/registry.js';
import { type LeafType, VARIABLE_WIDTH } from '../common/leaf.js';
import { copyOut, kernels, span } from '../kernels/heap.js';
import { extremes, type Order, type Values, valueAt } from '../kernels/values.js';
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
}

export function orderOf({ kind }: LeafType): Order | undefined {
  if (kind === 'opaque') return undefined;
  if (kind === 'float') return 'float';
  return kind === 'int' || kind === 'timestamp' || kind === 'decimal' ? 'signed' : 'unsigned';
}

/** The bounds of at least one value, and whether the bounds alone can stand for all the values. */
export function summarize(values: Values, type: LeafType): { bounds?: Bounds; isSameValue: boolean } {
  const { pointer, count, width } = values;
  if (width !== VARIABLE_WIDTH && width <= MAX_BOUND_BYTES && kernels().isConstant(pointer, count, width)) {
    const value = copyOut(valueAt(values, 0));
    return { bounds: { minimum: value, maximum: value }, isSameValue: true };
  }
  const order = orderOf(type);
  if (!order) return { isSameValue: false };
  const found = extremes(values, order);
  const [minimum, maximum] = found.map((bound) =>
    copyOut(span(bound.pointer, Math.min(bound.byteLength, MAX_BOUND_BYTES))),
  );
  // If all strings are equal, the kernel reports the first one as both the minimum and the maximum.
  const allEqual =
    width === VARIABLE_WIDTH && found[0].pointer === found[1].pointer && found[0].byteLength === found[1].byteLength;
  return { bounds: { minimum, maximum }, isSameValue: allEqual && minimum.length < MAX_BOUND_BYTES };
}
