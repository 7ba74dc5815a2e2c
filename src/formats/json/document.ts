// Finds the records in a JSON array, which may lie inside a document, and holds no more than one of them at a time.
// The text around the records is checked against JSON's grammar. A record is only followed to its end, and then parsed.
import { ColpressError } from '../../common/errors.js';
import { DEFAULT_LIMITS, enforceLimit } from '../../common/limits.js';
import { listed } from '../reading.js';
import { countOf, lineError } from '../text/decoding.js';
import { type Parsed, parseIfJson, parseRecord, textOf } from './records.js';
import { ValueEnd } from './value-end.js';

const MAX_REMEMBERED_PATHS = 100;
const MAX_HELD_CHARACTERS = 2 ** 20;
const WHITE_SPACE = ' \t\r\n\ufeff';

/** An array or an object that has begun and not ended. The items of an array have its own path. */
interface Container {
  readonly closer: ']' | '}';
  /** Absent for the document itself. */
  readonly path?: string;
  readonly holdsRecords: boolean;
}

/** A record, a key or a scalar that is being read. */
interface Piece {
  readonly role: 'record' | 'key' | 'other';
  readonly end: ValueEnd;
  text: string;
}

export class DocumentScanner {
  /** The paths of the members that lie beside the way to the records. */
  readonly leftOut: Set<string> = new Set();
  private readonly arrayPaths: Set<string> = new Set();
  private readonly containers: Container[] = [];
  private expected: 'a value' | 'a key' | '":"' | '","' = 'a value';
  /** Whether the innermost container may end here. */
  private mayClose: boolean = false;
  private key: string = '';
  private piece?: Piece;
  private hasFoundPath: boolean = false;
  private documentCount: number = 0;
  /** The text of this document, for as long as it is short and has shown no records. */
  private heldText: string | undefined = '';
  private hasEndedDocument: boolean = false;
  private readonly found: Parsed[] = [];

  /** Without `recordsPath`, the document itself is the array. Several documents may follow each other. */
  constructor(
    private line: number,
    private readonly recordsPath: string | undefined,
    private readonly mayBeDamaged: boolean,
  ) {}

  add(passage: string): Parsed[] {
    for (let at = 0; at < passage.length; ) {
      const start = at;
      if (this.piece) at = this.continuePiece(this.piece, passage, at);
      else if (this.takeSign(passage[at])) at++;
      if (this.hasFoundPath || (this.heldText?.length ?? 0) > MAX_HELD_CHARACTERS) this.heldText = undefined;
      if (this.heldText !== undefined) this.heldText += passage.slice(start, at);
      if (this.hasEndedDocument) this.endDocument();
    }
    return this.found.splice(0);
  }

  finish(): Parsed[] {
    const last = this.add(' ');
    if (!this.piece && this.containers.length === 0) return last;
    throw new ColpressError('TRUNCATED', `line ${this.line}: the text ends inside the JSON document`, {
      line: this.line,
    });
  }

  /** Returns false where the character begins a piece, and so is still to be read. */
  private takeSign(character: string): boolean {
    const { expected } = this;
    const container = this.containers.at(-1);
    if (WHITE_SPACE.includes(character)) this.line += Number(character === '\n');
    else if (this.mayClose && character === container?.closer) this.close();
    else if (expected === '","' && character === ',') this.expect(container?.closer === '}' ? 'a key' : 'a value');
    else if (expected === '":"' && character === ':') this.expect('a value');
    else if (expected === 'a key' && character === '"') this.beginPiece('key');
    else if (expected === 'a value' && !',:]}'.includes(character)) this.beginValue(character, container);
    else throw lineError(this.line, `this is not JSON: expected ${expected}, but found ${JSON.stringify(character)}`);
    return this.piece === undefined;
  }

  private expect(expected: DocumentScanner['expected'], mayClose: boolean = false): void {
    this.expected = expected;
    this.mayClose = mayClose;
  }

  private beginPiece(role: Piece['role']): void {
    this.piece = { role, end: new ValueEnd(), text: '' };
  }

