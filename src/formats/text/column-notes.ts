// What inference has to say about columns. Each kind of note takes one line, however many columns it is about.
import { ColpressError } from '../../common/errors.js';
import { type ColumnDetail, type ColumnNote, listed, type Reading } from '../reading.js';
import type { TextColumn } from './column.js';

const SHOWN_CHARACTERS = 60;

export interface NamedColumn {
  readonly name: string;
  readonly column: TextColumn;
  /** Whether the user has named its type. */
  readonly isNamed: boolean;
}

export function namesIn(columns: readonly ColumnDetail[]): string {
  return listed(columns.map(({ name }) => name));
}

const keptAsText: ColumnNote = (columns) => {
  const reasons = listed(
    columns.map(({ name, detail }) => `in ${name}, ${detail}`),
    '; ',
  );
  if (columns.length > 1) return `${columns.length} columns are kept as text: ${reasons}. --types overrides this.`;
  return `${columns[0].name} is kept as text: ${columns[0].detail}. --types overrides this.`;
};

const respelt: ColumnNote = (columns) => {
  const [{ name, detail }] = columns;
  if (columns.length === 1) return `${name} ${detail} will not come back. --all-text keeps it.`;
  const others = `The same holds for ${columns.length > 2 ? `${columns.length - 1} more columns: ` : ''}${namesIn(columns.slice(1))}`;
  return `${name} ${detail} will not come back. ${others}. --all-text keeps them.`;
};

/** It is worded alike, but has a line of its own, since more than a spelling is lost. */
const offsetLost: ColumnNote = (columns) => respelt(columns);

export function noteTypes(columns: readonly NamedColumn[], reading: Reading): void {
  const details = columns.flatMap(({ name, column: { reasonForText }, isNamed }) => {
    if (!reasonForText) return [];
    if (!isNamed) return { name: JSON.stringify(name), detail: reasonForText };
    const message = `column ${JSON.stringify(name)}: ${reasonForText}; add (dmy) or (mdy) to its type`;
    throw new ColpressError('INVALID_ARGUMENT', message, { column: name });
  });
  reading.noteOnColumns(keptAsText, details);
}

/** These are known only once the columns have been built. */
export function noteSpellings(columns: readonly NamedColumn[], reading: Reading): void {
  const detailsFor = (loss: string, wantsOffset: boolean): ColumnDetail[] =>
    columns.flatMap(({ name, column: { respelt: cell, type }, isNamed }) => {
      if (isNamed || cell === undefined) return [];
      const hasOffset = /\d[+-]\d\d:?(\d\d)?$/.test(cell) && cell.includes(':');
      const detail = `is read as ${type}, so the ${loss} of ${JSON.stringify(cell.slice(0, SHOWN_CHARACTERS))}`;
      return hasOffset === wantsOffset ? { name: JSON.stringify(name), detail } : [];
    });
  reading.noteOnColumns(respelt, detailsFor('spelling', false));
  reading.noteOnColumns(offsetLost, detailsFor('offset and spelling', true));
}
