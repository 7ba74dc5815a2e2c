// Computes minimums and maximums. NaN is greater than every number, and strings are ordered by their bytes.

import type { Data, DataType } from 'apache-arrow';
import { assembleFlat } from '../../arrow/assemble.js';
import { ownLeafType } from '../../arrow/layout.js';
import { withRoom } from '../../common/bytes.js';
import { type LeafType, leafOfValues, VARIABLE_WIDTH } from '../../common/leaf.js';
import { kernels, scoped, view } from '../../kernels/heap.js';
import { copyInStrings, copyInValues, type Values, valueAt } from '../../kernels/values.js';
import { MAX_BOUND_BYTES } from '../../unit/descriptor.js';
import { compareStored } from '../filter/literal.js';
import type { Unit } from '../format/footer.js';
import { type Accumulator, isSigned, oneGroup, type Portion, resultsBy } from './accumulator.js';

/**
 * The kernels keep this many bytes for each place. At the offset below they store the index of its best value, plus 1.
 */
const BEST_BYTES = 16;
const INDEX_AT = 8;

/** The direction is 1 for a maximum, and -1 for a minimum. */
type Direction = 1 | -1;

function isBytes({ kind }: LeafType): boolean {
  return kind === 'text' || kind === 'binary' || kind === 'opaque';
}

abstract class Extreme<State> implements Accumulator<State> {
  protected readonly leafType: LeafType;

  constructor(
    private readonly type: DataType,
    protected readonly direction: Direction,
  ) {
    this.leafType = ownLeafType(type);
  }

  abstract reserve(groupCount: number): void;
  abstract add(portion: Portion): void;
  abstract state(): State;
  abstract merge(state: State, groups: Uint32Array, counts: Float64Array): void;
  /** Returns a group's best value, in its stored form. The group must have a value. */
  protected abstract bestOf(group: number): Uint8Array;

  private boundOf({ bounds }: Unit): Uint8Array | undefined {
    return this.direction > 0 ? bounds?.maximum : bounds?.minimum;
  }

  /** The bound of a string may have been truncated, and then does not give the value. */
  isDescribed(unit: Unit): boolean {
    const bound = this.boundOf(unit);
    return bound !== undefined && (this.leafType.width !== VARIABLE_WIDTH || bound.length < MAX_BOUND_BYTES);
  }

  addDescribed(unit: Unit, group: number): void {
    const bound = this.boundOf(unit) as Uint8Array;
    const { width } = this.leafType;
    scoped(() => {
      const values =
        width === VARIABLE_WIDTH ? copyInStrings(bound, Int32Array.of(0, bound.length)) : copyInValues(bound, width);
      this.add({ ...oneGroup(group), values });
    });
  }

  addRuns(values: Values, _: Values, group: number): void {
    this.add({ ...oneGroup(group), values });
  }

  finish(counts: Float64Array): Data {
    const valueOfGroup = (group: number): Uint8Array | null => (counts[group] > 0 ? this.bestOf(group) : null);
    return assembleFlat(this.type, leafOfValues(this.leafType, counts.length, valueOfGroup));
  }
}

interface BestNumbers {
  readonly keys: Uint32Array;
  readonly best: Uint8Array;
}

/**
 * Handles numbers of up to 8 bytes. The kernel gives each a sort key of two u32s, which is higher for a better number.
 */
class NumberExtreme extends Extreme<BestNumbers> {
  private keys: Uint32Array = new Uint32Array(0);
  private best: Uint8Array = new Uint8Array(0);

  reserve(groupCount: number): void {
    this.keys = withRoom(this.keys, 2 * groupCount);
    this.best = withRoom(this.best, this.leafType.width * groupCount);
  }

  add(portion: Portion): void {
    const { pointer, count, width } = portion.values;
    const isFloat = Number(this.leafType.kind === 'float');
    const signed = Number(isSigned(this.leafType));
    const flip = this.direction > 0 ? 0 : -1;
    const found = resultsBy(portion, BEST_BYTES, (places, results) =>
      kernels().findExtremes({ values: pointer, count, width, isFloat, signed, flip, places, best: results }),
    );
    const bytes = view(portion.values);
    for (const { place, group } of portion.groups) {
      const index = found.getUint32(BEST_BYTES * place + INDEX_AT, true) - 1;
      const low = found.getUint32(BEST_BYTES * place, true);
      const high = found.getUint32(BEST_BYTES * place + 4, true);
      if (index >= 0) this.offer(group, low, high, bytes, index);
    }
  }

  /** Makes the value at `index` in `bytes` the group's best, unless the present best has a higher key. */
  private offer(group: number, low: number, high: number, bytes: Uint8Array, index: number): void {
    const { keys, best } = this;
    const { width } = this.leafType;
    if ((high - keys[2 * group + 1] || low - keys[2 * group]) < 0) return;
    keys[2 * group] = low;
    keys[2 * group + 1] = high;
    for (let byte = 0; byte < width; byte++) best[group * width + byte] = bytes[index * width + byte];
  }

  state(): BestNumbers {
    return { keys: this.keys, best: this.best };
  }

  merge({ keys, best }: BestNumbers, groups: Uint32Array, counts: Float64Array): void {
    for (let index = 0; index < groups.length; index++)
      if (counts[index] > 0) this.offer(groups[index], keys[2 * index], keys[2 * index + 1], best, index);
  }

  protected bestOf(group: number): Uint8Array {
    return this.best.subarray(group * this.leafType.width, (group + 1) * this.leafType.width);
  }
}

type BestBytes = (Uint8Array | undefined)[];

/** Handles strings, and integers of over 8 bytes. */
class BytesExtreme extends Extreme<BestBytes> {
  private readonly best: BestBytes = [];

  reserve(groupCount: number): void {
    while (this.best.length < groupCount) this.best.push(undefined);
  }

  add(portion: Portion): void {
    this.addBest(portion, portion.values, 0);
  }

  addCodes(portion: Portion, entries: Values): void {
    this.addBest(portion, entries, portion.values.pointer);
  }

  /** `codes` points to the index of each row's value in `values`. It is 0 if `values` has one value for each row. */
  private addBest(portion: Portion, values: Values, codes: number): void {
    const { pointer, offsets, width } = values;
    const { count } = portion.values;
    const signed = Number(!isBytes(this.leafType));
    const found = resultsBy(portion, BEST_BYTES, (places, results) =>
      kernels().findExtremeBytes({
        values: pointer,
        offsets,
        codes,
        count,
        width,
        signed,
        direction: this.direction,
        places,
        best: results,
      }),
    );
    for (const { place, group } of portion.groups) {
      const index = found.getUint32(BEST_BYTES * place + INDEX_AT, true) - 1;
      if (index >= 0) this.offer(group, view(valueAt(values, index)));
    }
  }

  private offer(group: number, value: Uint8Array): void {
    const known = this.best[group];
    if (!known || this.direction * compareStored(value, known, this.leafType) > 0) this.best[group] = value.slice();
  }

  state(): BestBytes {
    return this.best;
  }

  merge(best: BestBytes, groups: Uint32Array): void {
    for (const [index, value] of best.entries()) if (value) this.offer(groups[index], value);
  }

  protected bestOf(group: number): Uint8Array {
    return this.best[group] ?? new Uint8Array(this.leafType.width);
  }
}

export function extremeOf(type: DataType, direction: Direction): Accumulator {
  const leafType = ownLeafType(type);
  return isBytes(leafType) || leafType.width > 8
    ? new BytesExtreme(type, direction)
    : new NumberExtreme(type, direction);
}
