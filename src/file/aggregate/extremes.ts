// Minimums and maximums. NaN lies above every number, and strings are ordered by their bytes.
import type { Data, DataType } from 'apache-arrow';
import { assembleFlat } from '../../arrow/assemble.js';
import { ownLeafType } from '../../arrow/layout.js';
import { bytesOf, withRoom } from '../../common/bytes.js';
import { type LeafType, leafOfValues, VARIABLE_WIDTH } from '../../common/leaf.js';
import { MAX_BOUND_BYTES } from '../../unit/descriptor.js';
import type { Unit } from '../format/footer.js';
import type { Accumulator, Portion } from './accumulator.js';
import { floatsIn, isSigned, wordCountOf, wordsIn } from './numbers.js';

/** 1 for a maximum, and -1 for a minimum. */
export type Direction = 1 | -1;

const SIGN_BIT = 1 << 31;

abstract class Extreme implements Accumulator {
  protected readonly leafType: LeafType;
  /** 1 for each group that has a value yet. */
  protected isSet: Uint8Array = new Uint8Array(0);

  constructor(
    private readonly type: DataType,
    protected readonly direction: Direction,
  ) {
    this.leafType = ownLeafType(type);
  }

  abstract add(portion: Portion): void;
  /** The group's value as it is stored. */
  protected abstract valueOfGroup(group: number): Uint8Array;

  reserve(groupCount: number): void {
    this.isSet = withRoom(this.isSet, groupCount);
  }

  addDescribed({ bounds }: Unit, group: number): boolean {
    const values = this.direction > 0 ? bounds?.maximum : bounds?.minimum;
    if (!values || (this.leafType.width === VARIABLE_WIDTH && values.length === MAX_BOUND_BYTES)) return false;
    this.add({
      values,
      offsets: Int32Array.of(0, values.length),
      slots: Uint32Array.of(0),
      groups: Int32Array.of(group),
    });
    return true;
  }

  finish(counts: Float64Array): Data {
    const valueAt = (group: number): Uint8Array | null => (counts[group] > 0 ? this.valueOfGroup(group) : null);
    return assembleFlat(this.type, leafOfValues(this.leafType, counts.length, valueAt));
  }
}

class FloatExtreme extends Extreme {
  private best: Float64Array = new Float64Array(0);

  override reserve(groupCount: number): void {
    const known = this.best.length;
    // Every value replaces the lowest there is, or the highest.
    this.best = withRoom(this.best, groupCount).fill(this.direction > 0 ? Number.NEGATIVE_INFINITY : Number.NaN, known);
  }

  add({ values, slots, groups }: Portion): void {
    const { best } = this;
    const numbers = floatsIn(values, this.leafType);
    const wantsMaximum = this.direction > 0;
    for (let row = 0; row < slots.length; row++) {
      const value = numbers[slots[row]];
      const known = best[groups[row]];
      if (wantsMaximum ? value <= known : value >= known) continue;
      if (!Number.isNaN(wantsMaximum ? known : value)) best[groups[row]] = value;
    }
  }

  protected valueOfGroup(group: number): Uint8Array {
    return bytesOf((this.leafType.width === 8 ? Float64Array : Float32Array).of(this.best[group]));
  }
}

class IntegerExtreme extends Extreme {
  private best: Int32Array = new Int32Array(0);

  override reserve(groupCount: number): void {
    super.reserve(groupCount);
    this.best = withRoom(this.best, groupCount * wordCountOf(this.leafType));
  }

  add({ values, slots, groups }: Portion): void {
    const { best, isSet } = this;
    const words = wordsIn(values, this.leafType);
    const stride = wordCountOf(this.leafType);
    const wantsMaximum = this.direction > 0;
    // Flipping the highest bit orders unsigned words as signed ones.
    const topFlip = isSigned(this.leafType) ? 0 : SIGN_BIT;
    for (let row = 0; row < slots.length; row++) {
      const group = groups[row];
      const from = slots[row] * stride;
      const to = group * stride;
      let place = stride - 1;
      while (place > 0 && words[from + place] === best[to + place]) place--;
      const flip = place === stride - 1 ? topFlip : SIGN_BIT;
      const value = words[from + place] ^ flip;
      const known = best[to + place] ^ flip;
      if (isSet[group] && (wantsMaximum ? value <= known : value >= known)) continue;
      isSet[group] = 1;
      for (let word = 0; word < stride; word++) best[to + word] = words[from + word];
    }
  }

  protected valueOfGroup(group: number): Uint8Array {
    return new Uint8Array(this.best.buffer, 4 * group * wordCountOf(this.leafType), this.leafType.width);
  }
}

class BytesExtreme extends Extreme {
  private readonly best: Uint8Array[] = [];

  add({ values, offsets, slots, groups }: Portion): void {
    const { best, direction } = this;
    const { width } = this.leafType;
    for (let row = 0; row < slots.length; row++) {
      const slot = slots[row];
      const start = offsets && !width ? offsets[slot] : slot * width;
      const length = offsets && !width ? offsets[slot + 1] - start : width;
      const known = best[groups[row]];
      if (known) {
        const shared = Math.min(length, known.length);
        let at = 0;
        while (at < shared && values[start + at] === known[at]) at++;
        const order = at < shared ? values[start + at] - known[at] : length - known.length;
        if (order * direction <= 0) continue;
      }
      best[groups[row]] = new Uint8Array(values.subarray(start, start + length));
    }
  }

  protected valueOfGroup(group: number): Uint8Array {
    return this.best[group];
  }
}

export function extremeOf(type: DataType, direction: Direction): Accumulator {
  const { kind } = ownLeafType(type);
  if (kind === 'float') return new FloatExtreme(type, direction);
  if (kind === 'text' || kind === 'binary' || kind === 'opaque') return new BytesExtreme(type, direction);
  return new IntegerExtreme(type, direction);
}
