// A setting's figures as the cells of a table, for the terminal and the page alike.
import { formatCount } from '../common/counts.js';
import { formatFigure } from '../terminal/layout.js';
import type { Figures, Result } from './types.js';

export const FIGURE_HEADINGS: readonly string[] = ['bytes', 'ratio', 'bits/value', 'encode MB/s', 'decode MB/s'];

function speedText(speed: number, isSteady: boolean): string {
  if (!isSteady) return '-';
  return speed < 10 ? formatFigure(speed) : formatCount(Number(speed.toPrecision(2)));
}

export function figureCells(figures: Figures): string[] {
  return [
    formatCount(figures.bytes),
    formatFigure(figures.ratio),
    formatFigure(figures.bitsPerValue),
    speedText(figures.encodeSpeed, figures.isEncodeSteady),
    speedText(figures.decodeSpeed, figures.isDecodeSteady),
  ];
}

/** What has to be said beside a table of speeds. */
export function remarksOnSpeeds(figures: readonly Figures[]): string[] {
  const hasParquet = figures.some(({ family }) => family === 'parquet');
  const hasNoise = figures.some(({ isEncodeSteady, isDecodeSteady }) => !isEncodeSteady || !isDecodeSteady);
  return [
    ...(hasParquet
      ? ["Parquet's speeds are those of colpress's own writer and reader, and say nothing of DuckDB's or Polars'."]
      : []),
    ...(hasNoise ? ['A speed is left out where the columns are too short to time, or repeated runs disagreed.'] : []),
  ];
}

export function stagesText({ stages }: Result): string {
  return stages.map(({ name, bytes }) => `${name} ${bytes}`).join(' > ');
}
