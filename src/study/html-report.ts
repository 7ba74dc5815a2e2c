// A study as one page that works offline.

import { formatCount, formatFigure, printable } from '../terminal/layout.js';
import { type Answer, type AnswerTable, answerFor } from './answer.js';
import { columnBytes, FAMILY_COLORS, heatMap, ratioAgainstSpeed } from './charts.js';
import { stagesText } from './text-report.js';
import { typeName } from './type-names.js';
import type { ColumnStudy, Figures, Study } from './types.js';

const STYLE = `
body { font: 15px/1.45 system-ui, sans-serif; color: #111827; background: white; max-width: 1000px; margin: 2rem auto; padding: 0 1rem }
h1 { margin-bottom: 0.25rem } h2 { margin: 1.75rem 0 0.25rem; font-size: 1.15rem } p { margin: 0.25rem 0; color: #4b5563 }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums } .pair { display: flex; flex-wrap: wrap }
th, td { padding: 0.2rem 0.6rem; border-bottom: 1px solid #e5e7eb; text-align: right; white-space: nowrap }
:is(th, td):is(:first-child, :nth-child(7)) { text-align: left } td:nth-child(7) { white-space: normal; color: #4b5563 }
.answer { display: flex; flex-wrap: wrap; gap: 1rem 2rem; align-items: start; margin: 1rem 0 } .answer table { width: auto; flex: auto }
.answer table:first-child { width: 100%; background: #eff6ff } .answer .l { text-align: left; white-space: normal } .answer .r { text-align: right }
summary { cursor: pointer; padding: 0.15rem 0; overflow-wrap: anywhere } details table { margin-bottom: 1rem }`;

function escaped(text: string): string {
  return printable(text).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

function figureTable<Row extends Figures>(rows: readonly Row[], noteOf?: (row: Row) => string): string {
  const line = (tag: string, cells: readonly string[]): string =>
    `<tr>${cells.map((cell) => `<${tag}>${escaped(cell)}</${tag}>`).join('')}</tr>`;
  const body = rows.map((row) =>
    line('td', [
      row.setting,
      formatCount(row.bytes),
      formatFigure(row.ratio),
      formatFigure(row.bitsPerValue),
      formatCount(row.encodeSpeed),
      formatCount(row.decodeSpeed),
      ...(noteOf ? [noteOf(row)] : []),
    ]),
  );
  return `<table>${line('th', ['setting', 'bytes', 'ratio', 'bits a value', 'encode MB/s', 'decode MB/s', ...(noteOf ? ['methods, or bytes after each stage'] : [])])}${body.join('\n')}</table>`;
}

function columnSection({ name, type, recommended = 'nothing', results }: ColumnStudy): string {
  const table = figureTable(results, (result) => stagesText(result) || result.methods.join(', '));
  return `<details><summary><b>${escaped(name)}</b> ${escaped(typeName(type))}: use ${escaped(recommended)}</summary>${table}</details>`;
}

function answerSection({ lines, tables }: Answer): string {
  const table = ({ rows, alignment }: AnswerTable): string => {
    const cell = (tag: string, text: string, index: number): string =>
      `<${tag} class="${alignment[index]}">${escaped(text)}</${tag}>`;
    const body = rows.map(
      (row, place) => `<tr>${row.map((text, index) => cell(place === 0 ? 'th' : 'td', text, index)).join('')}</tr>`,
    );
    return `<table>${body.join('')}</table>`;
  };
  return `${lines.map((line) => `<p>${escaped(line)}</p>`).join('')}<div class="answer">${tables.map(table).join('')}</div>`;
}

function charts(study: Study): string {
  const key = (family: Figures['family'], text: string): string =>
    `<b style="color: ${FAMILY_COLORS[family]}">${text}</b>`;
  const scatter = (speed: 'encodeSpeed' | 'decodeSpeed', text: string): string =>
    ratioAgainstSpeed(
      study.totals.map((total) => ({ ...total, speed: total[speed] })),
      `${text}, MB/s`,
    );
  return `<h2>Ratio by type and level</h2><p>The size of Arrow's buffers over the compressed size.</p>${heatMap(study)}
<h2>Bytes per column</h2><p>The largest columns: ${key('colpress', 'the recommended setting')}, against ${key('parquet', 'the smaller Parquet')} and ${key('codec', 'the best plain codec')}.</p>${columnBytes(study)}
<h2>Ratio against speed</h2><div class="pair">${scatter('decodeSpeed', 'decoding')}${scatter('encodeSpeed', 'encoding')}</div>`;
}

export function htmlReport(study: Study): string {
  return `<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>colpress study</title><style>${STYLE}</style></head><body>
<h1>colpress study</h1>${study.inputs.map((input) => answerSection(answerFor(study, input))).join('')}
${study.totals.length > 0 ? charts(study) : ''}
<h2>In all</h2>${figureTable(study.totals)}
<h2>Columns, with the best setting for ${study.goal}</h2>${study.columns.map(columnSection).join('\n')}
</body></html>
`;
}
