// Stores bytes as one zstd frame.

import { zstdCompressor } from '../../codecs/zstd.js';
import { decodeCheckedFrame } from '../../codecs/zstd-native.js';
import type { Values } from '../../kernels/values.js';
import { asBytes } from '../arrays.js';
import { type Body, type Encoder, sizeOfBody, written } from '../encoder.js';
import type { Encoding } from '../encoding.js';
import { bodyBySample, type SampleShape } from '../sampling.js';

export const zstd: Encoding = {
  name: 'zstd',
  fits: (width) => width === 1,
  isSequential: true,

  decode: ({ body, count }) => asBytes(decodeCheckedFrame(body, count)),
};

/** Prose goes on shrinking as it gets longer. A sample of half this length would put its size about a tenth too high. */
const SAMPLE: SampleShape = [1, 2 ** 18];
const TRIAL_LEVEL = 3;
/**
 * If bytes shrink this much, their size depends mostly on what is new in them, which a sample misjudges. They are quick
 * to try whole.
 */
const REPETITIVE_RATIO = 16;

function trialSizeOf(values: Values): number {
  const trial = (bytes: Values): Body => [zstdCompressor.compress(bytes, TRIAL_LEVEL)];
  const body = bodyBySample(values, SAMPLE, trial);
  return sizeOfBody(REPETITIVE_RATIO * sizeOfBody(body) < values.byteLength ? written(body) : body);
}

/**
 * Estimates the size of a high level's frame as a share of the trial's. High levels gain most on long arrays with many
 * matches.
 */
function finalShareOf(trialBytes: number, byteLength: number): number {
  const gain = 0.012 * Math.log2(Math.max(1, byteLength / 256));
  return Math.max(0.8, Math.min(1, trialBytes / byteLength) ** gain);
}

/** Every given level is tried and the smallest frame is kept, since on binary numbers a higher level can do worse. */
export function zstdEncoder({ levels }: { levels: readonly number[] }): Encoder {
  const write = (values: Values): Body => {
    const frames = levels.map((level) => zstdCompressor.compress(values, level));
    return [frames.reduce((least, frame) => (frame.byteLength < least.byteLength ? frame : least))];
  };
  return {
    encoding: zstd,
    draft({ values }) {
      const trialBytes = trialSizeOf(values);
      const estimate = trialBytes * finalShareOf(trialBytes, values.byteLength);
      return { body: { estimate, write: () => write(values) } };
    },
  };
}
