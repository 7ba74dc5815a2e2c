// What a study finds. It is plain data, and survives JSON.
import type { RelationInfo } from '../file/read/inspect.js';
import type { ColumnOptions, Level } from '../unit/settings.js';

export type Goal = 'size' | 'speed';

export interface StudyOptions {
  /** Default: all but `none`. */
  levels?: readonly Level[];
  /** The sub-levels to try at each openGauss level. Default 0 alone. */
  sublevels?: readonly number[];
  /** The values of `tsdb` to try. Default true alone. */
  tsdb?: readonly boolean[];
  /** The unit sizes to try. Default each level's own. */
  rowsPerUnit?: readonly number[];
  /** Whether to measure the plain codecs and Parquet too. Default true. */
  peers?: boolean;
  /** Studies every row, not a sample of row groups. */
  all?: boolean;
  /** What the recommendation is for. Default `size`. */
  goal?: Goal;
  /** Told the column that is being measured. */
  onProgress?: (column: string) => void;
  signal?: AbortSignal;
}

export interface Amounts {
  /** How many values were measured, and the size of Arrow's buffers for them. */
  readonly rowCount: number;
  readonly plainBytes: number;
  readonly bytes: number;
  readonly encodeSeconds: number;
  readonly decodeSeconds: number;
  /** Whether each time can be trusted: there were enough bytes to time, and repeated runs agreed. */
  readonly isEncodeSteady: boolean;
  readonly isDecodeSteady: boolean;
}

export interface Figures extends Amounts {
  /** Such as `small`, `high sublevel=2`, `zstd` or `parquet zstd`. */
  readonly setting: string;
  readonly family: 'colpress' | 'codec' | 'parquet';
  readonly ratio: number;
  readonly bitsPerValue: number;
  /** Megabytes of Arrow's buffers a second. */
  readonly encodeSpeed: number;
  readonly decodeSpeed: number;
}

export interface Stage {
  readonly name: string;
  /** The size of the values after it, without headers and null bitmaps. */
  readonly bytes: number;
}

export interface FieldSize {
  /** Its dotted path. That of a list or a struct itself stands for its lengths and its nulls. */
  readonly name: string;
  readonly bytes: number;
}

export interface Result extends Figures {
  /** For colpress's own settings. */
  readonly options?: ColumnOptions & { readonly rowsPerUnit?: number };
  readonly methods: readonly string[];
  /** For the openGauss levels. */
  readonly stages: readonly Stage[];
  /** For a nested column at colpress's own settings: its fields, from the largest down. */
  readonly fields?: readonly FieldSize[];
}

export interface ColumnStudy {
  readonly input: string;
  readonly name: string;
  readonly type: string;
  readonly results: readonly Result[];
  /** The setting that suits the goal. */
  readonly recommended?: string;
}

/** All columns together at one level, where they can be coded against each other. */
export interface WholeStudy {
  readonly level: Level;
  readonly bytes: number;
  readonly relations: readonly RelationInfo[];
}

/** The size of the studied rows as one file, with all columns in it. */
export interface FileSize {
  readonly setting: string;
  readonly bytes: number;
}

export interface InputStudy {
  readonly name: string;
  readonly rowCount: number;
  readonly studiedRows: number;
  /** The rows that were studied, each range from its first up to its end. */
  readonly ranges: readonly (readonly [number, number])[];
  readonly notes: readonly string[];
  /** The size of the file that was studied, if it was one. */
  readonly fileBytes?: number;
  readonly whole?: readonly WholeStudy[];
  /** For each of colpress's settings, and for Parquet if it can hold every column. */
  readonly fileSizes?: readonly FileSize[];
}

export interface Study {
  readonly goal: Goal;
  readonly inputs: readonly InputStudy[];
  readonly columns: readonly ColumnStudy[];
  /** For each setting, over the columns that it could hold. */
  readonly totals: readonly Figures[];
  readonly byType: readonly { readonly type: string; readonly totals: readonly Figures[] }[];
  /** The recommended settings, as options for `compress`. */
  readonly recommendation: { readonly columns: Record<string, ColumnOptions> };
}
