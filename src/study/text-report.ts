// A study for an 80-column terminal, and as CSV.

import { counted, formatCount } from '../common/counts.js';
import { csvCell } from '../formats/csv/writer.js';
import { formatFigure, formatTable, wrapped } from '../terminal/layout.js';
import { type AnswerTable, answerFor } from './answer.js';
import { FIGURE_HEADINGS, figureCells, remarksOnSpeeds, stagesText } from './figures.js';
import { levelOf, resultFor, totalsByType } from './summary.js';
import { typeName } from './type-names.js';
import type { ColumnStudy, Figures, Study } from './types.js';

/** As many settings as fit beside a name. */
const MATRIX_SETTINGS = 7;
/** With more columns than this in its tables, the report's answer would scroll far out of sight. */
const MAX_LISTED_COLUMNS = 40;

/** Each level's smallest setting, then the smaller Parquet. */
function headlineSettings({ totals }: Study): [heading: string, setting: string][] {
  const best = new Map<string, Figures>();
  for (const total of totals.filter(({ family }) => family !== 'codec')) {
    const heading = levelOf(total.setting);
    if (total.bytes < (best.get(heading)?.bytes ?? Number.POSITIVE_INFINITY)) best.set(heading, total);
  }
  return [...best].slice(-MATRIX_SETTINGS).map(([heading, { setting }]) => [heading, setting]);
}

/** Keeps the largest columns, in the order of the table. */
function largestOf(columns: readonly ColumnStudy[]): ColumnStudy[] {
  const bytesOf = (column: ColumnStudy): number => resultFor(column, column.recommended)?.bytes ?? 0;
  const largest = new Set(
    [...columns].sort((one, other) => bytesOf(other) - bytesOf(one)).slice(0, MAX_LISTED_COLUMNS),
  );
  return columns.filter((column) => largest.has(column));
}

function detailsOf(column: ColumnStudy): string {
  const own = column.results.filter(({ family }) => family === 'colpress');
  return [
    wrapped(`${column.name} (${typeName(column.type)})`),
    formatTable(
      [['setting', ...FIGURE_HEADINGS], ...column.results.map((result) => [result.setting, ...figureCells(result)])],
      'lrrrrr',
    ),
    ...(resultFor(column, column.recommended)?.fields ?? []).map(({ name, bytes }) =>
      wrapped(`- ${name}: ${formatCount(bytes)} bytes at ${column.recommended}`),
    ),
    ...own.map((result) =>
      wrapped(`${result.setting}: ${result.stages.length > 0 ? stagesText(result) : result.methods.join(', ')}`),
    ),
  ].join('');
}

/** A table would cut a long relation short. */
function relationLines([[, heading], ...rows]: AnswerTable['rows']): string {
  return [`Each ${heading}:`, ...rows.map(([bytes, description]) => `- ${description}: saves ${bytes} bytes`)]
    .map(wrapped)
    .join('');
}

function answerText({ rows, alignment, remarks = [] }: AnswerTable): string {
  return (alignment === 'rl' ? relationLines(rows) : formatTable(rows, alignment)) + remarks.map(wrapped).join('');
}

export function textReport(study: Study, withDetails: boolean): string {
  const settings = headlineSettings(study);
  const ratios = (figures: readonly Figures[]): string[] =>
    settings.map(
      ([, setting]) => figures.flatMap((one) => (one.setting === setting ? formatFigure(one.ratio) : []))[0] ?? '-',
    );
  const headings = settings.map(([heading]) => heading);
  const numeric = 'r'.repeat(settings.length);
  const legend = settings.flatMap(([heading, setting]) =>
    heading === setting ? [] : `The heading "${heading}" stands for ${setting}.`,
  );
  const sections = study.inputs.flatMap((input) => {
    const all = study.columns.filter((column) => column.input === input.name);
    const columns = withDetails ? all : largestOf(all);
    const omission = `These are the ${columns.length} largest of ${counted(all.length, 'column')}. --details lists them all.`;
    const { lines, tables } = answerFor(study, input);
    const picks = columns.map((column) => {
      const result = resultFor(column, column.recommended);
      return [
        column.name,
        result?.setting ?? '-',
        result ? formatCount(result.bytes) : '-',
        result?.methods.join(', ') ?? '',
      ];
    });
    return [
      lines.map(wrapped).join(''),
      ...tables.map(answerText),
      formatTable(
        [
          ['ratio by column', 'type', ...headings],
          ...columns.map((column) => [column.name, typeName(column.type), ...ratios(column.results)]),
        ],
        `ll${numeric}`,
      ) + [...legend, ...(columns.length < all.length ? [omission] : [])].map(wrapped).join(''),
      formatTable([[`best for ${study.goal}`, 'setting', 'bytes', 'methods'], ...picks], 'llrl'),
      ...(withDetails ? columns.map(detailsOf) : []),
    ];
  });
  return [
    ...sections,
    formatTable(
      [
        ['ratio by type', ...headings],
        ...totalsByType(study.columns, typeName).map(({ type, totals }) => [type, ...ratios(totals)]),
      ],
      `l${numeric}`,
    ),
    formatTable(
      [['columns alone', ...FIGURE_HEADINGS], ...study.totals.map((total) => [total.setting, ...figureCells(total)])],
      'lrrrrr',
    ) + remarksOnSpeeds(study.totals).map(wrapped).join(''),
  ].join('\n');
}

/** A row for each column and setting. It is meant for spreadsheets, so names are made safe for them. */
export function csvReport({ columns }: Study): string {
  const text = (cell: string): string => (cell === '' ? '' : csvCell(cell, { delimiter: ',', spreadsheetSafe: true }));
  const rows = columns.flatMap((column) =>
    column.results.map((result) => [
      ...[column.input, column.name, column.type, result.setting, result.family].map(text),
      ...[result.rowCount, result.plainBytes, result.bytes],
      ...[result.ratio, result.bitsPerValue, result.encodeSpeed, result.decodeSpeed].map((figure) => figure.toFixed(3)),
      ...[result.methods.join(' '), stagesText(result)].map(text),
      result.setting === column.recommended,
      result.isEncodeSteady,
      result.isDecodeSteady,
    ]),
  );
  const header =
    'input,column,type,setting,family,rows,plain_bytes,bytes,ratio,bits_per_value,encode_mb_s,decode_mb_s,methods,stages,recommended,encode_steady,decode_steady';
  return `${[header, ...rows.map((row) => row.join(','))].join('\n')}\n`;
}
