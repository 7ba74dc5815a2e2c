// A study's charts, drawn to SVG ahead of time, so that the page needs no script.

import * as Plot from '@observablehq/plot';
import { parseHTML } from 'linkedom';
import { formatFigure, printable, shortened } from '../terminal/layout.js';
import { placeLabels } from './labels.js';
import { totalsByType } from './summary.js';
import { typeName } from './type-names.js';
import type { ColumnStudy, Figures, Study } from './types.js';

export const FAMILY_COLORS: Readonly<Record<Figures['family'], string>> = {
  colpress: '#2563eb',
  parquet: '#d97706',
  codec: '#6b7280',
};
const WIDTH = 1000;
const LABEL_MARGIN = 190;
const LABEL_CHARACTERS = 28;
const MAX_CHARTED_COLUMNS = 40;
/** The heat map's colour is darkest from this ratio on. */
const DARKEST_RATIO = 64;

function draw(options: Plot.PlotOptions): string {
  return Plot.plot({
    document: parseHTML('<html></html>').document,
    width: WIDTH,
    style: { fontSize: '12px' },
    ...options,
  }).outerHTML;
}

function label(text: string): string {
  return shortened(printable(text), LABEL_CHARACTERS);
}

export function heatMap({ columns, totals }: Study): string {
  const byType = totalsByType(columns, typeName);
  const cells = byType.flatMap(({ type, totals: own }) => own.map(({ setting, ratio }) => ({ type, setting, ratio })));
  const isCrowded = totals.length > 13;
  return draw({
    height: (isCrowded ? 150 : 40) + 28 * byType.length,
    marginLeft: LABEL_MARGIN,
    marginTop: isCrowded ? 140 : 30,
    x: {
      domain: totals.map((total) => total.setting),
      axis: 'top',
      label: null,
      tickSize: 0,
      tickRotate: isCrowded ? -60 : 0,
      tickFormat: (name) => (isCrowded ? name : name.replace('parquet ', 'pq ')),
    },
    y: {
      domain: byType.map(({ type }) => type),
      label: null,
      tickSize: 0,
      tickFormat: label,
    },
    color: { type: 'log', scheme: 'YlGnBu', domain: [1, DARKEST_RATIO], clamp: true },
    marks: [
      Plot.cell(cells, { x: 'setting', y: 'type', fill: (cell) => Math.max(1, cell.ratio) }),
      Plot.text(cells, {
        x: 'setting',
        y: 'type',
        text: (cell) => formatFigure(cell.ratio),
        fill: (cell) => (cell.ratio > 10 ? 'white' : 'black'),
      }),
    ],
  });
}

/** The recommended setting's bytes as a bar, with the smallest Parquet's and the smallest plain codec's as ticks. */
export function columnBytes({ columns }: Study): string {
  const smallest = ({ results }: ColumnStudy, family: Figures['family']): number =>
    Math.min(...results.flatMap((result) => (result.family === family ? result.bytes : [])));
  const rows = columns
    .map((column) => ({
      column,
      bytes: column.results.find((result) => result.setting === column.recommended)?.bytes ?? 0,
    }))
    .sort((one, other) => other.bytes - one.bytes)
    .slice(0, MAX_CHARTED_COLUMNS);
  const place = (_: unknown, index: number): number => index;
  const tick = (family: Figures['family']): Plot.Markish =>
    Plot.tickX(rows, {
      y: place,
      x: ({ column }) => (Number.isFinite(smallest(column, family)) ? smallest(column, family) : null),
      stroke: FAMILY_COLORS[family],
      strokeWidth: 3,
    });
  return draw({
    height: 55 + 20 * rows.length,
    marginLeft: LABEL_MARGIN,
    marginBottom: 40,
    x: { label: 'bytes', grid: true, tickFormat: '~s' },
    y: { type: 'band', label: null, tickSize: 0, tickFormat: (index) => label(rows[index].column.name) },
    marks: [Plot.barX(rows, { y: place, x: 'bytes', fill: FAMILY_COLORS.colpress }), tick('codec'), tick('parquet')],
  });
}

export interface Point {
  readonly setting: string;
  readonly family: Figures['family'];
  readonly ratio: number;
  readonly speed: number;
}

export function ratioAgainstSpeed(points: readonly Point[], speedLabel: string, width: number = WIDTH / 2): string {
  const fill = (point: Point): string => FAMILY_COLORS[point.family];
  const frame: Plot.PlotOptions = {
    width,
    height: 380,
    marginBottom: 40,
    inset: 36,
    x: { type: 'log', label: speedLabel, grid: true, ticks: 5, tickFormat: ',' },
    y: { label: 'compression ratio', grid: true },
  };
  const dots = Plot.dot(points, { x: 'speed', y: 'ratio', fill, r: 5 });
  // A first drawing shows where the dots fall.
  const trial = Plot.plot({ ...frame, document: parseHTML('<html></html>').document, marks: [dots] });
  const [x, y] = [trial.scale('x'), trial.scale('y')];
  const shifts = placeLabels(
    points.map(({ setting, speed, ratio }) => ({ text: setting, x: x?.apply(speed), y: y?.apply(ratio) })),
    width,
  );
  const labels = points.map((point, index) =>
    Plot.text([point], { x: 'speed', y: 'ratio', text: 'setting', fill, ...shifts[index] }),
  );
  return draw({ ...frame, marks: [dots, ...labels] });
}
