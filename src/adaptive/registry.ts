// Lists the numbers by which files name encodings and relations. A number is never changed or reused.
import type { Encoding, Layout } from './encoding.js';
import * as encodings from './encodings/index.js';
import type { Relation } from './relation.js';
import { contextual } from './relations/contextual.js';
import { grouped } from './relations/grouped.js';
import { keyed } from './relations/keyed.js';
import { masked } from './relations/masked.js';
import { mixed } from './relations/mixed.js';
import { quoted } from './relations/quoted.js';
import { spliced } from './relations/spliced.js';
import { sum } from './relations/sum.js';
import { fsst } from './retired/fsst.js';
import { shortCodes } from './retired/short-codes.js';

export const ENCODINGS: Readonly<Record<number, Encoding>> = {
  0: encodings.plain,
  1: encodings.constant,
  2: encodings.sequence,
  3: encodings.runs,
  4: encodings.sparse,
  5: encodings.dictionary,
  6: encodings.bitpack,
  7: encodings.bins,
  8: encodings.frame,
  9: encodings.delta,
  10: encodings.lag,
  11: encodings.recency,
  12: encodings.halves,
  13: encodings.resize,
  14: encodings.limbs,
  15: encodings.bytes,
  16: encodings.regimes,
  17: encodings.alp,
  18: encodings.alpRd,
  19: encodings.widened,
  20: encodings.floatBits,
  21: encodings.partition,
  22: encodings.strings,
  23: encodings.terminated,
  24: encodings.prefix,
  25: encodings.digits,
  26: encodings.hex,
  27: encodings.fixedStrings,
  28: encodings.lz4,
  29: fsst,
  30: encodings.zstd,
  31: shortCodes,
  32: encodings.words,
  33: encodings.template,
  34: encodings.radix,
  35: encodings.modelled,
  36: encodings.blockSort,
  41: encodings.linear,
  42: encodings.lzHuffman,
  43: encodings.tokens,
  44: encodings.positions,
  45: encodings.retraced,
  46: encodings.lattice,
  47: encodings.scaled,
  48: encodings.wkb,
  49: encodings.textModel,
};

export const RELATIONS: Readonly<Record<number, Relation>> = {
  37: keyed,
  38: sum,
  39: grouped,
  40: spliced,
  50: masked,
  51: contextual,
  52: mixed,
  53: quoted,
};

export const FIRST_NUMBER_OF_VERSION_3 = 42;

const NUMBERS: ReadonlyMap<Layout, number> = new Map(
  Object.entries<Layout>({ ...ENCODINGS, ...RELATIONS }).map(([number, layout]) => [layout, Number(number)]),
);

export function numberOf(layout: Layout): number {
  return NUMBERS.get(layout) as number;
}
