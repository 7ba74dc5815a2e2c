// Files of any formats as one table. Each is opened for its schema, and later for its rows, so memory stays flat.
import { statSync } from 'node:fs';
import { type RecordBatch, Schema, Table } from 'apache-arrow';
import { flatten } from '../arrow/flatten.js';
import { makeBatch } from '../arrow/make-batch.js';
import { wholePiece } from '../arrow/pieces.js';
import { isSameType } from '../arrow/same-type.js';
import { encodeSchema } from '../arrow/schema-codec.js';
import { metadataToJoin } from '../arrow/schema-keys/follow.js';
import { bitAt } from '../common/bitmap.js';
import { ColpressError, invalid, prefixed } from '../common/errors.js';
import type { Leaf } from '../common/leaf.js';
import { enforceLimit, type Limits, resolveLimits } from '../common/limits.js';
import { pauseIfDue } from '../common/signals.js';
import { conformedGroups } from '../file/format/conform.js';
import {
  type Constant,
  type ConstantsByFile,
  schemaWithConstants,
  withConstants,
} from '../file/format/constant-chunks.js';
import { selectFields } from '../file/format/fields.js';
import { footerOf } from '../file/format/parse-footer.js';
import { type Fact, type FileSchema, type UnitedSchema, uniteSchemas } from '../file/format/unite-schemas.js';
import { Projection } from '../file/read/projection.js';
import { runNow } from '../file/read/steps.js';
import { bytesInFile } from '../file/read/unit-reader.js';
import { compress } from '../file/write/compress.js';
import { Input, withInput } from '../node/input.js';
import { tryIo } from '../node/io-errors.js';
import { STANDARD_STREAM } from '../node/output.js';
import type { ColpOptions } from './colp/reader.js';
import { detectFormat, type Format } from './detect.js';
import { isText, readBinary, type TextFormat, TextReaders } from './file-reader.js';
import { listed, type Reading } from './reading.js';
import type { TableSource, TextFile } from './table-source.js';

const BLANK_BYTES = 1024;

export interface ManyFilesOptions extends ColpOptions {
  format?: Format;
}

/** What is kept of a file between its passes. */
interface Member {
  readonly path: string;
  readonly format: Format;
  readonly constants: readonly Constant[];
  readonly text?: TextFile;
  /** For a file that states its schema. Files with equal fields share the list of them. */
  readonly stated?: Schema;
  /** What the rows have been looked at for, for the sake of the types. The keys are those of `keyOf`. */
  facts?: Map<string, boolean>;
}

type Question = readonly [fact: Fact, column: number, leaf: number];

function keyOf(question: Question): string {
  return question.join();
}

/** A file with nothing in it has no rows to lose, and no columns either. */
function isBlank({ head }: Input): boolean {
  return head.length < BLANK_BYTES && Buffer.from(head).toString().trim() === '';
}

function leafHolds({ type, rowCount, validity, values }: Leaf, fact: Fact): boolean {
  if (fact === 'negatives' && type.kind !== 'int') return false;
  for (let row = 0; row < rowCount; row++) {
    const isValid = !validity || bitAt(validity, row);
    if (isValid && (fact === 'values' || values[(row + 1) * type.width - 1] >= 0x80)) return true;
  }
  return false;
}

function schemaOf({ text, stated }: Member): Schema {
  return text?.describe().schema ?? (stated as Schema);
}

/** Names the file in an error that does not name it yet. */
function inFile(path: string, error: unknown): unknown {
  return error instanceof Error && error.message.includes(path) ? error : prefixed(path, error);
}

export class ManyFiles {
  private readonly members: Member[] = [];
  private readonly fieldsByKey: Map<string, Schema['fields']> = new Map();
  private readonly limits: Limits;
  private current?: Input;
  private table!: UnitedSchema;

  private constructor(
    private readonly options: ManyFilesOptions,
    private readonly reading: Reading,
  ) {
    this.limits = resolveLimits(options.limits);
  }

  static async open(
    paths: readonly string[],
    constants: ConstantsByFile,
    options: ManyFilesOptions,
    reading: Reading,
  ): Promise<ManyFiles> {
    const files = new ManyFiles(options, reading);
    const readers = new TextReaders(reading);
    for (const [place, path] of paths.entries()) {
      if (path === STANDARD_STREAM || !tryIo(`read ${path}`, () => statSync(path)).isFile())
        throw invalid(`${path} is a pipe, which cannot be one of several inputs`);
      await withInput(path, {}, async (input) => {
        if (isBlank(input)) reading.noteOnFile(path, 'An empty file is passed over.');
        else files.members.push(await files.survey(input, constants[place] ?? [], readers));
      }).catch((error) => Promise.reject(inFile(path, error)));
      options.onProgress?.((place + 1) / paths.length);
      await pauseIfDue(options.signal);
    }
    if (files.members.length === 0)
      throw new ColpressError('TRUNCATED', `${listed(paths)}: there is nothing but empty files`);
    files.table = await files.unite();
    enforceLimit('the number of columns', files.table.keys.length, 'maxColumns', files.limits.maxColumns);
    return files;
  }

  get schema(): Schema {
    return this.table.schema;
  }

  /** Whether some file has such a column itself. */
  hasColumn(name: string): boolean {
    return this.members.some((member) => schemaOf(member).fields.some((field) => field.name === name));
  }

  source(): TableSource {
    const isInferred = this.members.some((member) => member.text);
    return { schema: this.schema, batches: this.batches(), notes: this.reading.notes, isInferred };
  }

  async close(): Promise<void> {
    await this.current?.close();
  }

