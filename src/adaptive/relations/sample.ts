// The search for relations sees a column as a sample: a few ranges of rows, with rough costs in bits for each value.
import { bytesOf } from '../../common/bytes.js';
import type { LeafType } from '../../common/leaf.js';
import { copyIn, type Span } from '../../kernels/heap.js';
import { copyInValues, type Values } from '../../kernels/values.js';
import type { RelationPolicy } from '../candidate.js';
import type { Keys, Link } from '../relation.js';
import { coarseClassesOf } from './contexts.js';
import { type Phrases, phrasesOf } from './phrases.js';

const MAX_EXPONENT = 8;
/** The exponent is the first at which this share of floats are short decimals, or failing that the lower share. */
const DECIMAL_SHARES: readonly number[] = [0.9, 0.3];

export interface SampledRows {
  readonly type: LeafType;
  /** A key for each row, in order of first appearance. */
  readonly keys: Uint32Array;
  /** The rows that are not null. */
  readonly rows: Uint32Array;
  /** A numeric column has its values here, with 0 for a null. */
  readonly numbers?: Float64Array;
  /** For strings and integers, returns a row's text, with one character for each byte. */
  textAt?(row: number): string;
}

function exponentOf({ type, numbers, rows }: SampledRows): number | undefined {
  if (!numbers) return undefined;
  if (type.kind !== 'float') return type.scale ?? 0;
  const tolerance = type.width === 4 ? 2e-7 : 1e-14;
  const step = Math.ceil(rows.length / 256);
  const shares: number[] = [];
  for (
    let scale = 1;
    shares.length <= MAX_EXPONENT && !shares.some((share) => share >= DECIMAL_SHARES[0]);
    scale *= 10
  ) {
    let exact = 0;
    for (let index = 0; index < rows.length; index += step) {
      const scaled = numbers[rows[index]] * scale;
      if (Math.abs(scaled - Math.round(scaled)) <= Math.min(0.1, tolerance * Math.abs(scaled))) exact += step;
    }
    shares.push(exact / rows.length);
  }
  const exponents = DECIMAL_SHARES.map((least) => shares.findIndex((share) => share >= least));
  return exponents.find((exponent) => exponent >= 0);
}

function commonStep(integers: Float64Array, rows: Uint32Array): number {
  let divisor = 0;
  for (let index = 1; index < Math.min(rows.length, 200) && divisor !== 1; index++) {
    let rest = Math.abs(integers[rows[index]] - integers[rows[0]]);
    while (rest > 0 && rest < 2 ** 63) [divisor, rest] = [rest, divisor % rest];
  }
  return divisor || 1;
}

export class ColumnSample implements Keys {
  readonly keyCount: number;
  /** This is set if the numbers are whole once multiplied by ten to this power. */
  readonly exponent?: number;
  /** The numbers after that multiplication, divided by `step`, their common divisor. */
  readonly steps?: Span;
  readonly step: number = 1;
  /** The bits that a value costs if nothing is known about it. */
  readonly valueBits: number;
  /** This is set for text that is long enough to quote. */
  readonly phrases?: Phrases;
  /** These are the data's arrays in kernel memory, so a sample lasts only for the enclosing `scoped`. */
  readonly codes: Values;
  readonly rows: Values;
  readonly numbers?: Span;
  /** The rows divided into a few classes, if the policy uses those. Text with many distinct values has none. */
  readonly classes?: Keys;

  constructor(
    readonly link: Link,
    readonly data: SampledRows,
    /** The number of rows that each row of the sample stands for. */
    readonly scale: number,
    /** This is absent for a column that may be referred to, but is not itself related. */
    readonly policy: RelationPolicy | undefined,
    wantsClasses: boolean,
  ) {
    const { keys, rows, numbers } = data;
    this.keyCount = keys.reduce((most, key) => Math.max(most, key + 1), 0);
    this.codes = copyInValues(keys);
    this.rows = copyInValues(rows);
    this.numbers = numbers && copyIn(bytesOf(numbers));
    this.exponent = exponentOf(data);
    if (data.textAt && !numbers) this.phrases = phrasesOf(data.textAt, keys.length);
    if (numbers && this.exponent !== undefined) {
      const factor = 10 ** this.exponent;
      const integers = numbers.map((value) => Math.round(value * factor) || 0);
      this.step = commonStep(integers, rows);
      this.steps = copyIn(bytesOf(integers.map((value) => value / this.step)));
    }
    if (wantsClasses) this.classes = coarseClassesOf(this);
    const tallies = new Uint32Array(this.keyCount);
    for (const row of rows) tallies[keys[row]]++;
    // A value that is seen once stands for the many that the sample has missed.
    const bitsFor = (tally: number): number =>
      Math.log2(rows.length / tally) + (tally === 1 ? Math.log2(scale) + 2 : 0);
    this.valueBits =
      tallies.reduce((total, tally) => total + (tally && tally * bitsFor(tally)), 0) / Math.max(1, rows.length);
  }
}
