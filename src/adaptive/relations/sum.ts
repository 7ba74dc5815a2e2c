// A column less a signed sum of others, such as a total less its parts, or an end time less its start.
// All are first scaled to integers, so the difference is exact whatever the rows hold.
import type { LeafType } from '../../common/leaf.js';
import { allocateZeroed, kernels } from '../../kernels/heap.js';
import { allocateValues, fixedValues, resizeFrom64, resizeTo64, type Values } from '../../kernels/values.js';
import { bitLength } from '../bits.js';
import { POWERS_OF_TEN, toDecimals } from '../decimals.js';
import { decodeAll } from '../decode.js';
import { fixedShape } from '../encoding.js';
import { MAX_REFERENCES, type Relation, type RelationContext, type RelationEncoder } from '../relation.js';
import type { ColumnSample } from './sample.js';

const MAX_EXPONENT = 18;
const TRIED_ROWS = 400;
/** A further term must save this many bits a value. */
const LEAST_TERM_BITS = 0.1;
const NUMERIC_KINDS: readonly string[] = ['int', 'uint', 'float', 'timestamp', 'decimal'];

function isNumeric({ kind, scale = 0 }: LeafType): boolean {
  return NUMERIC_KINDS.includes(kind) && scale >= 0 && scale <= MAX_EXPONENT;
}

function addTerm(totals: Values, values: Values, type: LeafType, exponent: number, sign: bigint): void {
  const { pointer, count, width } = values;
  if (type.kind === 'float') {
    kernels().addFloatTerm(pointer, count, width, POWERS_OF_TEN[exponent], sign, totals.pointer);
  } else {
    const factor = sign * 10n ** BigInt(Math.max(0, exponent - (type.scale ?? 0)));
    kernels().addIntegerTerm(pointer, count, width, Number(type.kind !== 'uint'), factor, totals.pointer);
  }
}

/** Bit i of `minuses` is set where reference i is subtracted in the sum. */
function addSum(
  totals: Values,
  { references }: RelationContext,
  [exponent, minuses]: readonly number[],
  sign: bigint,
): void {
  for (const [index, reference] of references.entries())
    addTerm(totals, reference.values(), reference.type, exponent, (minuses >> index) & 1 ? -sign : sign);
}

/** The values as 8-byte integers, in an array of their own. */
function asIntegers(values: Values, type: LeafType): Values | undefined {
  if (values.width >= 4 && type.kind !== 'uint') return resizeTo64(values);
  const integers = fixedValues(allocateZeroed(8 * values.count), values.count, 8);
  addTerm(integers, values, type, 0, 1n);
  return integers;
}

function fromIntegers(integers: Values, width: number): Values {
  if (width >= 8) return width === 8 ? integers : resizeFrom64(integers, width);
  const narrow = allocateValues(integers.count, width);
  kernels().subtractBase(integers.pointer, integers.count, 8, allocateZeroed(8), width, narrow.pointer);
  return narrow;
}

/** About what the values cost: the bits between neighbours or between strangers, whichever are fewer. */
function spreadBits(residuals: Float64Array, term?: Float64Array, factor: number = 0): number {
  const at = (index: number): number => residuals[index] - (term ? factor * term[index] : 0);
  const half = residuals.length >> 1;
  let near = 0;
  let far = 0;
  for (let index = 0; index < half; index++) {
    const value = at(2 * index);
    near += bitLength(Math.abs(at(2 * index + 1) - value) + 0.5);
    far += bitLength(Math.abs(at((2 * index + half) % residuals.length) - value) + 0.5);
  }
  return Math.min(near, far) / Math.max(1, half);
}

/** Pairs of neighbouring rows from all over the sample. */
function triedRows({ data: { rows } }: ColumnSample): Uint32Array {
  const stride = Math.max(2, Math.floor((2 * rows.length) / TRIED_ROWS));
  return rows.filter((_, index) => index % stride < 2);
}

