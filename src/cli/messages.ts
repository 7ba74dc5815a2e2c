// What commands say on standard error.
import { printable, shortened, TERMINAL_COLUMNS, wrapped } from '../terminal/layout.js';

const CLEAR_LINE = '\r\x1b[K';
const REDRAW_MILLISECONDS = 100;
/** Work that ends sooner shows no progress. */
const QUIET_MILLISECONDS = 500;

let shownAt = performance.now() + QUIET_MILLISECONDS;
let isShown = false;

/** One line that rewrites itself on a terminal. A pipe gets nothing. */
export function showProgress(text: string): void {
  if (!process.stderr.isTTY || performance.now() < shownAt + REDRAW_MILLISECONDS) return;
  shownAt = performance.now();
  isShown = true;
  process.stderr.write(CLEAR_LINE + shortened(printable(text), (process.stderr.columns || TERMINAL_COLUMNS) - 1));
}

export function showShare(action: string): (share: number) => void {
  return (share) => showProgress(`${action} ${Math.floor(100 * share)}%`);
}

export function clearProgress(): void {
  if (isShown) process.stderr.write(CLEAR_LINE);
  isShown = false;
}

/** `text` is already laid out and printable. */
export function say(text: string): void {
  clearProgress();
  process.stderr.write(text);
}

export function sayLine(line: string): void {
  say(`${printable(line)}\n`);
}

export function sayNotes(notes: readonly string[]): void {
  say([...new Set(notes)].map(wrapped).join(''));
}
