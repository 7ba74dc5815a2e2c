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

function noteOnLoss(loss: string): ColumnNote {
  return (columns) => {
    const cells = listed(columns.map(({ name, detail }) => `${detail} in ${name}`));
    if (columns.length === 1)
      return `Values are stored by their type, so the ${loss} of ${cells} will not come back. --all-text keeps it.`;
    return `In ${columns.length} columns, values are stored by their type, so their ${loss} will not come back: ${cells}. --all-text keeps them.`;
  };
}

const spellingLost = noteOnLoss('spelling');
const offsetLost = noteOnLoss('offset and spelling');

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
  const respelt = columns.flatMap(({ name, column: { respelt: cell }, isNamed }) => {
    if (isNamed || cell === undefined) return [];
    const hasOffset = /\d[+-]\d\d:?(\d\d)?$/.test(cell) && cell.includes(':');
    return { name: JSON.stringify(name), detail: JSON.stringify(cell.slice(0, SHOWN_CHARACTERS)), hasOffset };
  });
  reading.noteOnColumns(
    spellingLost,
    respelt.filter(({ hasOffset }) => !hasOffset),
  );
  reading.noteOnColumns(
    offsetLost,
    respelt.filter(({ hasOffset }) => hasOffset),
  );
}
