// What the files of one table share while they are read: their notes, and the file for unreadable lines.
// Notes of one kind share a line, which is written anew as they come. So the list is right wherever the reading stops.
import { counted } from '../common/counts.js';
import { ColpressError } from '../common/errors.js';
import type { RejectsFile } from './rejects.js';
import type { TextOptions } from './table-source.js';
import { countOf } from './text/decoding.js';

const MAX_LISTED = 8;
/** Notes that give a line's number differ from file to file. Beyond this many they are only counted. */
const MAX_FILE_NOTES = 20;

/** Some lines of text that give no row. */
export interface Unreadable {
  readonly text: string;
  readonly error: ColpressError;
}

export interface ColumnDetail {
  /** In quotes. */
  readonly name: string;
  readonly detail: string;
}

/** Words a note on one or more columns. */
export type ColumnNote = (columns: readonly ColumnDetail[]) => string;

/** The first few items, and the number of the others. */
export function listed(items: readonly string[], separator: string = ', '): string {
  const rest = items.length > MAX_LISTED ? [`and ${items.length - MAX_LISTED} more`] : [];
  return [...items.slice(0, MAX_LISTED), ...rest].join(separator);
}

/** The error for unreadable lines that are not set aside. */
export function withWayPast({ code, message, line, column }: ColpressError): ColpressError {
  const place = column === undefined ? { line } : { line, column };
  return new ColpressError(code, `${message}; --rejects FILE sets such lines aside`, place);
}

export class Reading {
  readonly notes: string[] = [];
  /** For each subject, the place of its line among the notes. */
  private readonly places: Map<unknown, number> = new Map();
  private readonly columnsByNote: Map<ColumnNote, Map<string, ColumnDetail>> = new Map();
  private readonly filesByNote: Map<string, { first: string; count: number }> = new Map();
  private unshownCount: number = 0;
  private rejectedCount: number = 0;
  private firstFault?: string;

  constructor(
    readonly options: TextOptions,
    readonly hasManyFiles: boolean,
    private readonly rejects?: RejectsFile,
  ) {}

  get setsLinesAside(): boolean {
    return this.rejects !== undefined;
  }

  private write(subject: unknown, line: string): void {
    if (!this.places.has(subject)) this.places.set(subject, this.notes.length);
    this.notes[this.places.get(subject) as number] = line;
  }

  noteOnColumns(note: ColumnNote, details: readonly ColumnDetail[]): void {
    const columns = this.columnsByNote.get(note) ?? new Map<string, ColumnDetail>();
    const fresh = details.filter(({ name }) => !columns.has(name));
    if (fresh.length === 0) return;
    for (const column of fresh) columns.set(column.name, column);
    this.columnsByNote.set(note, columns);
    this.write(note, note([...columns.values()]));
  }

  noteOnFile(file: string, note: string): void {
    if (!this.filesByNote.has(note) && this.hasManyFiles && this.filesByNote.size >= MAX_FILE_NOTES) {
      this.write(
        this.filesByNote,
        `There are ${counted(++this.unshownCount, 'more note')}. Read a file alone to see its own.`,
      );
      return;
    }
    const files = this.filesByNote.get(note) ?? { first: file, count: 0 };
    this.filesByNote.set(note, files);
    const others = ++files.count > 1 ? ` and ${counted(files.count - 1, 'other file')}` : '';
    this.write(note, this.hasManyFiles ? `${files.first}${others}: ${note}` : note);
  }

  setAside(file: string, { text, error }: Unreadable): void {
    const { rejects } = this;
    if (!rejects) throw withWayPast(error);
    rejects.add(text);
    this.rejectedCount += 1 + countOf(text.trimEnd(), '\n');
    this.firstFault ??= this.hasManyFiles ? `${file}, ${error.message}` : error.message;
    const lines = counted(this.rejectedCount, 'line');
    this.write(rejects, `${lines} could not be read, and went to ${rejects.path}. The first is ${this.firstFault}.`);
  }
}
