// A study as one page that works offline.

import { formatCount } from '../common/counts.js';
import { formatFigure, printable } from '../terminal/layout.js';
import { type Answer, type AnswerTable, answerFor, percentOf } from './answer.js';
import { columnBytes, FAMILY_COLORS, heatMap, ratioAgainstSpeed } from './charts.js';
import { FIGURE_HEADINGS, figureCells, remarksOnSpeeds, stagesText } from './figures.js';
import { resultFor } from './summary.js';
import { typeName } from './type-names.js';
import type { ColumnStudy, Figures, Study } from './types.js';

const STYLE = `
body { font: 15px/1.45 system-ui, sans-serif; color: #111827; background: white; max-width: 1000px; margin: 2rem auto; padding: 0 1rem }
h1 { margin-bottom: 0.25rem } h2 { margin: 1.75rem 0 0.25rem; font-size: 1.15rem } p { margin: 0.25rem 0; color: #4b5563 }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums } .pair { display: flex; flex-wrap: wrap }
th, td { padding: 0.2rem 0.6rem; border-bottom: 1px solid #e5e7eb; text-align: right; white-space: nowrap }
:is(th, td):is(:first-child, :nth-child(7)) { text-align: left } td:nth-child(7) { white-space: normal; color: #4b5563 }
.answer { display: flex; flex-wrap: wrap; gap: 1rem 2rem; align-items: start; margin: 1rem 0 } .answer > div { flex: 1 1 22rem }
.answer > div:first-child { flex-basis: 100% } .answer > div:first-child table { background: #eff6ff } .answer p { font-size: 0.85rem }
.answer td.l:is(:first-child, :last-child) { overflow-wrap: anywhere } .answer .l { text-align: left; white-space: normal } .answer .r { text-align: right }
summary { cursor: pointer; padding: 0.15rem 0; overflow-wrap: anywhere } details table { margin-bottom: 1rem }`;

function escaped(text: string): string {
  return printable(text).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

function figureTable<Row extends Figures>(rows: readonly Row[], noteOf?: (row: Row) => string): string {
  const line = (tag: string, cells: readonly string[]): string =>
    `<tr>${cells.map((cell) => `<${tag}>${escaped(cell)}</${tag}>`).join('')}</tr>`;
  const headings = ['setting', ...FIGURE_HEADINGS, ...(noteOf ? ['methods, or bytes after each stage'] : [])];
  const body = rows.map((row) => line('td', [row.setting, ...figureCells(row), ...(noteOf ? [noteOf(row)] : [])]));
  return `<table>${line('th', headings)}${body.join('\n')}</table>`;
}

function paragraphs(lines: readonly string[]): string {
  return lines.map((line) => `<p>${escaped(line)}</p>`).join('');
}

function columnSection(column: ColumnStudy): string {
  const { name, type, recommended = 'nothing', results } = column;
  const { bytes = 0, ratio = 1, fields = [] } = resultFor(column, recommended) ?? {};
  const shares = fields.map((field) => `${field.name} ${percentOf(field.bytes, bytes)}`);
  const ofFields = paragraphs(fields.length > 0 ? [`Its fields at ${recommended}: ${shares.join(', ')}.`] : []);
  const table = figureTable(results, (result) => stagesText(result) || result.methods.join(', '));
  return `<details><summary><b>${escaped(name)}</b> ${escaped(typeName(type))}: ${formatCount(bytes)} bytes at ${escaped(recommended)}, a ratio of ${formatFigure(ratio)}</summary>${ofFields}${table}</details>`;
}

function answerSection({ lines, tables }: Answer): string {
  const table = ({ rows, alignment, remarks = [] }: AnswerTable): string => {
    const cell = (tag: string, text: string, index: number): string =>
      `<${tag} class="${alignment[index]}">${escaped(text)}</${tag}>`;
    const body = rows.map(
      (row, place) => `<tr>${row.map((text, index) => cell(place === 0 ? 'th' : 'td', text, index)).join('')}</tr>`,
    );
    return `<div><table>${body.join('')}</table>${paragraphs(remarks)}</div>`;
  };
  return `${paragraphs(lines)}<div class="answer">${tables.map(table).join('')}</div>`;
}

function charts(study: Study): string {
  const key = (family: Figures['family'], text: string): string =>
    `<b style="color: ${FAMILY_COLORS[family]}">${text}</b>`;
  const scatter = (
    speed: 'encodeSpeed' | 'decodeSpeed',
    flag: 'isEncodeSteady' | 'isDecodeSteady',
    text: string,
  ): string => {
    const points = study.totals.filter((total) => total[flag]).map((total) => ({ ...total, speed: total[speed] }));
    return points.length > 0 ? ratioAgainstSpeed(points, `${text}, MB/s`) : '';
  };
  const scatters =
    scatter('decodeSpeed', 'isDecodeSteady', 'decoding') + scatter('encodeSpeed', 'isEncodeSteady', 'encoding');
  const speeds = `<h2>Ratio against speed</h2>${paragraphs(remarksOnSpeeds(study.totals))}<div class="pair">${scatters}</div>`;
  return `<h2>Ratio by type and level</h2><p>The size of Arrow's buffers over the compressed size.</p>${heatMap(study)}
<h2>Bytes per column</h2><p>The largest columns: ${key('colpress', 'the recommended setting')}, against ${key('parquet', 'the smaller Parquet')} and ${key('codec', 'the best plain codec')}.</p>${columnBytes(study)}
${scatters ? speeds : ''}`;
}

export function htmlReport(study: Study): string {
  return `<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>colpress study</title><style>${STYLE}</style></head><body>
<h1>colpress study</h1>${study.inputs.map((input) => answerSection(answerFor(study, input))).join('')}
${study.totals.length > 0 ? charts(study) : ''}
<h2>In all, with each column coded alone</h2>${figureTable(study.totals)}${paragraphs(remarksOnSpeeds(study.totals))}
<h2>Columns, with the best setting for ${study.goal}</h2>${study.columns.map(columnSection).join('\n')}
</body></html>
`;
}
