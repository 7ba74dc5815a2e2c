// Finds the records in JSON Lines, where they may also span lines or share one.
import type { ColpressError } from '../../common/errors.js';
import { DEFAULT_LIMITS, enforceLimit } from '../../common/limits.js';
import { hasBadBytes } from '../text/decoding.js';
import { isObject, type Parsed, parseIfJson, parseRecord, type ValueText } from './records.js';
import { ValueSplitter } from './splitter.js';

const LIMIT_NAME = 'maxValueBytes; if the rows lie inside one document, use --records PATH';

/** Where the last whole line of a passage ends. A "\r" at the very end may be half of a line end. */
function endOfLines(passage: string): number {
  return 1 + (passage.includes('\n') ? passage.lastIndexOf('\n') : passage.slice(0, -1).lastIndexOf('\r'));
}

function indentOf(text: string): number {
  return text.search(/\S/);
}

export class LineScanner {
  private readonly splitter: ValueSplitter = new ValueSplitter();
  private unfinishedLine: string = '';
  private found: Parsed[] = [];
  /** Where lines can be set aside: those since the last that ended between two values, and the values on them. */
  private heldLines: ValueText[] = [];
  private heldValues: Parsed[] = [];
  private heldLength: number = 0;
  /** Lines that follow a broken record and are indented further are part of it, even if they look like records. */
  private lastFault?: { readonly indent: number; readonly error: ColpressError };

  constructor(
    private line: number,
    private readonly comment: string | undefined,
    private readonly setsLinesAside: boolean,
  ) {}

  add(passage: string): Parsed[] {
    const end = endOfLines(passage);
    const lines = end > 0 ? (this.unfinishedLine + passage.slice(0, end)).split(/\r*\n|\r/).slice(0, -1) : [];
    for (const text of lines) this.addLine(text, this.line++);
    this.unfinishedLine = (end > 0 ? '' : this.unfinishedLine) + passage.slice(end);
    const length = Math.max(this.splitter.heldLength, this.heldLength) + this.unfinishedLine.length;
    const subject = `the length of the JSON text at line ${this.splitter.firstLine ?? this.line}`;
    enforceLimit(subject, length, LIMIT_NAME, DEFAULT_LIMITS.maxValueBytes);
    return this.found.splice(0);
  }

  finish(): Parsed[] {
    const last = this.add('\n');
    this.take(this.splitter.finish());
    return [...last, ...this.found];
  }

  private addLine(text: string, line: number): void {
    const { splitter, lastFault } = this;
    const trimmed = this.comment !== undefined && text.startsWith(this.comment) ? '' : text.trim();
    if (splitter.isCutShortBy(trimmed)) this.take(splitter.finish());
    if (splitter.isBetweenValues) {
      if (trimmed === '') return;
      if (lastFault && indentOf(text) > lastFault.indent) {
        this.found.push({ text, error: lastFault.error });
        return;
      }
      this.lastFault = undefined;
      if (this.addWholeRecord(trimmed, line)) return;
    }
    if (this.setsLinesAside) {
      this.heldLines.push({ text, line });
      this.heldLength += text.length;
    }
    this.take(splitter.add(trimmed, line));
  }

  /** As a rule a line is one record, and parsing it at once is much quicker than looking for its end. */
  private addWholeRecord(text: string, line: number): boolean {
    const value = text.endsWith('}') && !(this.setsLinesAside && hasBadBytes(text)) ? parseIfJson(text) : undefined;
    if (value === undefined || !isObject(value)) return false;
    this.found.push({ value, text, line });
    return true;
  }

  private take(values: readonly ValueText[]): void {
    const target = this.setsLinesAside ? this.heldValues : this.found;
    for (const value of values) target.push(parseRecord(value, this.setsLinesAside));
    if (this.setsLinesAside && this.splitter.isBetweenValues) this.release();
  }

  /** Lines are set aside whole. A record that was cut short may have swallowed sound ones, which are saved. */
  private release(): void {
    const lines = this.heldLines.splice(0);
    const values = this.heldValues.splice(0);
    this.heldLength = 0;
    const error = values.find((value) => 'error' in value)?.error;
    if (!error) {
      for (const value of values) this.found.push(value);
      return;
    }
    const indent = indentOf(lines[0].text);
    if (lines[0].text[indent] === '{') this.lastFault = { indent, error };
    for (const { text, line } of lines)
      if ((this.lastFault && indentOf(text) > indent) || !this.addWholeRecord(text.trim(), line))
        this.found.push({ text, error });
  }
}
