// Minimums and maximums. NaN lies above every number, and strings are ordered by their bytes.
import type { Data, DataType } from 'apache-arrow';
import { assembleFlat } from '../../arrow/assemble.js';
import { ownLeafType } from '../../arrow/layout.js';
import { type LeafType, leafOfValues, VARIABLE_WIDTH } from '../../common/leaf.js';
import { copyOut, kernels } from '../../kernels/heap.js';
import { type Values, valueAt } from '../../kernels/values.js';
import { MAX_BOUND_BYTES } from '../../unit/descriptor.js';
import { compareStored } from '../filter/literal.js';
import type { Unit } from '../format/footer.js';
import { type Accumulator, isSigned, oneGroup, type Portion, resultsBy } from './accumulator.js';

/** What the kernels keep for each place, and where in that the index of its best value lies, plus 1. */
const BEST_BYTES = 16;
const INDEX_AT = 8;

export class Extreme implements Accumulator {
  private readonly leafType: LeafType;
  /** Each group's value as it is stored. */
  private readonly best: (Uint8Array | undefined)[] = [];

  /** `direction` is 1 for a maximum, and -1 for a minimum. */
  constructor(
    private readonly type: DataType,
    private readonly direction: 1 | -1,
  ) {
    this.leafType = ownLeafType(type);
  }

  reserve(groupCount: number): void {
    while (this.best.length < groupCount) this.best.push(undefined);
  }

  private offer(value: Uint8Array, group: number): void {
    const known = this.best[group];
    if (!known || this.direction * compareStored(value, known, this.leafType) > 0) this.best[group] = value;
  }

  private boundOf({ bounds }: Unit): Uint8Array | undefined {
    return this.direction > 0 ? bounds?.maximum : bounds?.minimum;
  }

  /** A string's bound may have been cut. */
  isDescribed(unit: Unit): boolean {
    const bound = this.boundOf(unit);
    return bound !== undefined && (this.leafType.width !== VARIABLE_WIDTH || bound.length < MAX_BOUND_BYTES);
  }

  addDescribed(unit: Unit, group: number): void {
    this.offer(this.boundOf(unit) as Uint8Array, group);
  }

  addRuns(values: Values, _: Values, group: number): void {
    this.add({ ...oneGroup(group), values });
  }

  add(portion: Portion): void {
    const { values } = portion;
    const { pointer, offsets, count, width } = values;
    const { kind } = this.leafType;
    const isBytes = kind === 'text' || kind === 'binary' || kind === 'opaque';
    const signed = Number(!isBytes && isSigned(this.leafType));
    const flip = this.direction > 0 ? 0 : -1;
    const best = resultsBy(portion, BEST_BYTES, (places, results) =>
      isBytes || width > 8
        ? kernels().findExtremeBytes(pointer, offsets, count, width, signed, this.direction, places, results)
        : kernels().findExtremes(pointer, count, width, Number(kind === 'float'), signed, flip, places, results),
    );
    for (const [place, group] of portion.groups) {
      const index = best.getUint32(BEST_BYTES * place + INDEX_AT, true) - 1;
      if (index >= 0) this.offer(copyOut(valueAt(values, index)), group);
    }
  }

  finish(counts: Float64Array): Data {
    return assembleFlat(
      this.type,
      leafOfValues(this.leafType, counts.length, (group) => this.best[group] ?? null),
    );
  }
}
