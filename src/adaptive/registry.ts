import { alp } from './encodings/alp.js';
import { alpRd } from './encodings/alp-rd.js';
import { bins } from './encodings/bins.js';
import { bitpack } from './encodings/bitpack.js';
import { blockSort } from './encodings/block-sort.js';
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
import { linear } from './encodings/linear.js';
import { lz4 } from './encodings/lz4.js';
import { modelled } from './encodings/modelled.js';
import { partition } from './encodings/partition.js';
import { plain } from './encodings/plain.js';
import { prefix } from './encodings/prefix.js';
import { radix } from './encodings/radix.js';
import { recency } from './encodings/recency.js';
import { regimes } from './encodings/regimes.js';
import { resize } from './encodings/resize.js';
import { runs } from './encodings/runs.js';
import { sequence } from './encodings/sequence.js';
import { shortCodes } from './encodings/short-codes.js';
import { sparse } from './encodings/sparse.js';
import { strings } from './encodings/strings.js';
import { template } from './encodings/template.js';
import { terminated } from './encodings/terminated.js';
import { widened } from './encodings/widened.js';
import { words } from './encodings/words.js';
import { zstd } from './encodings/zstd.js';
import { grouped } from './relations/grouped.js';
import { keyed } from './relations/keyed.js';
import { spliced } from './relations/spliced.js';
import { sum } from './relations/sum.js';

/** Every encoding, by the number that files know it by. A number is never changed or used again. */
export const ENCODINGS = {
  0: plain,
  1: constant,
  2: sequence,
  3: runs,
  4: sparse,
  5: dictionary,
  6: bitpack,
  7: bins,
  8: frame,
  9: delta,
  10: lag,
  11: recency,
  12: halves,
  13: resize,
  14: limbs,
  15: bytes,
  16: regimes,
  17: alp,
  18: alpRd,
  19: widened,
  20: floatBits,
  21: partition,
  22: strings,
  23: terminated,
  24: prefix,
  25: digits,
  26: hex,
  27: fixedStrings,
  28: lz4,
  29: fsst,
  30: zstd,
  31: shortCodes,
  32: words,
  33: template,
  34: radix,
  35: modelled,
  36: blockSort,
  37: keyed,
  38: sum,
  39: grouped,
  40: spliced,
  41: linear,
} as const;

export type EncodingName = (typeof ENCODINGS)[keyof typeof ENCODINGS]['name'];
export const ENCODING_NAMES: readonly EncodingName[] = Object.values(ENCODINGS).map((encoding) => encoding.name);
