// Stores floats that are an offset plus a step times an integer, such as grid coordinates or the readings of a digital
// sensor. Corrections to the bits make any value exact.

import { bytesOf } from '../../common/bytes.js';
import { kernels, readF64, scoped } from '../../kernels/heap.js';
import { allocateValues, type Values } from '../../kernels/values.js';
import { addRows, bodyOfSize, decodeRows } from '../decode.js';
import type { Encoder } from '../encoder.js';
import { type Encoding, fixedShape, isWord } from '../encoding.js';
import { findLattice, type Lattice } from '../lattices.js';
import { SCATTERED, sampleOf } from '../sampling.js';

const BODY_BYTES = 16;

export const lattice: Encoding = {
  name: 'lattice',
  fits: isWord,

  limits: () => [1],
  children: ({ count, width }, [isCorrected]) => ({
    indexes: fixedShape(count, 4),
    ...(isCorrected ? { corrections: fixedShape(count, width) } : {}),
  }),

  decode(node, start, end) {
    const { children, width } = node;
    const [indexes, corrections] = children;
    const body = bodyOfSize(node, BODY_BYTES);
    const offset = readF64(body);
    const step = readF64(body, 1);
    const output = allocateValues(end - start, width);
    const { pointer, count } = output;
    scoped(() => kernels().latticeDecode(decodeRows(indexes, start, end).pointer, count, width, offset, step, pointer));
    if (corrections) addRows(corrections, start, output);
    return output;
  },
};

interface Placed {
  readonly indexes: Values;
  readonly corrections: Values;
  readonly inexactCount: number;
}

function place({ pointer, count, width }: Values, { offset, step }: Lattice): Placed {
  const indexes = allocateValues(count, 4);
  const corrections = allocateValues(count, width);
  const inexactCount = kernels().latticeEncode({
    values: pointer,
    count,
    width,
    offset,
    step,
    indexes: indexes.pointer,
    corrections: corrections.pointer,
  });
  return { indexes, corrections, inexactCount };
}

/** Lists the number, the doubles next to it, and the round decimals near it. */
function numbersNear(number: number): number[] {
  const neighbours = [-1, 1].map((side) => number * (1 + side * Number.EPSILON));
  return [number, ...neighbours, ...[6, 11].map((digits) => Number(number.toPrecision(digits)))];
}

/**
 * No corrections are needed if offset and step are the very ones that the values were computed from. The offset is then
 * likely to be 0, or a round number such as the minimum.
 */
function exactFormOf(found: Lattice, values: Values): Lattice {
  const sample = sampleOf(values, SCATTERED);
  const bitsWith = (form: Lattice): number =>
    scoped(() => {
      const { corrections, inexactCount } = place(sample, form);
      return kernels().meanMagnitudeBits(corrections.pointer, sample.count, sample.width) + inexactCount / sample.count;
    });
  const pointNear = (value: number): number =>
    found.offset + Math.round((value - found.offset) / found.step) * found.step;
  const offsets = [found.offset, 0, pointNear(0)];
  const steps = [...numbersNear(found.step), 1 / Math.round(1 / found.step)].filter(Number.isFinite);
  const forms = [...new Set(steps)].flatMap((step) =>
    offsets.filter(Number.isFinite).map((offset) => ({ offset, step })),
  );
  const trials = forms.map((form) => ({ form, bits: bitsWith(form) }));
  return trials.reduce((leader, trial) => (trial.bits < leader.bits ? trial : leader)).form;
}

export const latticeEncoder: Encoder<'indexes' | 'corrections'> = {
  encoding: lattice,
  draft({ values }) {
    const found = findLattice(values);
    if (!found) return undefined;
    const form = scoped(() => exactFormOf(found, values));
    const { indexes, corrections, inexactCount } = place(values, form);
    return {
      parameters: [Number(inexactCount > 0)],
      body: [bytesOf(Float64Array.of(form.offset, form.step))],
      children: { indexes, corrections: inexactCount > 0 ? corrections : [] },
    };
  },
};
