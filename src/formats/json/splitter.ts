// Finds where JSON values begin and end, when they may span lines or share one. It only follows brackets and strings.
// Text that cannot be JSON is handed over as soon as that shows, so that the parser can say what is wrong with it.

import type { ValueText } from './records.js';

/** A string, which may lack its closing quote, or a bracket. */
const STRUCTURE = /"[^"\\]*(?:\\.[^"\\]*)*("?)|[[\]{}]/g;
/** Within a value, an object or an array can only follow one of these. */
const BEFORE_A_VALUE = /[:,[]$/;

export class ValueSplitter {
  /** The line on which the unfinished value began. */
  firstLine?: number;
  heldLength: number = 0;
  private held: string[] = [];
  private depth: number = 0;
  private lastText: string = '';

  get isBetweenValues(): boolean {
    return this.firstLine === undefined;
  }

  /** Whether the line begins a new record, although the one before has not ended. */
  isCutShortBy(text: string): boolean {
    return !this.isBetweenValues && text.startsWith('{') && !BEFORE_A_VALUE.test(this.lastText);
  }

  /** Takes a line without spaces around it, and gives the values that end on it. */
  add(text: string, line: number): ValueText[] {
    const found: ValueText[] = [];
    let start = 0;
    let isBroken = false;
    for (const { 0: token, 1: closingQuote, index } of text.matchAll(STRUCTURE)) {
      isBroken ||= closingQuote === '';
      if (token[0] === '"') continue;
      this.depth += token === '{' || token === '[' ? 1 : -1;
      if (this.depth > 0) continue;
      this.hold(text.slice(start, index + 1), line);
      found.push(...this.finish());
      start = index + 1;
    }
    if (start < text.length || !this.isBetweenValues) this.hold(text.slice(start), line);
    if (this.depth === 0 || isBroken) found.push(...this.finish());
    return found;
  }

  /** Gives the text that is held, whether or not it is a whole value. */
  finish(): ValueText[] {
    const { firstLine: line, held } = this;
    this.firstLine = undefined;
    this.held = [];
    this.heldLength = 0;
    this.depth = 0;
    return line === undefined ? [] : [{ text: held.join('\n'), line }];
  }

  private hold(text: string, line: number): void {
    this.firstLine ??= line;
    this.held.push(text);
    this.heldLength += text.length + 1;
    this.lastText = text.slice(-1) || this.lastText;
  }
}
