// What a report opens with: which level to use for what, the largest columns, and the relations between columns.
import { sum } from '../common/bytes.js';
import { formatCount, formatFigure } from '../terminal/layout.js';
import { describeSample, resultFor } from './summary.js';
import { typeName } from './type-names.js';
import type { InputStudy, Study } from './types.js';

const USES: Readonly<Record<string, string>> = {
  fast: 'scans and queries',
  small: 'storage and transfer',
  smallest: 'archives',
};
const SHOWN_ROWS = 5;

export interface AnswerTable {
  /** The headings, then the rows. */
  readonly rows: readonly (readonly string[])[];
  /** `l` or `r` for each column. */
  readonly alignment: string;
}

export interface Answer {
  readonly lines: readonly string[];
  readonly tables: readonly AnswerTable[];
}

function against(bytes: number, other: number | undefined): string {
  if (!other) return '-';
  return bytes <= other ? `${formatFigure(other / bytes)}x smaller` : `${formatFigure(bytes / other)}x larger`;
}

export function answerFor(study: Study, input: InputStudy): Answer {
  const lines = [`${input.name}: ${describeSample(input)}. Every round trip was verified.`, ...input.notes];
  const columns = study.columns.filter((column) => column.input === input.name);
  const scale = input.rowCount / input.studiedRows;
  /** For the whole input, where every column was measured so. */
  const bytesAt = (setting: string): number | undefined => {
    const together = input.whole?.find(({ level }) => level === setting)?.bytes;
    return scale * (together ?? sum(columns, (column) => resultFor(column, setting)?.bytes ?? Number.NaN)) || undefined;
  };
  const own = study.totals.filter(({ family }) => family === 'colpress').map(({ setting }) => setting);
  const settings = own.some((setting) => setting in USES) ? own.filter((setting) => setting in USES) : own;
  if (input.studiedRows === 0 || columns.length === 0) return { lines, tables: [] };
  if (scale > 1) lines.push('The sizes of the levels are scaled up from the sample.');

  const levels = settings.map((setting) => {
    const bytes = bytesAt(setting) ?? 0;
    return [
      setting,
      USES[setting] ?? 'study',
      formatCount(bytes),
      against(bytes, input.fileBytes),
      against(bytes, bytesAt('parquet zstd')),
    ];
  });
  const shown = settings.includes('small') ? 'small' : settings[0];
  const sizes = columns.map((column) => ({ column, bytes: resultFor(column, shown)?.bytes ?? 0 }));
  const total = Math.max(
    1,
    sum(sizes, ({ bytes }) => bytes),
  );
  const largest = sizes
    .sort((one, other) => other.bytes - one.bytes)
    .slice(0, SHOWN_ROWS)
    .map(({ column, bytes }) => [column.name, typeName(column.type), `${Math.round((100 * bytes) / total)}%`]);
  const [whole] = input.whole ?? [];
  const relations = (whole?.relations ?? []).map(({ description, savedBytes }) => [
    formatCount(savedBytes),
    description,
  ]);
  return {
    lines,
    tables: [
      { rows: [['use', 'for', 'bytes', 'than your file', 'than Parquet zstd'], ...levels], alignment: 'llrrr' },
      { rows: [['largest columns', 'type', `share at ${shown}, each alone`], ...largest], alignment: 'llr' },
      ...(relations.length > 0
        ? [{ rows: [['bytes saved', `relation found at ${whole.level}`], ...relations], alignment: 'rl' }]
        : []),
    ],
  };
}
