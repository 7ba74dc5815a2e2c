import { ADAPTIVE_LEVELS, type AdaptiveLevel } from '../adaptive/levels.js';
import { CODEC_NAMES, type CodecName } from '../codecs/registry.js';
import { checkBoolean, checkChoice, checkInteger } from '../common/arguments.js';
import { FORMAT_VERSION, type FormatVersion } from '../common/format-version.js';
import { MAX_SUBLEVEL, OPENGAUSS_LEVELS, OPENGAUSS_UNIT_ROWS } from '../opengauss/job.js';

/** A file records a level by its index in this list. */
export const LEVELS = [...OPENGAUSS_LEVELS, ...ADAPTIVE_LEVELS] as const;
export type Level = (typeof LEVELS)[number];

/** How to compress a column. */
export interface ColumnOptions {
  /** The default is `small`. */
  level?: Level;
  /** How hard the lz4 or zlib stage of an openGauss level works, from 0, the default, to 3. */
  sublevel?: number;
  /** Whether the openGauss levels encode timestamps with Delta2 and floats with XOR. The default is true. */
  tsdb?: boolean;
  /** A codec to use instead of the lz4 or zlib stage of an openGauss level. */
  codec?: CodecName;
}

export const COLUMN_OPTION_KEYS: readonly string[] = ['level', 'sublevel', 'tsdb', 'codec'];

export interface Settings extends Required<Omit<ColumnOptions, 'codec'>>, Pick<ColumnOptions, 'codec'> {
  /** The format version is the same for all columns of a file. */
  readonly formatVersion: FormatVersion;
}

const DEFAULT_SETTINGS: Settings = { level: 'small', sublevel: 0, tsdb: true, formatVersion: FORMAT_VERSION };

export function resolveSettings(options: ColumnOptions, inherited: Settings = DEFAULT_SETTINGS): Settings {
  const codec = options.codec ?? inherited.codec;
  return {
    level: checkChoice('level', options.level ?? inherited.level, LEVELS),
    sublevel: checkInteger('sublevel', options.sublevel ?? inherited.sublevel, 0, MAX_SUBLEVEL),
    tsdb: checkBoolean('tsdb', options.tsdb ?? inherited.tsdb),
    codec: codec === undefined ? undefined : checkChoice('codec', codec, CODEC_NAMES),
    formatVersion: inherited.formatVersion,
  };
}

export function isAdaptive(level: Level): level is AdaptiveLevel {
  return ADAPTIVE_LEVELS.includes(level as AdaptiveLevel);
}

const ADAPTIVE_UNIT_ROWS = 2 ** 17;
/** The null bitmap of this many rows still fits the frame's 16-bit length, and planning them takes modest memory. */
const MAX_ADAPTIVE_UNIT_ROWS = 2 ** 18;

export function defaultUnitRows(level: Level): number {
  return isAdaptive(level) ? ADAPTIVE_UNIT_ROWS : OPENGAUSS_UNIT_ROWS;
}

export function maxUnitRows(level: Level): number {
  return isAdaptive(level) ? MAX_ADAPTIVE_UNIT_ROWS : OPENGAUSS_UNIT_ROWS;
}
