// An array as the selector shows it to conditions and encoders. It caches the statistics that several of them need.
import type { Dictionary } from '../kernels/dictionaries.js';
import { kernels } from '../kernels/heap.js';
import { type Range, rangeOf, type Values } from '../kernels/values.js';
import { type Trial, tryExponents } from './decimals.js';
import { estimateRepeats } from './sampling.js';

const DIFFERENCE_PROBES = 128;

/** What encoders have learnt from a unit, by name. If the unit is then cut shorter, they need not learn it again. */
export type TrainingCache = Map<string, Uint8Array>;

export class Input {
  /** The cost, in bytes, that a draft has to stay under. */
  budget: number = Number.POSITIVE_INFINITY;
  /** The distinct values and their codes, once a condition has computed them. */
  dictionary: Dictionary | undefined = undefined;
  /** While there is no dictionary, this is a number of distinct values that the array is known to exceed. */
  knownEntries: number = 0;
  private knownRange: Range | undefined = undefined;
  private knownRunCount: number | undefined = undefined;
  private knownRepeats: number | undefined = undefined;
  private knownTrials: readonly Trial[] | undefined = undefined;

  constructor(
    readonly values: Values,
    /** The number of values that each of these stands for, which is more than 1 in a sample. */
    readonly scale: number = 1,
    readonly trainingCache: TrainingCache = new Map(),
    /** The size of the lists that the values are items of. It is 1 if the sizes vary, and 0 outside any list. */
    readonly listSize: number = 0,
  ) {}

  /** The minimum and the maximum of values of 4 or 8 bytes, read as signed integers. */
  get range(): Range {
    this.knownRange ??= rangeOf(this.values);
    return this.knownRange;
  }

  get runCount(): number {
    const { pointer, count, width } = this.values;
    this.knownRunCount ??= kernels().countRuns(pointer, count, width);
    return this.knownRunCount;
  }

  /** An estimate of how many other rows have the same value as a given row. */
  get likelyRepeats(): number {
    this.knownRepeats ??= estimateRepeats(this.values) * this.scale;
    return this.knownRepeats;
  }

  /** The cost of storing floats as decimals, for each exponent. */
  get exponentTrials(): readonly Trial[] {
    this.knownTrials ??= tryExponents(this.values);
    return this.knownTrials;
  }

  /** The budget, in bits for each value. */
  get bitsToBeat(): number {
    return (8 * this.budget) / (this.values.count * this.scale);
  }

  /** Returns the mean size in bits of the difference between values `lag` apart. */
  differenceBits(lag: number): number {
    const { pointer, count, width } = this.values;
    if (lag >= count) return 0;
    return kernels().meanDifferenceBits(pointer, count, width, lag, lag, Math.min(DIFFERENCE_PROBES, count - lag));
  }

  /** The mean size in bits of the difference between values so far apart that they are unrelated. */
  get spreadBits(): number {
    return this.differenceBits(Math.ceil(this.values.count / 3));
  }
}
