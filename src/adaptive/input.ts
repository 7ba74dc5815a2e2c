// An array as the selector shows it to the encodings, with the statistics that several of them want.
import { allocate, kernels, readI64 } from '../kernels/heap.js';
import type { Values } from '../kernels/values.js';
import { type Trial, tryExponents } from './decimals.js';

export const ADAPTIVE_LEVELS = ['fast', 'small', 'smallest'] as const;
export type AdaptiveLevel = (typeof ADAPTIVE_LEVELS)[number];

/**
 * What an array means, which decides the encodings to try. `codes` are integers that were handed out in order of
 * first appearance; `differences` gather around 0;
 * `sized` are integers of a width other than 4 or 8; `blobs` are other values of a fixed width;
 * `words` are short strings, a few of them very common.
 */
export const KINDS = [
  'integers',
  'differences',
  'codes',
  'floats',
  'sized',
  'blobs',
  'strings',
  'words',
  'bytes',
] as const;
export type Kind = (typeof KINDS)[number];

export interface Range {
  readonly minimum: bigint;
  readonly maximum: bigint;
}

export function rangeOf({ pointer, count, width }: Values): Range {
  const result = allocate(16);
  kernels().signedRange(pointer, count, width, result);
  return { minimum: readI64(result), maximum: readI64(result, 1) };
}

export class Input {
  /** The cost, in bytes, of the best draft so far. */
  costToBeat: number = Number.POSITIVE_INFINITY;
  /** How many rows each value stands for: more than 1 in a sample. */
  scale: number = 1;
  /** The draft that won on a sample of these values. Its encoding need not test again whether it suits them. */
  guide?: { readonly variant?: string };
  private knownRange?: Range;
  private knownRunCount?: number;
  private knownTrials?: readonly Trial[];

  constructor(
    readonly values: Values,
    readonly kind: Kind,
    readonly level: AdaptiveLevel,
  ) {}

  wants(variant: string): boolean {
    return !this.guide || this.guide.variant === variant;
  }

  /** Of values of 4 or 8 bytes, read as signed integers. */
  get range(): Range {
    this.knownRange ??= rangeOf(this.values);
    return this.knownRange;
  }

  get runCount(): number {
    const { pointer, count, width } = this.values;
    this.knownRunCount ??= kernels().countRuns(pointer, count, width);
    return this.knownRunCount;
  }

  /** Of floats. */
  get exponentTrials(): readonly Trial[] {
    this.knownTrials ??= tryExponents(this.values);
    return this.knownTrials;
  }

  /** The bits a value that a draft has to stay under. */
  get bitsToBeat(): number {
    return (8 * this.costToBeat) / this.values.count;
  }

  /** The mean size in bits of the difference between values `lag` apart. */
  differenceBits(lag: number): number {
    const { pointer, count, width } = this.values;
    return kernels().meanDifferenceBits(pointer, count, width, lag, lag, Math.min(512, count - lag));
  }
}

/**
 * About how many distinct values an array has that is `scale` times as long as a sample.
 * The growth from the sample's first half to its whole is taken to go on, but to slow down.
 */
export function extrapolatedDistinct(inHalf: number, inWhole: number, scale: number): number {
  const growth = Math.min(1, Math.log2(inWhole / Math.max(1, inHalf)));
  return inWhole * scale ** (growth * growth);
}
