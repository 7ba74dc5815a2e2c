// What a report opens with: which level to use for what, the largest columns, and the relations between columns.
import { sum } from '../common/bytes.js';
import { counted, formatCount } from '../common/counts.js';
import { formatFigure } from '../terminal/layout.js';
import { levelOf, resultFor } from './summary.js';
import { typeName } from './type-names.js';
import type { ColumnStudy, InputStudy, Study } from './types.js';
import { RELATING_LEVELS } from './whole.js';

const USES: Readonly<Record<string, string>> = {
  fast: 'scans and queries',
  small: 'storage and transfer',
  smallest: 'archives',
  low: 'openGauss, quickest',
  middle: 'openGauss',
  high: 'openGauss, smallest',
};
const SHOWN_ROWS = 5;
const SHOWN_FIELDS = 4;
const SHOWN_RELATIONS = 10;

export const WHOSE_PARQUET =
  "Parquet is written and read by colpress's own code. Its sizes are close to those that DuckDB and pyarrow write by default, but their speeds differ.";

export interface AnswerTable {
  /** The headings, then the rows. */
  readonly rows: readonly (readonly string[])[];
  /** `l` or `r` for each column. */
  readonly alignment: string;
  /** What to say under it. */
  readonly remarks?: readonly string[];
}

export interface Answer {
  readonly lines: readonly string[];
  readonly tables: readonly AnswerTable[];
}

function describeSample({ rowCount, studiedRows, ranges }: InputStudy): string {
  if (studiedRows === rowCount) return rowCount === 1 ? 'its only row' : `all ${counted(rowCount, 'row')}`;
  const spans = ranges.map(([start, end]) => `${formatCount(start + 1)} to ${formatCount(end)}`);
  return `a sample of ${formatCount(studiedRows)} of ${counted(rowCount, 'row')} (${spans.join('; ')})`;
}

function against(bytes: number, other: number | undefined): string {
  if (!other) return '-';
  const multiple = formatFigure(Math.max(bytes, other) / Math.min(bytes, other));
  return Number(multiple) === 1 ? 'the same' : `${multiple}x ${bytes < other ? 'smaller' : 'larger'}`;
}

export function percentOf(bytes: number, total: number): string {
  const percent = (100 * bytes) / Math.max(1, total);
  return `${percent.toFixed(percent < 0.95 ? 1 : 0)}%`;
}

/** Each of the largest columns, and under a nested one its largest fields. */
function largestColumns(columns: readonly ColumnStudy[], setting: string): AnswerTable {
  const sizes = columns.map((column) => ({ column, ...resultFor(column, setting) }));
  const total = sum(sizes, ({ bytes = 0 }) => bytes);
  const rows = sizes
    .sort((one, other) => (other.bytes ?? 0) - (one.bytes ?? 0))
    .slice(0, SHOWN_ROWS)
    .flatMap(({ column, bytes = 0, fields = [] }) => [
      [column.name, typeName(column.type), percentOf(bytes, total)],
      ...fields
        .slice(0, SHOWN_FIELDS)
        .filter((field) => field.bytes >= bytes / 100)
        .map((field) => [
          `- ${field.name.slice(column.name.length + 1) || '(lengths and nulls)'}`,
          '',
          percentOf(field.bytes, total),
        ]),
    ]);
  return { rows: [['largest columns', 'type', `share at ${setting}, each alone`], ...rows], alignment: 'llr' };
}

function relationsFound({ whole: [whole] = [] }: InputStudy): AnswerTable[] {
  if (!whole || whole.relations.length === 0) return [];
  const rows = whole.relations
    .slice(0, SHOWN_RELATIONS)
    .map(({ description, savedBytes }) => [formatCount(savedBytes), description]);
  const others = whole.relations.slice(SHOWN_RELATIONS);
  const remarks =
    others.length > 0
      ? [
          `${others.length} more save ${formatCount(sum(others, (one) => one.savedBytes))} bytes. --json lists them all.`,
        ]
      : [];
  return [{ rows: [['bytes saved', `relation found at ${whole.level}`], ...rows], alignment: 'rl', remarks }];
}

export function answerFor(study: Study, input: InputStudy): Answer {
  const lines = [`${input.name}: ${describeSample(input)}. Every round trip was verified.`, ...input.notes];
  const columns = study.columns.filter((column) => column.input === input.name);
  const scale = input.rowCount / input.studiedRows;
  const bytesApart = (setting: string): number =>
    scale * sum(columns, (column) => resultFor(column, setting)?.bytes ?? 0);
  const bytesAsFile = (setting: string): number | undefined => {
    const size = input.fileSizes?.find((own) => own.setting === setting);
    return size && scale * size.bytes;
  };
  const own = study.totals.filter(({ family }) => family === 'colpress').map(({ setting }) => setting);
  const usual = Object.keys(USES).filter((setting) => own.includes(setting));
  const settings = usual.length > 0 ? usual : own;
  if (input.studiedRows === 0 || columns.length === 0) return { lines, tables: [] };
  if (scale > 1) lines.push('The sizes of the levels are scaled up from the sample.');

  const parquetBytes = bytesAsFile('parquet zstd');
  const levels = settings.map((setting) => {
    // A study that an earlier release saved in a batch's receipt has no sizes of files.
    const bytes = bytesAsFile(setting) ?? bytesApart(setting);
    return [
      setting,
      USES[levelOf(setting)] ?? '',
      formatCount(bytes),
      against(bytes, input.fileBytes),
      against(bytes, parquetBytes),
    ];
  });
  const apart = settings
    .filter((setting) => RELATING_LEVELS.some((level) => level === levelOf(setting)))
    .map((setting) => `${formatCount(bytesApart(setting))} bytes at ${setting}`);
  const remarks = [
    ...(apart.length > 0 && columns.length > 1
      ? [
          `These are the sizes of whole files, in which columns can be coded against each other. The tables below code each column alone, which comes to ${apart.join(' and ')}.`,
        ]
      : []),
    ...(parquetBytes ? [WHOSE_PARQUET] : []),
  ];
  return {
    lines,
    tables: [
      {
        rows: [['use', 'for', 'bytes', 'than your file', 'than Parquet zstd'], ...levels],
        alignment: 'llrrr',
        remarks,
      },
      largestColumns(columns, settings.includes('small') ? 'small' : settings[0]),
      ...relationsFound(input),
    ],
  };
}
