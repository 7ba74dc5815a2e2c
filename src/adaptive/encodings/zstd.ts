// Bytes as one zstd frame.

import { decompressExactly } from '../../codecs/codec.js';
import { zstdCodec } from '../../codecs/zstd.js';
import { stretchesOf } from '../../kernels/samples.js';
import { asBytes } from '../arrays.js';
import type { Encoding } from '../encoding.js';

const LEAST_BYTES = 48;
const TRIAL_LEVEL = 1;
const FINAL_LEVEL = 9;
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

  *propose({ values }) {
    if (values.count < LEAST_BYTES) return;
    const sample = stretchesOf(values, 2, 2 ** 16);
    const estimate =
      (FINAL_SHARE * zstdCodec.compress(sample, TRIAL_LEVEL).byteLength * values.count) / sample.byteLength;
    yield { body: { estimate, write: () => [zstdCodec.compress(values, FINAL_LEVEL)] } };
  },

  decode: ({ body, count }) => asBytes(decompressExactly(zstdCodec, body, count)),
};