  private sharedFieldsOf({ fields }: Schema): Schema['fields'] {
    const key = Buffer.from(encodeSchema({ fields, metadata: new Map() }, this.limits)).toString('latin1');
    if (!this.fieldsByKey.has(key)) this.fieldsByKey.set(key, fields);
    return this.fieldsByKey.get(key) as Schema['fields'];
  }

  private async survey(input: Input, constants: readonly Constant[], readers: TextReaders): Promise<Member> {
    const format = this.options.format ?? detectFormat(input);
    const member = { path: input.name, format, constants };
    if (isText(format)) return { ...member, text: await readers.survey(input, format, { trustsStart: false }) };
    const { schema } = await readBinary(input, format, this.options);
    const [first] = this.members;
    const metadata = first?.stated ? metadataToJoin(schema, first.stated) : schema.metadata;
    return { ...member, stated: new Schema(this.sharedFieldsOf(schema), metadata) };
  }

  /**
   * Most tables need only the files' types, but the choice may turn on a file's rows, which cannot be read in the midst
   * of it. Such a question is noted and answered no. The rows are then read, and the choice is made again.
   */
  private async unite(): Promise<UnitedSchema> {
    for (;;) {
      const unanswered = new Map<Member, Question[]>();
      const notes: string[] = [];
      const extended = new Map<Schema['fields'], Schema['fields']>();
      const files = this.members.map((member): FileSchema => {
        const own = schemaOf(member);
        const { fields, metadata } = schemaWithConstants(own, member.constants, notes);
        if (!extended.has(own.fields)) extended.set(own.fields, fields);
        const holds: FileSchema['holds'] = (fact, column, leaf) => {
          if (column >= own.fields.length) return fact === 'values';
          if (member.text && fact === 'values') return member.text.describe().hasValues(column, leaf);
          const answer = member.facts?.get(keyOf([fact, column, leaf]));
          if (answer !== undefined) return answer;
          if (!unanswered.has(member)) unanswered.set(member, []);
          unanswered.get(member)?.push([fact, column, leaf]);
          return false;
        };
        const schema = new Schema(extended.get(own.fields), metadata);
        return { name: member.path, schema, isInferred: member.text !== undefined, holds };
      });
      const lastNames = this.members[0].constants.map(({ field }) => field.name);
      const table = uniteSchemas(files, lastNames, notes);
      if (unanswered.size === 0) {
        this.reading.notes.push(...new Set(notes));
        return table;
      }
      for (const [member, questions] of unanswered) await this.answer(member, questions);
    }
  }

  /** Reads only until all the answers are yes, which as a rule the first batch shows. */
  private async answer(member: Member, questions: readonly Question[]): Promise<void> {
    let open = questions;
    for await (const { data } of this.batchesOf(member, { isQuiet: true })) {
      const asked = [...new Set(open.map(([, column]) => column))];
      const leaves = new Map(
        asked.map((column) => [column, flatten(data.children[column].type, [wholePiece(data.children[column])])]),
      );
      open = open.filter(([fact, column, leaf]) => !leafHolds((leaves.get(column) as Leaf[])[leaf], fact));
      if (open.length === 0) break;
    }
    member.facts ??= new Map();
    for (const question of questions) member.facts.set(keyOf(question), true);
    for (const question of open) member.facts.set(keyOf(question), false);
  }

  /** The file's rows with its own types. With `isQuiet` it makes no notes, and sets no lines aside. */
  private async *batchesOf(
    { path, format, text, stated }: Member,
    { isQuiet = false } = {},
  ): AsyncGenerator<RecordBatch> {
    try {
      this.current = await Input.open(path);
      if (text) {
        yield* text.batches(this.current, { isQuiet });
        return;
      }
      const table = await readBinary(this.current, format as Exclude<Format, TextFormat>, this.options);
      if (this.sharedFieldsOf(table.schema) !== stated?.fields)
        throw new ColpressError('IO', `${path} changed while it was read`);
      yield* table.batches;
      if (!isQuiet) for (const note of new Set(table.notes)) this.reading.noteOnFile(path, note);
    } catch (error) {
      throw inFile(path, error);
    } finally {
      await this.close();
      await pauseIfDue(this.options.signal);
    }
  }

  private async *batches(): AsyncGenerator<RecordBatch> {
    const { fields } = this.schema;
    for (const [place, member] of this.members.entries()) {
      const own = schemaOf(member).fields;
      const isConform =
        own.length === fields.length &&
        own.every(({ name, type }, column) => name === fields[column].name && isSameType(type, fields[column].type));
      for await (const batch of this.batchesOf(member)) {
        if (isConform) yield makeBatch(this.schema, batch.numRows, batch.data.children, batch.metadata);
        else yield* this.conformed(batch, member);
      }
      this.options.onProgress?.((place + 1) / this.members.length);
    }
  }

  /** Types are changed on units, just as for `.colp` files. So the batch is stored as plain ones. */
  private *conformed(batch: RecordBatch, { path, constants, text }: Member): Generator<RecordBatch> {
    const { limits, table } = this;
    const bytes = compress(new Table(batch.schema, [batch]), { level: 'none', limits });
    const footer = withConstants(footerOf(bytes, limits), constants, []);
    const groups = conformedGroups({ name: path, footer, isInferred: text !== undefined }, table);
    const conformed = { ...footer, schema: table.schema, groups };
    const projection = new Projection(conformed, selectFields(table.schema, undefined), {
      maxOutputBytes: Number.POSITIVE_INFINITY,
    });
    for (const group of groups) yield runNow(projection.readGroup(group), bytesInFile(bytes)) as RecordBatch;
  }
}
