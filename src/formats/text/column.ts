// One column of text cells: finding the type that holds them all unchanged, and building Arrow data of it.

import { type Data, type DataType, Utf8 } from 'apache-arrow';
import { assembleFlat } from '../../arrow/assemble.js';
import { ownLeafType } from '../../arrow/layout.js';
import { bitmapBytes, setBit } from '../../common/bitmap.js';
import { dataViewOf } from '../../common/bytes.js';
import type { Leaf } from '../../common/leaf.js';
import type { CellReader } from './cell-reader.js';
import { hasTwoDigitYear } from './times.js';

/** Null in a column of numbers, booleans or dates. Among words they may be words: NA is also Namibia. */
const NULL_SPELLINGS: ReadonlySet<string> = new Set([
  '',
  'na',
  'n/a',
  '#n/a',
  '<na>',
  'null',
  '(null)',
  'none',
  'nil',
  'nat',
  '\\n',
  '-',
  '--',
  '?',
  '.',
]);
const LONGEST_NULL = 6;
const LOOKS_NUMERIC = /^[+-]?\d+(?:[.,]\d+)?(?:e[+-]?\d+)?$/i;
/** A number that starts a cell, and whose mark cannot stand between thousands. */
const SURE_FRACTION = /^[+-]?\d+([.,])(?:\d{1,2}|\d{4,})(?![\d.,])/;
const SPACE = 0x20;
const SHORT_CELL_CHARACTERS = 10;
const scratch = new DataView(new ArrayBuffer(16));

export type Cell = string | null;
/** Stands for `""` in CSV: the empty string among text, and null among typed values. No decoded text holds it. */
export const QUOTED_EMPTY = '\udbfe';

/** Without spaces around it, and with a plain minus sign. */
function trimmed(text: string): string {
  const first = text.charCodeAt(0);
  const last = text.charCodeAt(text.length - 1);
  return first > SPACE && first < 0x80 && last > SPACE && last < 0x80 ? text : text.trim().replace(/^−/, '-');
}

/** `offsets` count characters. Gives nothing for long cells, which are quicker to join, or for any beyond ASCII. */
function copyShortAscii(cells: readonly Cell[], offsets: Int32Array): Uint8Array | undefined {
  if (offsets[cells.length] > SHORT_CELL_CHARACTERS * cells.length) return undefined;
  const values = new Uint8Array(offsets[cells.length]);
  let seenBits = 0;
  for (let row = 0, at = 0; row < cells.length; row++) {
    const cell = cells[row] as string;
    for (let index = 0, end = offsets[row + 1]; at < end; index++, at++) {
      const code = cell.charCodeAt(index);
      values[at] = code;
      seenBits |= code;
    }
  }
  return seenBits < 0x80 ? values : undefined;
}

/** One encoding of all cells is far faster than one for each. `offsets` count characters before, and bytes after. */
function encodeJoined(cells: readonly Cell[], offsets: Int32Array): Uint8Array {
  const texts = cells.map((cell, row) => (offsets[row + 1] > offsets[row] ? (cell as string) : ''));
  const values = Buffer.from(texts.join(''));
  if (values.length !== offsets[cells.length]) {
    for (let row = 0; row < cells.length; row++) offsets[row + 1] = offsets[row] + Buffer.byteLength(texts[row]);
  }
  return new Uint8Array(values.buffer, values.byteOffset, values.length);
}

function decimalMarkIn(cells: readonly string[]): string | undefined {
  return SURE_FRACTION.exec(cells.find((cell) => SURE_FRACTION.test(cell)) ?? '')?.[1];
}

export class TextColumn {
  private readonly takesNumbers: boolean;
  hasValues: boolean = false;
  private example: string = '';
  private lastRefused?: string;
  private previous?: string;
  /** The decimal marks that the file's columns are sure to use. */
  private marksInFile: ReadonlySet<string | undefined> = new Set();
  /** The decimal mark of a number in a column that is text, such as `4,5 %`, or `4,5` beside `n.d.`. */
  private markAmongText?: string;
  /** A cell that colpress would write otherwise than it was read. */
  respelt?: string;

  /** `readers` are in order of preference. `nulls` are the exact cells that mean null, where the usual spellings do not. */
  constructor(
    private readers: readonly CellReader[],
    private readonly nulls?: ReadonlySet<string>,
  ) {
    this.takesNumbers = readers.some((reader) => reader.read('1', scratch, 0));
  }

  /** Whether any reader is left. */
  get isTyped(): boolean {
    return this.readers.length > 0;
  }

  private get rival(): CellReader | undefined {
    const [first] = this.readers;
    const contests = (other: CellReader): boolean =>
      first.contest !== undefined && other.contest === first.contest && other.meaning !== first.meaning;
    // Beside a column with decimal commas, `1.200` may well mean twelve hundred, and likewise the other way round.
    const isInUse = (other: CellReader): boolean => this.marksInFile.has(other.decimalMark);
    return this.readers.find(contests) ?? this.thousandsReaders.find(isInUse);
  }

  /** The readers that take the first reader's decimal mark for a mark between thousands. */
  private get thousandsReaders(): CellReader[] {
    return this.readers.filter(({ groupMark }) => groupMark !== undefined && groupMark === this.readers[0].decimalMark);
  }

  /** Lets the columns of one file learn from each other which mark it writes before a fraction. */
  static shareDecimalMarks(columns: readonly TextColumn[], latestCells: readonly (readonly string[])[]): void {
    const isInDoubt = columns.some((column) => column.hasValues && column.thousandsReaders.length > 0);
    for (const [index, column] of columns.entries())
      if (isInDoubt && !column.isTyped) column.markAmongText ??= decimalMarkIn(latestCells[index]);
    const marks = new Set(columns.map((column) => column.sureDecimalMark ?? column.markAmongText));
    for (const column of columns) column.marksInFile = marks;
  }

