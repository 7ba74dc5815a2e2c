// Sketches the phrases in some rows of a column's text, by setting a bit for the hash of each. A phrase here is any six
// bytes.

const SKETCHED_ROWS = 24;
const HASH_BITS = 11;
const WORDS_PER_ROW = 2 ** HASH_BITS / 32;
const PHRASE_BYTES = 6;
/** Shorter text has little to quote. */
const LEAST_MEAN_COUNT = 6;

export interface Phrases {
  readonly bits: Int32Array;
  /** The mean number of phrases in a row. */
  readonly meanCount: number;
}

function countBits(word: number): number {
  const pairs = word - ((word >>> 1) & 0x55555555);
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

/** Columns with equal numbers of rows are sketched at the same rows. */
export function phrasesOf(textAt: (row: number) => string, rowCount: number): Phrases | undefined {
  const bits = new Int32Array(SKETCHED_ROWS * WORDS_PER_ROW);
  for (let index = 0; index < SKETCHED_ROWS; index++) {
    const text = textAt(Math.floor((index * rowCount) / SKETCHED_ROWS));
    let rolling = 0;
    for (let at = 0; at < text.length; at++) {
      // Each byte is shifted out of these 30 bits six bytes later.
      rolling = ((rolling << 5) ^ (text.charCodeAt(at) & 31)) & 0x3fffffff;
      const hash = Math.imul(rolling, 0x9e3779b1) >>> (32 - HASH_BITS);
      if (at >= PHRASE_BYTES - 1) bits[index * WORDS_PER_ROW + (hash >> 5)] |= 1 << (hash & 31);
    }
  }
  const meanCount = bits.reduce((total, word) => total + countBits(word), 0) / SKETCHED_ROWS;
  return meanCount >= LEAST_MEAN_COUNT ? { bits, meanCount } : undefined;
}

/** Estimates how many more of a row's phrases the other column has in the same row than in an unrelated one. */
export function sharedPhrases({ bits: own }: Phrases, { bits: other }: Phrases): number {
  let excess = 0;
  for (let word = 0; word < own.length; word++) {
    if (own[word] === 0) continue;
    excess += countBits(own[word] & other[word]) - countBits(own[word] & other[(word + WORDS_PER_ROW) % own.length]);
  }
  return excess / SKETCHED_ROWS;
}
