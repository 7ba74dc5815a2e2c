// openGauss's sampling filter: the first unit of a column decides which stages the later ones try.
import { Mode } from './modes.js';

export interface Sampling {
  /** Whether the first unit has been seen. From then on the switches stay as they are. */
  frozen: boolean;
  rle: boolean;
  dictionary: boolean;
  intLike: boolean;
  /** Numeric packing has an RLE switch for each class of integers, by its width. */
  numericRle: Record<4 | 8, boolean>;
}

export function newSampling(): Sampling {
  return { frozen: false, rle: true, dictionary: true, intLike: true, numericRle: { 4: true, 8: true } };
}

/** Call after every unit. A null, same-value or raw unit has no methods, and leaves the switches on. */
export function learnFromUnit(sampling: Sampling, modes: number): void {
  if (!sampling.frozen && (modes & ~Mode.INT_LIKE & 0xff) !== 0) {
    sampling.rle = (modes & Mode.RLE) !== 0;
    sampling.dictionary = (modes & Mode.DICTIONARY) !== 0;
  }
  sampling.frozen = true;
}

/** Tries an int-like conversion, unless it failed on the first unit. */
export function tryIntLike<Result>(sampling: Sampling, convert: () => Result | undefined): Result | undefined {
  const result = sampling.intLike ? convert() : undefined;
  if (!result && !sampling.frozen) sampling.intLike = false;
  return result;
}