  private get sureDecimalMark(): string | undefined {
    const mark = this.hasValues ? this.readers[0]?.decimalMark : undefined;
    const isDoubtful = this.readers.some(({ decimalMark }) => decimalMark !== undefined && decimalMark !== mark);
    return isDoubtful ? undefined : mark;
  }

  /** Whether more cells could change the type without failing to fit it. */
  get isUndecided(): boolean {
    return this.hasValues && this.rival !== undefined;
  }

  private get reader(): CellReader | undefined {
    return this.hasValues && !this.rival ? this.readers[0] : undefined;
  }

  get type(): DataType {
    return this.reader?.type ?? new Utf8();
  }

  /** Why a column that looks typed is kept as text. */
  get reasonForText(): string | undefined {
    if (this.isUndecided)
      return `${JSON.stringify(this.example)} fits both ${this.readers[0].meaning} and ${this.rival?.meaning}`;
    if (this.isTyped || this.lastRefused === undefined) return undefined;
    const cell = JSON.stringify(this.lastRefused.slice(0, 60));
    if (hasTwoDigitYear(this.lastRefused))
      return `${cell} has a year of two digits, which needs date(dmy), date(mdy) or date(ymd)`;
    if (!this.takesNumbers && this.example === this.lastRefused) return undefined;
    if (/^[+-]?0\d+$/.test(this.lastRefused)) return `${cell} has a leading zero`;
    if (LOOKS_NUMERIC.test(this.lastRefused)) return `no numeric type holds ${cell} and the values before it exactly`;
    return this.example === this.lastRefused ? undefined : `${cell} is not of the same kind as the values before it`;
  }

  /** Takes the first reader even if no cell has had a value. */
  assumeValues(): void {
    this.hasValues ||= !this.rival;
  }

  private isSpeltNull(text: string): boolean {
    return !this.nulls && text.length <= LONGEST_NULL && NULL_SPELLINGS.has(text.toLowerCase());
  }

  /** Gives nothing for a cell that is null among typed values. */
  private textOf(cell: string): string | undefined {
    if (cell === QUOTED_EMPTY || this.nulls?.has(cell)) return undefined;
    const text = trimmed(cell);
    return (text === '' && this.nulls?.size !== 0) || this.isSpeltNull(text) ? undefined : text;
  }

  /** Whether observing the cell would turn a typed column into text. */
  refuses(cell: string): boolean {
    const text = this.isTyped ? this.textOf(cell) : undefined;
    return text !== undefined && !this.readers.some((reader) => reader.read(text, scratch, 0));
  }

  keepAsText(): void {
    this.readers = [];
    this.lastRefused = undefined;
    this.respelt = undefined;
    this.hasValues = true;
  }

  observe(cell: string): void {
    if (!this.isTyped || cell === this.previous) return;
    this.previous = cell;
    const text = this.textOf(cell);
    if (text === undefined) return;
    if (!this.hasValues) this.example = text;
    this.hasValues = true;
    if (this.readers.every((reader) => reader.read(text, scratch, 0))) return;
    this.readers = this.readers.filter((reader) => reader.read(text, scratch, 0));
    this.lastRefused = text;
  }

  /** Gives nothing if a cell does not fit the type. */
  build(cells: readonly Cell[]): Data | undefined {
    const validity = new Uint8Array(bitmapBytes(cells.length));
    const buffers = this.reader ? this.buildFixed(cells, this.reader, validity) : this.buildText(cells, validity);
    return (
      buffers && assembleFlat(this.type, { type: ownLeafType(this.type), rowCount: cells.length, validity, ...buffers })
    );
  }

  private buildFixed(
    cells: readonly Cell[],
    reader: CellReader,
    validity: Uint8Array,
  ): Pick<Leaf, 'values'> | undefined {
    const values = new Uint8Array(cells.length * reader.width);
    const target = dataViewOf(values);
    for (let row = 0; row < cells.length; row++) {
      const cell = cells[row];
      if (cell === null || cell === '' || cell === QUOTED_EMPTY || this.nulls?.has(cell)) continue;
      const text = trimmed(cell);
      if (text === '') continue;
      if (reader.read(text, target, row * reader.width)) {
        setBit(validity, row);
        if (this.respelt === undefined && !reader.keepsSpelling(text)) this.respelt = text;
      } else if (!this.isSpeltNull(text)) {
        return undefined;
      }
    }
    if (ownLeafType(reader.type).kind !== 'bool') return { values };
    const bits = new Uint8Array(validity.length);
    for (let row = 0; row < cells.length; row++) if (values[row]) setBit(bits, row);
    return { values: bits };
  }

  private buildText(cells: readonly Cell[], validity: Uint8Array): Pick<Leaf, 'values' | 'offsets'> | undefined {
    if (!this.hasValues && this.isTyped) {
      // All cells so far were null. The first that is not may show a type.
      for (const cell of cells) if (cell !== null) this.observe(cell);
      if (this.reader || this.isUndecided) return undefined;
    }
    const offsets = new Int32Array(cells.length + 1);
    for (let row = 0; row < cells.length; row++) {
      const cell = cells[row];
      const isNull = cell === null || (this.nulls ? this.nulls.has(cell) : cell === '');
      if (!isNull) setBit(validity, row);
      offsets[row + 1] = offsets[row] + (isNull || cell === QUOTED_EMPTY ? 0 : cell.length);
    }
    return { values: copyShortAscii(cells, offsets) ?? encodeJoined(cells, offsets), offsets };
  }
}
