import type { Encoding, EncodingName } from './encoding.js';
import { alp } from './encodings/alp.js';
import { alpRd } from './encodings/alp-rd.js';
import { bins } from './encodings/bins.js';
import { bitpack } from './encodings/bitpack.js';
import { bytes } from './encodings/bytes.js';
import { constant } from './encodings/constant.js';
import { delta } from './encodings/delta.js';
import { dictionary } from './encodings/dictionary.js';
import { digits } from './encodings/digits.js';
import { fixedStrings } from './encodings/fixed-strings.js';
import { floatBits } from './encodings/float-bits.js';
import { frame } from './encodings/frame.js';
import { fsst } from './encodings/fsst.js';
import { halves } from './encodings/halves.js';
import { hex } from './encodings/hex.js';
import { lag } from './encodings/lag.js';
import { limbs } from './encodings/limbs.js';
import { lz4 } from './encodings/lz4.js';
import { partition } from './encodings/partition.js';
import { plain } from './encodings/plain.js';
import { prefix } from './encodings/prefix.js';
import { recency } from './encodings/recency.js';
import { regimes } from './encodings/regimes.js';
import { resize } from './encodings/resize.js';
import { runs } from './encodings/runs.js';
import { sequence } from './encodings/sequence.js';
import { sparse } from './encodings/sparse.js';
import { strings } from './encodings/strings.js';
import { terminated } from './encodings/terminated.js';
import { widened } from './encodings/widened.js';
import { zstd } from './encodings/zstd.js';

export const ENCODINGS: Readonly<Record<EncodingName, Encoding>> = {
  'alp-rd': alpRd,
  alp,
  bins,
  bitpack,
  bytes,
  constant,
  delta,
  dictionary,
  digits,
  'fixed-strings': fixedStrings,
  'float-bits': floatBits,
  frame,
  fsst,
  halves,
  hex,
  lag,
  limbs,
  lz4,
  partition,
  plain,
  prefix,
  recency,
  regimes,
  resize,
  runs,
  sequence,
  sparse,
  strings,
  terminated,
  widened,
  zstd,
};
