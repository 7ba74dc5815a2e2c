// Takes samples of arrays, and estimates from them what the whole arrays are like.
import { VARIABLE_WIDTH } from '../common/leaf.js';
import { buildDictionary, type Dictionary, gather } from '../kernels/dictionaries.js';
import { allocate, kernels, type Span, scoped, viewOfInt32s } from '../kernels/heap.js';
import { allocateValues, fixedValues, rangeOf, type Values, valueAt } from '../kernels/values.js';
import { type Body, type EstimatedBody, isEstimated, sizeOfBody } from './encoder.js';

/** A sample is made of stretches of neighbouring values, so that it preserves runs, trends and repeats. */
export type SampleShape = readonly [stretchCount: number, stretchLength: number];

/** This many single values are enough to show how an array's values are distributed. */
export const SCATTERED: SampleShape = [256, 1];

/** Returns the array itself if a sample would be over half of it. The same array always gives the same sample. */
export function sampleOf(values: Values, shape: SampleShape): Values {
  const { pointer, count, width } = values;
  const [stretchCount, stretchLength] = shape;
  if (count < 2 * stretchCount * stretchLength) return values;
  if (width === VARIABLE_WIDTH) {
    const rows = allocateValues(count, 4);
    kernels().evenOffsets(count, 1, rows.pointer);
    return gather(values, sampleOf(rows, shape));
  }
  const sample = allocateValues(stretchCount * stretchLength, width);
  kernels().copyStretches(pointer, count, width, stretchCount, stretchLength, sample.pointer);
  return sample;
}

/** Searching on a sample pays only if the sample is at most this share of the array. */
const SEARCHED_SHARE = 1 / 8;
const LEAST_SEARCHED_STRETCHES = 2;

/**
 * Takes the sample on which fixed-width values are planned. A short array gets fewer stretches, and lists stay whole.
 */
export function sampleForSearch(values: Values, [mostStretches, stretchLength]: SampleShape, listSize: number): Values {
  const affordable = Math.floor((SEARCHED_SHARE * values.count) / Math.max(stretchLength, listSize));
  const stretchCount = Math.max(LEAST_SEARCHED_STRETCHES, Math.min(mostStretches, affordable));
  if (listSize < 2) return sampleOf(values, [stretchCount, stretchLength]);
  const lists = fixedValues(values.pointer, Math.floor(values.count / listSize), listSize * values.width);
  const sample = sampleOf(lists, [stretchCount, Math.ceil(stretchLength / listSize)]);
  return sample === lists ? values : fixedValues(sample.pointer, sample.count * listSize, values.width);
}

/**
 * Makes a body of a header and what `encode` makes of the values. For a long array, its size is estimated from a
 * sample.
 */
export function bodyBySample(
  values: Values,
  shape: SampleShape,
  encode: (part: Values) => Body,
  ...header: Body
): Body | EstimatedBody {
  const sample = sampleOf(values, shape);
  const body = encode(sample);
  if (sample === values) return [...header, ...body];
  const size = sizeOfBody(body);
  const estimate = sizeOfBody(header) + (size * values.count) / sample.count;
  return { estimate, trial: { sample, size }, write: () => [...header, ...encode(values)] };
}

/** Lowers an estimate to this share of itself, for a coder that does better the more it has seen. */
export function discounted(body: Body | EstimatedBody, share: number): Body | EstimatedBody {
  return isEstimated(body) ? { ...body, estimate: share * body.estimate } : body;
}

/** Takes a sample of 4-byte integers, and sorts it in ascending order. */
export function sortedSample(values: Values, shape: SampleShape = SCATTERED): Values {
  const { pointer, count } = sampleOf(values, shape);
  const sorted = allocateValues(count, 4);
  scoped(() => kernels().sortWords(pointer, count, allocate(16 * count), sorted.pointer));
  return sorted;
}

/** Copies a sorted sample out of kernel memory. */
export function sortedNumbers(values: Values): Int32Array {
  const { pointer, count } = sortedSample(values);
  return viewOfInt32s(pointer, count).slice();
}

/** Finds the value of 4 or 8 bytes that fills most of a sample, if one does, and the share that it fills. */
export function majorityOf(values: Values): { value: Span; share: number } {
  const sample = sampleOf(values, SCATTERED);
  const { pointer, count, width } = sample;
  const value = valueAt(sample, kernels().majorityIndex(pointer, count, width));
  return { value, share: kernels().countValue(pointer, count, width, value.pointer) / count };
}

/**
 * Estimates how many other rows have the same value as a given row. As in the birthday problem, a sample need only grow
 * with the square root of the array to contain such pairs. Returns infinity if they are too common, or the array is too
 * short, for this method.
 */
export function estimateRepeats(values: Values): number {
  return scoped(() => {
    const sample = sampleOf(values, [Math.ceil(1.5 * Math.sqrt(values.count)), 4]);
    const distinct = sample === values ? undefined : buildDictionary(sample, sample.count);
    const pairCount = sample.count - (distinct?.entries.count ?? 0);
    return 8 * pairCount > sample.count ? Number.POSITIVE_INFINITY : (2 * pairCount * values.count) / sample.count ** 2;
  });
}

/**
 * Estimates the cardinality of an array that is `scale` times as long as a sample. The growth in distinct values from
 * the sample's first half to its whole allows two guesses. Either all values are equally likely, and so are soon used
 * up, or there is a long tail of rare ones. The first guess is weighted by how well the sample bears it out.
 */
export function extrapolatedDistinct(inHalf: number, inWhole: number, sampleCount: number, scale: number): number {
  const gain = Math.min(0.999, inWhole / Math.max(1, inHalf) - 1);
  if (gain <= 0) return inWhole;
  const ifEven = (1 - gain ** (2 * scale)) / (1 - gain ** 2);
  const withTail = scale ** (Math.log2(1 + gain) ** 2);
  // Equally likely values that grew so would have left this share of the sample distinct. Skewed ones leave less.
  const evenShare = (1 - gain ** 2) / (-2 * Math.log(gain));
  const evenness = Math.min(1, inWhole / sampleCount / evenShare) ** 6;
  return inWhole * ifEven ** evenness * withTail ** (1 - evenness);
}

/** Estimates the cardinality from the sample's dictionary, whose entries are in order of first appearance. */
export function extrapolatedEntries({ entries, codes }: Dictionary, scale: number): number {
  if (scale === 1) return entries.count;
  const firstHalf = fixedValues(codes.pointer, Math.ceil(codes.count / 2), 4);
  return extrapolatedDistinct(Number(rangeOf(firstHalf).maximum) + 1, entries.count, codes.count, scale);
}