  private leadsToRecords(path: string | undefined): boolean {
    return path === undefined || `${this.recordsPath}.`.startsWith(`${path}.`);
  }

  private beginValue(character: string, parent: Container | undefined): void {
    const isMember = parent?.closer === '}';
    const ownPath = parent?.path === undefined ? this.key : `${parent.path}.${this.key}`;
    const path = isMember ? ownPath : parent?.path;
    const isWanted = path === this.recordsPath && !parent?.holdsRecords;
    if (parent?.holdsRecords || (isWanted && !parent && character !== '[')) {
      this.beginPiece('record');
      return;
    }
    this.hasFoundPath ||= isWanted;
    // An answer with no rows may have null in the place of its array.
    if (isWanted && character !== '[' && character !== 'n')
      throw lineError(this.line, `${JSON.stringify(path)} is not an array, so --records cannot take rows from it`);
    if (isMember && this.leadsToRecords(parent.path) && !this.leadsToRecords(path)) remember(this.leftOut, ownPath);
    if (character === '[' && path !== undefined) remember(this.arrayPaths, path);
    if (character !== '[' && character !== '{') {
      this.beginPiece('other');
      return;
    }
    this.containers.push({ closer: character === '[' ? ']' : '}', path, holdsRecords: isWanted });
    enforceLimit(
      `the depth of nesting at line ${this.line}`,
      this.containers.length,
      'maxDepth',
      DEFAULT_LIMITS.maxDepth,
    );
    this.expect(character === '[' ? 'a value' : 'a key', true);
  }

  private continuePiece(piece: Piece, passage: string, start: number): number {
    const end = piece.end.findIn(passage, start);
    piece.text += passage.slice(start, end);
    if (end !== undefined) this.endPiece(piece);
    else
      enforceLimit(
        `the length of the JSON text at line ${this.line}`,
        piece.text.length,
        'maxValueBytes',
        DEFAULT_LIMITS.maxValueBytes,
      );
    return end ?? passage.length;
  }

  private endPiece({ role, text }: Piece): void {
    const { line } = this;
    this.piece = undefined;
    this.line += countOf(text, '\n');
    if (role === 'record') this.found.push(parseRecord({ text, line }, this.mayBeDamaged));
    const value = role === 'record' ? null : parseIfJson(text);
    if (value === undefined) throw lineError(line, `this is not JSON: ${JSON.stringify(text.slice(0, 60))}`);
    if (role !== 'key') {
      this.endValue();
      return;
    }
    this.key = textOf(value);
    this.expect('":"');
  }

  private close(): void {
    this.containers.pop();
    this.endValue();
  }

  private endValue(): void {
    const isInside = this.containers.length > 0;
    this.expect(isInside ? '","' : 'a value', isInside);
    this.hasEndedDocument = !isInside && this.recordsPath !== undefined;
  }

  /** If the first document lacks the path, that is most likely misspelt. A later one is an API's error among its pages. */
  private endDocument(): void {
    const { heldText } = this;
    if (!this.hasFoundPath) {
      if (this.documentCount === 0 || heldText === undefined) throw this.missingPath();
      this.found.push({ text: heldText.trim(), error: this.missingPath() });
    }
    this.documentCount++;
    this.hasFoundPath = false;
    this.hasEndedDocument = false;
    this.heldText = '';
    this.arrayPaths.clear();
  }

  private missingPath(): ColpressError {
    const { line, recordsPath, arrayPaths } = this;
    const others =
      arrayPaths.size > 0 ? `; there are arrays at ${listed([...arrayPaths].map((path) => JSON.stringify(path)))}` : '';
    return new ColpressError(
      'INVALID_ARGUMENT',
      `line ${line}: the document has no ${JSON.stringify(recordsPath)}${others}`,
      { line },
    );
  }
}

function remember(paths: Set<string>, path: string): void {
  if (paths.size < MAX_REMEMBERED_PATHS) paths.add(path);
}
