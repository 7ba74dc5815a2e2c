// The time that each encoding and relation takes, without its children. `npm run bench -- costs` measures and prints
// this table. It is fixed here rather than timed on the user's machine, so that the same input gives the same bytes
// everywhere.

/**
 * Times in nanoseconds: once for the node, for each value and each byte of its array, and for each byte that it is
 * decoded from.
 */
export type Rates = readonly [node: number, value: number, byte: number, sourceByte: number];

export interface Costs {
  readonly decoding: Rates;
  readonly encoding: Rates;
}

export const COSTS: Readonly<Record<string, Costs>> = {
  alp: { decoding: [650, 0.022, 0, 0.12], encoding: [4700, 0, 0.28, 0] },
  'alp-rd': { decoding: [1400, 0.29, 0.032, 0], encoding: [22000, 3.3, 0, 0] },
  bins: { decoding: [420, 2, 0, 0.12], encoding: [8000, 7, 0, 13] },
  bitpack: { decoding: [380, 0.14, 0, 0.095], encoding: [1500, 0.88, 0, 0.36] },
  'block-sort': { decoding: [16000, 38, 0, 230], encoding: [17000, 56, 0, 220] },
  bytes: { decoding: [580, 0.26, 0, 0.067], encoding: [5500, 2, 0, 0] },
  constant: { decoding: [190, 0.074, 0, 0], encoding: [1200, 0.36, 0, 0] },
  contextual: { decoding: [1700, 9.9, 0, 0], encoding: [6200, 15, 0, 0] },
  delta: { decoding: [710, 0, 0.054, 0], encoding: [2100, 0.5, 0, 0] },
  dictionary: { decoding: [390, 0.26, 0.083, 0], encoding: [2300, 1.3, 0.52, 0] },
  digits: { decoding: [910, 4.6, 0, 0], encoding: [1500, 2, 0.67, 0] },
  'fixed-strings': { decoding: [460, 0.0095, 0, 0], encoding: [1200, 0.1, 0, 0] },
  'float-bits': { decoding: [240, 0, 0.063, 0], encoding: [5700, 0, 0.22, 0] },
  frame: { decoding: [570, 0.37, 0, 0], encoding: [2200, 0.83, 0, 0] },
  grouped: { decoding: [4900, 7.2, 0, 0], encoding: [5700, 7.3, 0, 0] },
  halves: { decoding: [300, 0.12, 0, 0], encoding: [1100, 0.3, 0, 0] },
  hex: { decoding: [2800, 1.8, 0, 0.68], encoding: [3200, 1.5, 0.71, 0] },
  keyed: { decoding: [3400, 5.2, 0, 0], encoding: [6000, 9.1, 0, 0] },
  lag: { decoding: [2700, 0.29, 0, 0], encoding: [10000, 2.9, 0, 0] },
  lattice: { decoding: [1300, 0, 0.1, 0], encoding: [200000, 0, 0.82, 0] },
  limbs: { decoding: [2200, 2.6, 0, 0], encoding: [2000, 2.2, 0, 0] },
  linear: { decoding: [41000, 9, 0, 0], encoding: [3000000, 13, 0, 0] },
  'lz-huffman': { decoding: [390, 0.18, 0, 2.1], encoding: [4600, 1.3, 0, 4.5] },
  lz4: { decoding: [0, 0.26, 0, 0.18], encoding: [0, 0.27, 0, 4] },
  masked: { decoding: [150, 0.049, 0, 0], encoding: [530, 0.012, 0, 0] },
  mixed: { decoding: [0, 810, 0, 0], encoding: [0, 740, 0, 0] },
  modelled: { decoding: [5200, 30, 0, 86], encoding: [12000, 42, 0, 69] },
  partition: { decoding: [1100, 1.9, 0, 0], encoding: [56000, 1.7, 0.37, 0] },
  plain: { decoding: [320, 0.00045, 0, 0], encoding: [1100, 0, 0.027, 0] },
  positions: { decoding: [1900, 0.82, 0, 0], encoding: [1900, 0.67, 0, 0] },
  prefix: { decoding: [780, 12, 0, 0], encoding: [1500, 6.8, 0, 0.12] },
  quoted: { decoding: [0, 17, 0, 0], encoding: [0, 60, 0, 0] },
  radix: { decoding: [1600, 2.9, 1, 0], encoding: [6300, 6, 0.65, 0] },
  recency: { decoding: [240, 1.6, 0, 0], encoding: [1200, 1.7, 0, 0] },
  regimes: { decoding: [5100, 0.26, 0, 0], encoding: [22000, 0.73, 0, 0] },
  resize: { decoding: [360, 0, 0.065, 0], encoding: [1200, 0.29, 0.11, 0] },
  retraced: { decoding: [710, 0.8, 0, 0], encoding: [880, 7.1, 0, 0] },
  runs: { decoding: [680, 0.087, 0, 0.32], encoding: [1200, 0.27, 0, 0.38] },
  scaled: { decoding: [590, 0.33, 0, 0], encoding: [2500, 22, 0, 0] },
  sequence: { decoding: [150, 0.39, 0, 0], encoding: [1200, 1.2, 0, 0] },
  sparse: { decoding: [490, 0.082, 0, 0.19], encoding: [1900, 0.67, 0, 0.65] },
  spliced: { decoding: [0, 14, 0, 0], encoding: [0, 16, 0, 0] },
  strings: { decoding: [270, 0.23, 0, 0], encoding: [1200, 0.28, 0, 0] },
  sum: { decoding: [650, 6.5, 0, 0], encoding: [1100, 7.1, 0, 0] },
  template: { decoding: [18000, 0, 0.97, 0], encoding: [47000, 0, 3.1, 0] },
  terminated: { decoding: [410, 2.2, 0.067, 0], encoding: [1100, 1.3, 0, 0.091] },
  'text-model': { decoding: [0, 310, 0, 0], encoding: [0, 270, 0, 0] },
  tokens: { decoding: [2900, 0.18, 0, 0], encoding: [140000, 2.3, 0, 0] },
  widened: { decoding: [560, 0.32, 0, 0], encoding: [31000, 1.1, 0, 0] },
  wkb: { decoding: [8700, 43, 0, 0], encoding: [7000, 33, 0, 0] },
  words: { decoding: [0, 0.92, 0.0058, 0], encoding: [0, 0, 6.4, 0] },
  zstd: { decoding: [710, 0.36, 0, 3.1], encoding: [8200, 21, 0, 26] },
};
