// How long each encoding takes, without its children. `npm run bench -- costs` measures and prints the table.
// It is fixed here rather than timed on the user's machine, so that the same input gives the same bytes everywhere.

/** Nanoseconds for the node, for each value and each byte of its array, and for each byte of its body. */
export type Rates = readonly [node: number, value: number, byte: number, storedByte: number];

export interface Costs {
  readonly decoding: Rates;
  readonly encoding: Rates;
}

export const COSTS: Readonly<Record<string, Costs>> = {
  alp: { decoding: [550, 0.56, 0, 0], encoding: [5500, 0, 0.27, 0] },
  'alp-rd': { decoding: [1200, 0.37, 0.02, 0], encoding: [23000, 4.5, 0, 0] },
  bins: { decoding: [420, 2.1, 0, 0.13], encoding: [8800, 12, 0, 15] },
  bitpack: { decoding: [390, 0.17, 0, 0.082], encoding: [1600, 0.98, 0, 0.33] },
  'block-sort': { decoding: [16000, 40, 0, 230], encoding: [16000, 65, 0, 200] },
  bytes: { decoding: [540, 0.38, 0, 0], encoding: [5800, 2.1, 0, 0] },
  constant: { decoding: [180, 0.076, 0, 0], encoding: [0, 0.37, 0, 310] },
  delta: { decoding: [640, 0, 0.056, 0], encoding: [2100, 0, 0.13, 0] },
  dictionary: { decoding: [320, 0.29, 0.087, 0], encoding: [2200, 1.6, 0.49, 0] },
  digits: { decoding: [820, 4.4, 0, 0], encoding: [1400, 2.7, 0.53, 0] },
  'fixed-strings': { decoding: [420, 0.051, 0, 0], encoding: [1100, 0, 0.016, 0] },
  'float-bits': { decoding: [170, 0, 0.079, 0], encoding: [5600, 0, 0.32, 0] },
  frame: { decoding: [570, 0.39, 0, 0], encoding: [2400, 0, 0.12, 0] },
  halves: { decoding: [310, 0.13, 0, 0], encoding: [1100, 0.32, 0, 0] },
  hex: { decoding: [2600, 6.4, 0.21, 0], encoding: [2800, 1.6, 0.71, 0] },
  lag: { decoding: [2900, 0.33, 0, 0], encoding: [8200, 3.4, 0, 0] },
  limbs: { decoding: [2200, 3, 0, 0], encoding: [2300, 2.4, 0, 0] },
  linear: { decoding: [39000, 11, 0, 0], encoding: [3000000, 37, 0, 0] },
  'lz-huffman': { decoding: [330, 0.2, 0, 2.2], encoding: [4800, 1.3, 0, 4.5] },
  lz4: { decoding: [0, 0.26, 0, 0.2], encoding: [0, 0.14, 0, 4.3] },
  modelled: { decoding: [5800, 30, 0, 82], encoding: [13000, 44, 0, 62] },
  partition: { decoding: [1100, 1.8, 0.077, 0], encoding: [45000, 3.1, 0.29, 0] },
  plain: { decoding: [0, 0.014, 0, 0], encoding: [1100, 0, 0.028, 0] },
  prefix: { decoding: [1000, 11, 0, 0], encoding: [1500, 7.6, 0.068, 0] },
  radix: { decoding: [1400, 2.8, 1, 0], encoding: [4900, 5.3, 0.79, 0] },
  recency: { decoding: [240, 1.6, 0, 0], encoding: [1300, 1.7, 0, 0] },
  regimes: { decoding: [5800, 0.26, 0, 0], encoding: [62000, 0.59, 0, 0] },
  resize: { decoding: [490, 0, 0.068, 0], encoding: [1800, 0.14, 0.12, 0] },
  runs: { decoding: [760, 0, 0.027, 0], encoding: [1300, 0, 0.084, 0] },
  sequence: { decoding: [150, 0.4, 0, 0], encoding: [1200, 0.66, 0.14, 0] },
  sparse: { decoding: [480, 0, 0.026, 0], encoding: [2000, 0, 0.21, 0] },
  strings: { decoding: [260, 0.21, 0, 0], encoding: [1300, 0.33, 0, 0] },
  template: { decoding: [17000, 0, 0.81, 0], encoding: [44000, 0, 2.9, 0] },
  terminated: { decoding: [430, 2.3, 0.064, 0], encoding: [1200, 1.4, 0.091, 0] },
  tokens: { decoding: [0, 0.0084, 0, 0.74], encoding: [130000, 2.1, 0, 0] },
  widened: { decoding: [470, 0.4, 0, 0], encoding: [22000, 2, 0, 0] },
  words: { decoding: [0, 1.3, 0.011, 0], encoding: [64000, 13, 0.36, 0] },
  zstd: { decoding: [2100, 0.46, 0, 5.1], encoding: [8600, 18, 0, 47] },
};
