import type { Schema } from 'apache-arrow';
import { columnIndexes } from '../../arrow/tables.js';
import { checkBoolean, checkInteger, checkKeys } from '../../common/arguments.js';
import { invalid, located } from '../../common/errors.js';
import { FORMAT_VERSION, type FormatVersion, WRITABLE_VERSIONS } from '../../common/format-version.js';
import { type Limits, MAX_UNIT_ROWS, resolveLimits } from '../../common/limits.js';
import {
  COLUMN_OPTION_KEYS,
  type ColumnOptions,
  defaultUnitRows,
  resolveSettings,
  type Settings,
} from '../../unit/settings.js';

export interface CompressOptions extends ColumnOptions {
  /**
   * The number of rows in a row group, and so in a unit, up to 1,048,576. The openGauss levels cut their units at
   * 60,000.
   */
  rowsPerUnit?: number;
  /** Options for single columns, by name. They override the table's. */
  columns?: Record<string, ColumnOptions>;
  /** Whether `small` and `smallest` may encode columns against each other. The default is true. */
  relations?: boolean;
  /** Version 2 has only what release 2.0 reads, and usually makes a larger file. The default is 3. */
  formatVersion?: FormatVersion;
  limits?: Partial<Limits>;
}

export const COMPRESS_OPTION_KEYS: readonly string[] = [
  ...COLUMN_OPTION_KEYS,
  'rowsPerUnit',
  'columns',
  'relations',
  'formatVersion',
  'limits',
];

export interface WriteOptions {
  readonly rowsPerUnit: number;
  readonly relations: boolean;
  readonly formatVersion: FormatVersion;
  readonly limits: Limits;
  settingsFor(schema: Pick<Schema, 'fields'>): Settings[];
}

export function resolveFormatVersion(given: number = FORMAT_VERSION): FormatVersion {
  return checkInteger('formatVersion', given, WRITABLE_VERSIONS[0], FORMAT_VERSION) as FormatVersion;
}

export function resolveWriteOptions(options: CompressOptions): WriteOptions {
  checkKeys('options', options, COMPRESS_OPTION_KEYS);
  const formatVersion = resolveFormatVersion(options.formatVersion);
  const table = { ...resolveSettings(options), formatVersion };
  const { columns = {} } = options;
  if (typeof columns !== 'object' || columns === null || Array.isArray(columns))
    throw invalid('columns must map names to options');
  const byName = new Map<string, Settings>();
  for (const [column, own] of Object.entries(columns)) {
    located({ column }, () => {
      checkKeys('the options', own, COLUMN_OPTION_KEYS);
      byName.set(column, resolveSettings(own, table));
    });
  }
  return {
    rowsPerUnit: checkInteger('rowsPerUnit', options.rowsPerUnit ?? defaultUnitRows(table.level), 1, MAX_UNIT_ROWS),
    relations: checkBoolean('relations', options.relations ?? true),
    formatVersion,
    limits: resolveLimits(options.limits),
    settingsFor(schema: Pick<Schema, 'fields'>): Settings[] {
      columnIndexes(schema, [...byName.keys()]);
      return schema.fields.map((field) => byName.get(field.name) ?? table);
    },
  };
}
