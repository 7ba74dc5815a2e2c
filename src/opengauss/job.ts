import type { CodecName } from '../codecs/registry.js';
import type { Sampling } from './sampling.js';

export const OPENGAUSS_LEVELS = ['none', 'low', 'middle', 'high'] as const;
export type OpenGaussLevel = (typeof OPENGAUSS_LEVELS)[number];
export const MAX_SUBLEVEL = 3;
/** openGauss's `max_batchrow`. Dictionary codes and the bitmap's length, both 16 bits, rely on it. */
export const OPENGAUSS_UNIT_ROWS = 60_000;

/** Told the size of the payload after each stage that was kept. */
export type StageObserver = (stage: string, byteLength: number) => void;

/** Everything that steers the coding of one unit. */
export interface Job {
  readonly level: OpenGaussLevel;
  readonly sublevel: number;
  readonly tsdb: boolean;
  /** Stands in for the lz4 or zlib stage. */
  readonly codec?: CodecName;
  readonly sampling: Sampling;
  readonly observe?: StageObserver;
}
