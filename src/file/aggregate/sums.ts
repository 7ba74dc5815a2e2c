// Sums and means. Integers and decimals are added exactly, however large the sum.
import { type Data, type DataType, Decimal, Float64 } from 'apache-arrow';
import { assembleFlat } from '../../arrow/assemble.js';
import { ownLeafType } from '../../arrow/layout.js';
import { bytesOf, dataViewOf, withRoom } from '../../common/bytes.js';
import { ColpressError } from '../../common/errors.js';
import type { LeafType } from '../../common/leaf.js';
import { MAX_UNIT_ROWS } from '../../common/limits.js';
import { type Accumulator, type Portion, validityOf } from './accumulator.js';
import { floatsIn, isSigned, wordCountOf, wordsIn } from './numbers.js';

const WORD = 2 ** 32;
/** A double holds the sum of 2^21 words exactly. Carrying after this many rows leaves room for one more unit. */
const ROWS_BETWEEN_CARRIES = MAX_UNIT_ROWS / 2;

function resultOf(type: DataType, values: Uint8Array, counts: Float64Array): Data {
  return assembleFlat(type, { type: ownLeafType(type), rowCount: counts.length, values, validity: validityOf(counts) });
}

function totalOfFloats(numbers: Float64Array, { slots, weights }: Portion, start: number): number {
  let total = start;
  if (weights) for (let row = 0; row < slots.length; row++) total += numbers[slots[row]] * weights[row];
  else for (let row = 0; row < slots.length; row++) total += numbers[slots[row]];
  return total;
}

export class FloatSum implements Accumulator {
  private sums: Float64Array = new Float64Array(0);

  constructor(
    private readonly type: LeafType,
    private readonly isMean: boolean,
  ) {}

  reserve(groupCount: number): void {
    this.sums = withRoom(this.sums, groupCount);
  }

  addDescribed(): boolean {
    return false;
  }

  add(portion: Portion): void {
    const { sums } = this;
    const { slots, groups, onlyGroup } = portion;
    const numbers = floatsIn(portion.values, this.type);
    if (onlyGroup !== undefined) sums[onlyGroup] = totalOfFloats(numbers, portion, sums[onlyGroup]);
    else for (let row = 0; row < slots.length; row++) sums[groups[row]] += numbers[slots[row]];
  }

  finish(counts: Float64Array): Data {
    const results = counts.map((count, group) => this.sums[group] / (this.isMean ? Math.max(1, count) : 1));
    return resultOf(new Float64(), bytesOf(results), counts);
  }
}

/** Adds one word of every value. `bias` is what makes a negative word unsigned, or 0 for the word with the sign. */
function addWords(
  sums: Float64Array,
  words: Int32Array,
  place: number,
  stride: number,
  bias: number,
  portion: Portion,
): void {
  const { slots, groups, onlyGroup, weights } = portion;
  if (onlyGroup === undefined) {
    for (let row = 0; row < slots.length; row++) {
      const word = words[slots[row] * stride + place];
      sums[groups[row]] += word + (word >>> 31) * bias;
    }
    return;
  }
  let total = 0;
  for (let row = 0; row < slots.length; row++) {
    const word = words[slots[row] * stride + place];
    total += (word + (word >>> 31) * bias) * (weights ? weights[row] : 1);
  }
  sums[onlyGroup] += total;
}

/** Each word of the values has its own sum, in a double. One more takes the carries from the highest. */
export class IntegerSum implements Accumulator {
  private sums: Float64Array[];
  private rowsSinceCarry: number = 0;

  constructor(
    private readonly type: LeafType,
    private readonly isMean: boolean,
  ) {
    this.sums = Array.from({ length: wordCountOf(type) + 1 }, () => new Float64Array(0));
  }

  reserve(groupCount: number): void {
    this.sums = this.sums.map((sums) => withRoom(sums, groupCount));
  }

  addDescribed(): boolean {
    return false;
  }

  add(portion: Portion): void {
    const words = wordsIn(portion.values, this.type);
    const stride = wordCountOf(this.type);
    for (let place = 0; place < stride; place++) {
      const bias = place === stride - 1 && isSigned(this.type) ? 0 : WORD;
      addWords(this.sums[place], words, place, stride, bias, portion);
    }
    this.rowsSinceCarry += portion.weights ? MAX_UNIT_ROWS : portion.slots.length;
    if (this.rowsSinceCarry >= ROWS_BETWEEN_CARRIES) this.carry();
  }

  private carry(): void {
    this.rowsSinceCarry = 0;
    for (let place = 0; place + 1 < this.sums.length; place++) {
      const [lower, higher] = this.sums.slice(place);
      for (let group = 0; group < lower.length; group++) {
        const carried = Math.floor(lower[group] / WORD);
        lower[group] -= carried * WORD;
        higher[group] += carried;
      }
    }
  }

  private totalOf(group: number): bigint {
    return this.sums.reduceRight((total, sums) => (total << 32n) + BigInt(sums[group]), 0n);
  }

  finish(counts: Float64Array): Data {
    const { scale = 0, width } = this.type;
    if (this.isMean) {
      const means = counts.map((count, group) => Number(this.totalOf(group)) / (Math.max(1, count) * 10 ** scale));
      return resultOf(new Float64(), bytesOf(means), counts);
    }
    const type = width > 16 ? new Decimal(scale, 76, 256) : new Decimal(scale, 38, 128);
    const limit = 10n ** BigInt(type.precision);
    const size = type.bitWidth / 8;
    const values = new Uint8Array(size * counts.length);
    const fields = dataViewOf(values);
    for (let group = 0; group < counts.length; group++) {
      const total = this.totalOf(group);
      if (total >= limit || total <= -limit)
        throw new ColpressError('LIMIT', `a sum has more than the ${type.precision} digits that its type holds`);
      for (let at = 0; at < size; at += 8) fields.setBigInt64(group * size + at, total >> BigInt(8 * at), true);
    }
    return resultOf(type, values, counts);
  }
}
