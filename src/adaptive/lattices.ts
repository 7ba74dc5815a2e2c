// Finds the lattice that floats lie on, which is an offset plus a step times an integer. Some of the values may lie off
// it. Only the four basic operations are used, since every engine rounds those alike.
import { sum } from '../common/bytes.js';
import { copyOut, scoped } from '../kernels/heap.js';
import type { Values } from '../kernels/values.js';
import { type SampleShape, sampleOf } from './sampling.js';

const SAMPLE: SampleShape = [48, 8];
const LEAST_DISTINCT_VALUES = 32;
/** This share of the values at each end may be placeholders, such as -9999, which say nothing about rounding errors. */
const EXTREME_SHARE = 0.02;
/** The step is sought among this many of the smallest gaps between values, since those are its smallest multiples. */
const JUDGED_GAPS = 64;
const TRIED_PAIRS = 24;
/** A distance is judged only while the step is at least this many times its uncertainty. */
const LEAST_CLEARANCE = 6;
const LEAST_SHARE_ON_LATTICE = 0.3;

export interface Lattice {
  readonly offset: number;
  readonly step: number;
}

/** An estimate of the step, with a bound on its error. */
interface Guess {
  readonly step: number;
  readonly error: number;
}

/** Runs Euclid's algorithm on two inexact numbers. It stops when the remainder is no larger than its error. */
function commonStep(larger: Guess, smaller: Guess): Guess {
  const times = Math.round(larger.step / smaller.step);
  const rest = { step: Math.abs(larger.step - times * smaller.step), error: larger.error + times * smaller.error };
  // A quotient that overflows leaves NaN, which stops the recursion too.
  return rest.step > rest.error ? commonStep(smaller, rest) : smaller;
}

/**
 * Refines the step with ascending distances. Each that is a multiple of the step makes it more exact, and counts as a
 * hit.
 */
function refine(guess: Guess, distances: Float64Array, noise: number): Guess & { readonly hitCount: number } {
  let { step, error } = guess;
  let hitCount = 0;
  for (const distance of distances) {
    const times = Math.round(distance / step);
    const uncertainty = noise + times * error;
    if (LEAST_CLEARANCE * uncertainty > step) break;
    if (times === 0 || Math.abs(distance - times * step) > uncertainty) continue;
    // Some distances are hits by chance.
    hitCount += 1 - (2 * uncertainty) / step;
    if (noise / times >= error) continue;
    step = distance / times;
    error = noise / times;
  }
  return { step, error, hitCount };
}

function likeliestStep(gaps: Float64Array, noise: number): Guess | undefined {
  let best: Guess | undefined;
  let mostHits = LEAST_SHARE_ON_LATTICE * LEAST_SHARE_ON_LATTICE * gaps.length + 2;
  for (let pair = 0; pair < TRIED_PAIRS && pair + 1 < gaps.length; pair++) {
    const [smaller, larger] = [gaps[pair], gaps[Math.min(2 * pair + 1, gaps.length - 1)]];
    const guess = refine(commonStep({ step: larger, error: noise }, { step: smaller, error: noise }), gaps, noise);
    if (guess.hitCount <= mostHits) continue;
    best = guess;
    // A finer step has the same hits and a few more, so it has to be clearly better.
    mostHits = 1.1 * guess.hitCount;
  }
  return best;
}

/** Fits a line by least squares through the values that lie on the lattice. */
function fitted({ offset, step }: Lattice, sorted: Float64Array, noise: number): Lattice {
  const points = Array.from(sorted, (value) => {
    const index = Math.round((value - offset) / step);
    return { index, residual: value - offset - index * step };
  }).filter(({ residual }) => Math.abs(residual) <= 2 * noise);
  const meanIndex = sum(points, ({ index }) => index) / points.length;
  const meanResidual = sum(points, ({ residual }) => residual) / points.length;
  const spread = sum(points, ({ index }) => (index - meanIndex) * (index - meanIndex));
  const slope = sum(points, ({ index, residual }) => (index - meanIndex) * residual) / spread;
  return { offset: offset + (meanResidual - slope * meanIndex), step: step + slope };
}

function sortedSampleOf(values: Values): Float64Array {
  const { buffer } = scoped(() => copyOut(sampleOf(values, SAMPLE)));
  const numbers = new Float64Array(values.width === 4 ? new Float32Array(buffer) : new Float64Array(buffer)).sort();
  // This runs for every array of floats, and a loop is several times quicker than the methods of typed arrays.
  let count = 0;
  for (const value of numbers)
    if (Number.isFinite(value) && (count === 0 || value > numbers[count - 1])) numbers[count++] = value;
  return numbers.subarray(0, count);
}

/** Lists the gaps between neighbours that are larger than the noise, in ascending order. */
function sortedGapsOf(sorted: Float64Array, noise: number): Float64Array {
  const gaps = new Float64Array(sorted.length);
  let count = 0;
  for (let index = 1; index < sorted.length; index++) {
    gaps[count] = sorted[index] - sorted[index - 1];
    if (gaps[count] > noise) count++;
  }
  return gaps.subarray(0, count).sort();
}

/** The offset in the result is close to one of the values. */
export function findLattice(values: Values): Lattice | undefined {
  const sorted = sortedSampleOf(values);
  if (sorted.length < LEAST_DISTINCT_VALUES) return undefined;
  const extremeCount = Math.floor(EXTREME_SHARE * sorted.length);
  const magnitude = Math.max(-sorted[extremeCount], sorted[sorted.length - 1 - extremeCount]);
  // Each of two values may have been rounded twice.
  const noise = 2 * magnitude * (values.width === 4 ? 2 ** -23 : Number.EPSILON);
  const gaps = sortedGapsOf(sorted, noise);
  // If the values off the lattice crowd together, the smallest gaps are all theirs.
  const stepFrom = (first: number): Guess | undefined =>
    likeliestStep(gaps.subarray(first, first + JUDGED_GAPS), noise);
  const rough = stepFrom(0) ?? stepFrom(gaps.length >> 1);
  if (!rough) return undefined;
  const guess = refine(rough, gaps, noise);

  // Both ends of a gap that is a multiple of the step are likely to lie on the lattice. The search starts in the middle.
  const beginsMultiple = (index: number): boolean =>
    refine(guess, Float64Array.of(sorted[index + 1] - sorted[index]), noise).hitCount > 0;
  let anchor = sorted.length >> 1;
  for (let tried = 0; tried < sorted.length && !beginsMultiple(anchor); tried++)
    anchor = (anchor + 1) % (sorted.length - 1);
  const offset = sorted[anchor];
  const { step, hitCount } = refine(guess, sorted.map((value) => Math.abs(value - offset)).sort(), noise);
  if (hitCount < LEAST_SHARE_ON_LATTICE * sorted.length) return undefined;
  const lattice = fitted({ offset, step }, sorted, noise);
  return Number.isFinite(lattice.offset) && lattice.step > 0 && Number.isFinite(lattice.step) ? lattice : undefined;
}