export const sum: Relation = {
  name: 'sum',
  fits: (width) => [1, 2, 4, 8, 16, 32].includes(width),
  accepts: (type, references) => [type, ...references].every(isNumeric),

  limits: ({ count, width }) => [MAX_EXPONENT, 2 ** MAX_REFERENCES - 1, Number(width === 4 || width === 8), count],
  children: ({ count, width }, [, , isCorrected]) => ({
    residuals: fixedShape(count, 8),
    ...(isCorrected ? { corrections: fixedShape(count, width) } : {}),
  }),

  decode(node, context) {
    const {
      count,
      width,
      parameters,
      children: [residuals, corrections],
    } = node;
    const integers = decodeAll(residuals);
    addSum(integers, context, parameters, 1n);
    const digits = fromIntegers(integers, width);
    if (context.type.kind !== 'float') return digits;
    const output = allocateValues(count, width);
    kernels().alpDecode(digits.pointer, count, width, POWERS_OF_TEN[parameters[0]], width, output.pointer);
    if (corrections) kernels().addInPlace(output.pointer, decodeAll(corrections).pointer, count, width);
    return output;
  },

  summarize({ parameters: [, minuses, , exceptionCount], count }, name, references) {
    const terms = references.map((reference, index) => `${(minuses >> index) & 1 ? '-' : '+'} ${reference}`);
    const formula = `${name} = ${terms.join(' ').replace(/^\+ /, '')}`;
    if (2 * exceptionCount < count) return { rule: formula, exceptionCount };
    return { rule: `${formula} + a stored difference`, exceptionCount: 0 };
  },
};

export const sumEncoder: RelationEncoder<'residuals' | 'corrections'> = {
  relation: sum,

  /** Takes the term that helps most, for as long as one does. */
  *suggest({ target, neighbours }) {
    const { steps, exponent, step } = target;
    if (!steps || exponent === undefined || !isNumeric(target.data.type)) return;
    const rows = triedRows(target);
    const terms = neighbours.flatMap(({ index, keyCount, data: { numbers, type } }) => {
      if (!numbers || keyCount < 2 || !isNumeric(type) || (type.scale ?? 0) > exponent) return [];
      return [
        {
          index,
          values: Float64Array.from(rows, (row) => Math.round(numbers[row] * POWERS_OF_TEN[exponent]) / step || 0),
        },
      ];
    });
    let residuals = Float64Array.from(rows, (row) => steps[row]);
    const startBits = spreadBits(residuals);
    let bits = startBits;
    const columns: number[] = [];
    let minuses = 0;
    while (columns.length < MAX_REFERENCES && terms.length > 0) {
      const trials = terms.flatMap((term) =>
        [1, -1].map((sign) => ({ term, sign, bits: spreadBits(residuals, term.values, sign) })),
      );
      const best = trials.reduce((leader, trial) => (trial.bits < leader.bits ? trial : leader));
      if (best.bits > bits - LEAST_TERM_BITS) break;
      residuals = residuals.map((value, index) => value - best.sign * best.term.values[index]);
      bits = best.bits;
      if (best.sign < 0) minuses |= 1 << columns.length;
      columns.push(best.term.index);
      terms.splice(terms.indexOf(best.term), 1);
    }
    // A column of few values costs less than its spread suggests.
    const savedBits = Math.min(startBits, target.valueBits) - bits;
    if (columns.length > 0) yield { columns, settings: [exponent, minuses], savedBits };
  },

  draft(values, context, settings) {
    const { type } = context;
    const decimals = type.kind === 'float' ? toDecimals(values, settings[0]) : undefined;
    const residuals = decimals ? resizeTo64(decimals.digits) : asIntegers(values, type);
    if (!residuals) return undefined;
    addSum(residuals, context, settings, -1n);
    const exceptionCount = values.count - kernels().countValue(residuals.pointer, values.count, 8, allocateZeroed(8));
    const corrections = decimals && decimals.inexactCount > 0 ? [decimals.corrections] : [];
    return { parameters: [...settings, corrections.length, exceptionCount], children: { residuals, corrections } };
  },
};
