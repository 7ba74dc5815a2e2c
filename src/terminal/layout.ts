// Text for a terminal: tables that fit, and users' text made harmless.
import stringWidth from 'string-width';

export const TERMINAL_COLUMNS = 80;
const GAP = '  ';
const LEAST_WIDTH = 6;
/** Control characters can move the cursor or retitle the window, and direction marks can reorder a line. */
const UNPRINTABLE = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;

export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

export function shortened(text: string, width: number): string {
  if (stringWidth(text) <= width) return text;
  let kept = '';
  for (const character of text) {
    if (stringWidth(kept + character) >= width) break;
    kept += character;
  }
  return `${kept}…`;
}

/** `alignment` has an "l" or an "r" for each column. Only the left-aligned ones are shortened to fit. */
export function formatTable(
  rows: readonly (readonly string[])[],
  alignment: string,
  maxWidth: number = TERMINAL_COLUMNS,
): string {
  const cells = rows.map((row) => row.map(printable));
  const widths = [...alignment].map((_, column) =>
    cells.reduce((widest, row) => Math.max(widest, stringWidth(row[column] ?? '')), 0),
  );
  for (
    let excess = widths.reduce((total, width) => total + width + GAP.length, -GAP.length) - maxWidth;
    excess > 0;
    excess--
  ) {
    const flexible = widths.map((width, column) => (alignment[column] === 'l' ? width : 0));
    const widest = flexible.indexOf(Math.max(...flexible));
    if (flexible[widest] <= LEAST_WIDTH) break;
    widths[widest]--;
  }
  const pad = (cell: string, column: number): string => {
    const text = shortened(cell, widths[column]);
    const padding = ' '.repeat(Math.max(0, widths[column] - stringWidth(text)));
    return alignment[column] === 'r' ? padding + text : text + padding;
  };
  return cells.map((row) => `${row.map(pad).join(GAP).trimEnd()}\n`).join('');
}

/** A paragraph, broken between words. */
export function wrapped(text: string): string {
  const lines = [''];
  for (const word of printable(text).split(' ')) {
    const joined = `${lines[lines.length - 1]} ${word}`.trimStart();
    if (stringWidth(joined) <= TERMINAL_COLUMNS) lines[lines.length - 1] = joined;
    else lines.push(shortened(word, TERMINAL_COLUMNS));
  }
  return `${lines.join('\n').trim()}\n`;
}

/** About three digits, in at most five characters. */
export function formatFigure(value: number): string {
  if (value >= 1e6) return `${Math.round(value / 1e6)}M`;
  if (value >= 1e4) return `${Math.round(value / 1e3)}k`;
  return value.toFixed(value >= 99.95 ? 0 : value >= 9.995 ? 1 : 2);
}
