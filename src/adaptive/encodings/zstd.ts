// Bytes as one zstd frame.

import { decompressExactly } from '../../codecs/codec.js';
import { zstdCodec } from '../../codecs/zstd.js';
import { stretchesOf } from '../../kernels/samples.js';
import { asBytes } from '../arrays.js';
import type { Body, Encoding } from '../encoding.js';

const LEAST_BYTES = 48;
const TRIAL_LEVEL = 1;
const FINAL_LEVELS = { fast: 1, small: 9, smallest: 19 } as const;
/** Up to this size the final level itself is tried, as a wrong guess would weigh much on so small an array. */
const MAX_EXACT_BYTES = { fast: 0, small: 4096, smallest: 2 ** 15 } as const;
/** About how much smaller the final level's frame is than the trial's. */
const FINAL_SHARE = 0.88;

export const zstd: Encoding<'zstd'> = {
  name: 'zstd',
  candidateFor: ['bytes'],
  turn: 310,
  isLastResort: true,
  fits: (width) => width === 1,
  effort: 1,
  isSequential: true,

  *propose({ values, level }) {
    if (values.count < LEAST_BYTES) return;
    const write = (): Body => [zstdCodec.compress(values, FINAL_LEVELS[level])];
    if (values.count <= MAX_EXACT_BYTES[level]) return yield { body: write() };
    const sample = stretchesOf(values, 2, 2 ** 16);
    const estimate =
      (FINAL_SHARE * zstdCodec.compress(sample, TRIAL_LEVEL).byteLength * values.count) / sample.byteLength;
    yield { body: { estimate, write } };
  },

  decode: ({ body, count }) => asBytes(decompressExactly(zstdCodec, body, count)),
};
