// Puts the calm and the volatile stretches of a series in separate arrays, so that each gets bins that suit it.

import { sum } from '../../common/bytes.js';
import { corrupt } from '../../common/errors.js';
import { checked, copyInBounds, copyInWords, kernels, view } from '../../kernels/heap.js';
import { allocateValues, fixedValues, type Values } from '../../kernels/values.js';
import { decodeAll } from '../decode.js';
import type { Encoder } from '../encoder.js';
import { type Encoding, fixedShape, numberedShapes } from '../encoding.js';
import { sortedNumbers } from '../sampling.js';

const BLOCK_VALUES = 32;
const REGIME_COUNT = 4;
/** Scores are in sixteenths of a bit. The calmest and the most volatile regime must lie this far apart. */
const LEAST_SPREAD = 20;

/** Clusters the scores by k-means in one dimension. Returns undefined if they are all much alike. */
function thresholdsFor(scores: Int32Array): number[] | undefined {
  let centers = Array.from(
    { length: REGIME_COUNT },
    (_, regime) => scores[Math.floor(((regime + 0.5) * scores.length) / REGIME_COUNT)],
  );
  const between = (): number[] => centers.slice(1).map((center, index) => (center + centers[index]) / 2);
  for (let round = 0; round < 4; round++) {
    const thresholds = between();
    let end = 0;
    centers = centers.map((center, regime) => {
      const start = end;
      const threshold = thresholds[regime] ?? Number.POSITIVE_INFINITY;
      let total = 0;
      while (end < scores.length && scores[end] <= threshold) total += scores[end++];
      return end > start ? total / (end - start) : center;
    });
  }
  return centers[REGIME_COUNT - 1] - centers[0] < LEAST_SPREAD ? undefined : between();
}

function moveBlocks(values: Values, regimes: Values, arrays: readonly Values[], into: 'values' | 'arrays'): void {
  const cursors = copyInBounds(arrays);
  const isJoining = Number(into === 'values');
  const result = kernels().moveBlocks(values.pointer, regimes.pointer, regimes.count, cursors, REGIME_COUNT, isJoining);
  checked(result, 'the list of regimes');
}

/** Returns the values after the last whole block. */
function tailOf({ pointer, count }: Values): Values {
  return fixedValues(pointer + 4 * (count - (count % BLOCK_VALUES)), count % BLOCK_VALUES, 4);
}

export const regimes: Encoding = {
  name: 'regimes',
  fits: (width) => width === 4,
  isSequential: true,

  limits: ({ count }) => Array(REGIME_COUNT).fill(Math.floor(count / BLOCK_VALUES)),
  children({ count }, blockCounts) {
    const blockCount = Math.floor(count / BLOCK_VALUES);
    if (sum(blockCounts, (blocks) => blocks) !== blockCount) throw corrupt('the regimes do not cover their rows');
    const regimeShapes = blockCounts.map((blocks) => fixedShape(blocks * BLOCK_VALUES, 4));
    const firstShapes = { labels: fixedShape(blockCount, 4), tail: fixedShape(count % BLOCK_VALUES, 4) };
    return numberedShapes('regime', regimeShapes, firstShapes, 0);
  },

  decode({ children, count }) {
    const [labels, tail, ...arrays] = children.map(decodeAll);
    const output = allocateValues(count, 4);
    moveBlocks(output, labels, arrays, 'values');
    view(tailOf(output)).set(view(tail));
    return output;
  },
};

export const regimesEncoder: Encoder<'labels' | 'regime'> = {
  encoding: regimes,
  draft({ values }) {
    if (values.count < REGIME_COUNT * BLOCK_VALUES) return undefined;
    const sorted = sortedNumbers(values);
    const labels = allocateValues(Math.floor(values.count / BLOCK_VALUES), 4);
    kernels().scoreBlocks(values.pointer, labels.count, sorted[sorted.length >> 1], labels.pointer);
    const thresholds = thresholdsFor(sortedNumbers(labels));
    if (!thresholds) return undefined;
    kernels().classifyBlocks(labels.pointer, labels.count, copyInWords(thresholds), thresholds.length);
    const blockCounts = Array.from({ length: REGIME_COUNT }, (_, regime) =>
      kernels().countValue(labels.pointer, labels.count, 4, copyInWords([regime])),
    );
    const arrays = blockCounts.map((blockCount) => allocateValues(blockCount * BLOCK_VALUES, 4));
    moveBlocks(values, labels, arrays, 'arrays');
    return { parameters: blockCounts, children: { labels, regime: [tailOf(values), ...arrays] } };
  },
};
