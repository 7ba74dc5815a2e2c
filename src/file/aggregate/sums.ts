// Computes sums and means. Integers and decimals are added exactly, however large the sum.
import { type Data, type DataType, Decimal, Float64 } from 'apache-arrow';
import { assembleFlat } from '../../arrow/assemble.js';
import { ownLeafType } from '../../arrow/layout.js';
import { bytesOf, dataViewOf, withRoom } from '../../common/bytes.js';
import { ColpressError } from '../../common/errors.js';
import type { LeafType } from '../../common/leaf.js';
import { MAX_UNIT_ROWS } from '../../common/limits.js';
import { kernels, readU32, view } from '../../kernels/heap.js';
import type { Values } from '../../kernels/values.js';
import { type Accumulator, addByGroup, isSigned, type Portion, resultsBy, validityOf } from './accumulator.js';

const WORD = 2 ** 32;
/**
 * A double holds the sum of 2^21 words of 32 bits exactly. Carrying after this many rows leaves room for one more unit.
 */
const ROWS_BETWEEN_CARRIES = MAX_UNIT_ROWS / 2;

function resultOf(type: DataType, values: Uint8Array, counts: Float64Array): Data {
  return assembleFlat(type, { type: ownLeafType(type), rowCount: counts.length, values, validity: validityOf(counts) });
}

export class FloatSum implements Accumulator<Float64Array> {
  /** The sums of the present stripe are kept apart from the totals of the stripes before it. */
  private sums: Float64Array = new Float64Array(0);
  private totals: Float64Array = new Float64Array(0);

  constructor(private readonly isMean: boolean) {}

  reserve(groupCount: number): void {
    this.sums = withRoom(this.sums, groupCount);
    this.totals = withRoom(this.totals, groupCount);
  }

  addRuns(values: Values, lengths: Values, group: number): void {
    const numbers = dataViewOf(view(values));
    for (let run = 0; run < values.count; run++) {
      const value = values.width === 4 ? numbers.getFloat32(4 * run, true) : numbers.getFloat64(8 * run, true);
      this.sums[group] += value * readU32(lengths.pointer, run);
    }
  }

  add(portion: Portion): void {
    const { pointer, count, width } = portion.values;
    const sums = resultsBy(portion, 8, (places, results) =>
      kernels().sumFloats(pointer, count, width, places, results),
    );
    for (const { place, group } of portion.groups) this.sums[group] += sums.getFloat64(8 * place, true);
  }

  endStripe(): void {
    for (let group = 0; group < this.sums.length; group++) this.totals[group] += this.sums[group];
    this.sums.fill(0);
  }

  state(): Float64Array {
    return this.sums;
  }

  merge(sums: Float64Array, groups: Uint32Array): void {
    addByGroup(this.totals, groups, sums);
  }

  finish(counts: Float64Array): Data {
    const results = counts.map((count, group) => this.totals[group] / (this.isMean ? Math.max(1, count) : 1));
    return resultOf(new Float64(), bytesOf(results), counts);
  }
}

/**
 * Each 32-bit word of the values has its own sum, in a double. One more sum takes the carries from the highest word.
 */
export class IntegerSum implements Accumulator<Float64Array[]> {
  private sums: Float64Array[];
  private rowsSinceCarry: number = 0;

  constructor(
    private readonly type: LeafType,
    private readonly result: 'mean' | 'exact sum' | 'rounded sum',
  ) {
    this.sums = Array.from({ length: Math.ceil(type.width / 4) + 1 }, () => new Float64Array(0));
  }

  reserve(groupCount: number): void {
    this.sums = this.sums.map((sums) => withRoom(sums, groupCount));
  }

  /** Only the highest word of a value has its sign. */
  private isSignedWord(word: number): boolean {
    return isSigned(this.type) && word === this.sums.length - 2;
  }

  addRuns(values: Values, lengths: Values, group: number): void {
    const unusedBits = 32 - 8 * Math.min(4, values.width);
    for (let word = 0; word < this.sums.length - 1; word++) {
      for (let run = 0; run < values.count; run++) {
        const bits = readU32(values.pointer + run * values.width, word) << unusedBits;
        const value = this.isSignedWord(word) ? bits >> unusedBits : bits >>> unusedBits;
        this.sums[word][group] += value * readU32(lengths.pointer, run);
      }
    }
    this.carry(group, group + 1);
  }

  add(portion: Portion): void {
    const { pointer, count, width } = portion.values;
    for (let word = 0; word < this.sums.length - 1; word++) {
      const signed = Number(this.isSignedWord(word));
      const sums = resultsBy(portion, 8, (places, results) =>
        kernels().sumIntegers({
          first: pointer + 4 * word,
          count,
          width: Math.min(4, width),
          signed,
          stride: width,
          places,
          sums: results,
        }),
      );
      for (const { place, group } of portion.groups)
        this.sums[word][group] += sums.getUint32(8 * place, true) + WORD * sums.getInt32(8 * place + 4, true);
    }
    this.carryIfDue(count);
  }

  state(): Float64Array[] {
    this.carry(0, this.sums[0].length);
    return this.sums;
  }

  merge(sums: Float64Array[], groups: Uint32Array): void {
    for (const [word, own] of this.sums.entries()) addByGroup(own, groups, sums[word]);
    // Once its carries are done, a stripe adds no more to a word than a single row could.
    this.carryIfDue(1);
  }

  private carryIfDue(addedRows: number): void {
    this.rowsSinceCarry += addedRows;
    if (this.rowsSinceCarry < ROWS_BETWEEN_CARRIES) return;
    this.rowsSinceCarry = 0;
    this.carry(0, this.sums[0].length);
  }

  private carry(firstGroup: number, end: number): void {
    for (let place = 0; place + 1 < this.sums.length; place++) {
      const [lower, higher] = this.sums.slice(place);
      for (let group = firstGroup; group < end; group++) {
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
    if (this.result === 'rounded sum') {
      // Parsing the digits rounds once, whereas dividing by the power of ten would round twice.
      const sums = counts.map((_, group) => Number(`${this.totalOf(group)}e${-scale}`));
      return resultOf(new Float64(), bytesOf(sums), counts);
    }
    if (this.result === 'mean') {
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
