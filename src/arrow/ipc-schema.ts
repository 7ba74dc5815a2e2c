// Looks into the flatbuffer of an Arrow schema for what apache-arrow would misread without a word, or call malformed.
// The slots are those of Arrow's Message.fbs, File.fbs and Schema.fbs.
import { dataViewOf } from '../common/bytes.js';
import { ColpressError, corrupt, unsupported } from '../common/errors.js';
import { DEFAULT_LIMITS, enforceLimit, HIGHEST_LIMITS } from '../common/limits.js';

const ROOT_SCHEMA_SLOT = { message: 2, footer: 1 } as const;
const SchemaSlot = { ENDIANNESS: 0, FIELDS: 1, METADATA: 2 } as const;
const FieldSlot = { NAME: 0, TYPE_TAG: 2, TYPE: 3, CHILDREN: 5, METADATA: 6 } as const;
const Tag = { INT: 2, LIST: 12, LARGE_LIST: 21, LIST_VIEW: 25, LARGE_LIST_VIEW: 26, LAST_KNOWN: 24 } as const;
const RUN_END_ENCODED = 22;
const TAG_NAMES: Readonly<Record<number, string>> = {
  [RUN_END_ENCODED]: 'RunEndEncoded',
  [Tag.LIST_VIEW]: 'ListView',
  [Tag.LARGE_LIST_VIEW]: 'LargeListView',
};
const MAX_INT_BITS = 64;
const strictDecoder = new TextDecoder('utf-8', { fatal: true });

/** Tables are named by their positions. Reads past the end throw a RangeError. */
class Flatbuffer {
  readonly view: DataView;

  constructor(readonly bytes: Uint8Array) {
    this.view = dataViewOf(bytes);
  }

  follow(position: number): number {
    return position + this.view.getUint32(position, true);
  }

  /** Where a member lies, unless it has its default. */
  member(table: number, slot: number): number | undefined {
    const directory = table - this.view.getInt32(table, true);
    const entry = 4 + 2 * slot;
    const offset = entry < this.view.getUint16(directory, true) ? this.view.getUint16(directory + entry, true) : 0;
    return offset === 0 ? undefined : table + offset;
  }

  target(table: number, slot: number): number | undefined {
    const position = this.member(table, slot);
    return position === undefined ? undefined : this.follow(position);
  }

  *tables(table: number, slot: number): Generator<number> {
    const vector = this.target(table, slot);
    for (let index = 0; vector !== undefined && index < this.view.getUint32(vector, true); index++)
      yield this.follow(vector + 4 + 4 * index);
  }

  string(table: number, slot: number): Uint8Array {
    const start = this.target(table, slot);
    if (start === undefined) return new Uint8Array(0);
    return this.bytes.subarray(start + 4, start + 4 + this.view.getUint32(start, true));
  }
}

/** Metadata as text. apache-arrow's schemas cannot hold other bytes, so a note says where some are replaced. */
export function metadataText(bytes: Uint8Array, key: Uint8Array, notes: string[]): string {
  try {
    return strictDecoder.decode(new Uint8Array(bytes));
  } catch {
    const name = JSON.stringify(new TextDecoder().decode(key));
    notes.push(`The metadata ${name} is not UTF-8, so some of its bytes are replaced by U+FFFD.`);
    return new TextDecoder().decode(bytes);
  }
}

function unreadableTypeOf(buffer: Flatbuffer, field: number, tag: number): string | undefined {
  if (tag === RUN_END_ENCODED || tag > Tag.LAST_KNOWN) return TAG_NAMES[tag] ?? `number ${tag}`;
  const type = tag === Tag.INT ? buffer.target(field, FieldSlot.TYPE) : undefined;
  const bitsAt = type === undefined ? undefined : buffer.member(type, 0);
  const bits = bitsAt === undefined ? 0 : buffer.view.getInt32(bitsAt, true);
  return bits > MAX_INT_BITS ? `Int${bits}` : undefined;
}

export interface SchemaCheck {
  readonly root: keyof typeof ROOT_SCHEMA_SLOT;
  /** Set for a schema that comes with no Arrow buffers. Its list views are then turned into lists, in place. */
  readonly hasNoBuffers?: boolean;
  readonly notes: string[];
}

function walk(buffer: Flatbuffer, { root, hasNoBuffers, notes }: SchemaCheck): void {
  const checkMetadata = (table: number, slot: number): void => {
    for (const pair of buffer.tables(table, slot))
      for (const part of [0, 1]) metadataText(buffer.string(pair, part), buffer.string(pair, 0), notes);
  };
  let fieldCount = 0;
  const checkField = (field: number, parents: readonly string[]): void => {
    enforceLimit('the depth of nesting', parents.length, 'maxDepth', HIGHEST_LIMITS.maxDepth);
    // Fields may share their bytes, so that a small forged schema could have very many.
    if (++fieldCount > DEFAULT_LIMITS.maxColumns + buffer.bytes.length) throw corrupt('the Arrow schema loops');
    const path = [...parents, new TextDecoder().decode(buffer.string(field, FieldSlot.NAME))];
    const column = path.join('.');
    const tagAt = buffer.member(field, FieldSlot.TYPE_TAG);
    const tag = tagAt === undefined ? 0 : buffer.view.getUint8(tagAt);
    const unreadable = unreadableTypeOf(buffer, field, tag);
    if (hasNoBuffers && (tag === Tag.LIST_VIEW || tag === Tag.LARGE_LIST_VIEW)) {
      buffer.view.setUint8(tagAt as number, tag === Tag.LIST_VIEW ? Tag.LIST : Tag.LARGE_LIST);
      notes.push(`${JSON.stringify(column)} is a ${unreadable}, and is read as a plain list.`);
    } else if (unreadable) {
      const message = `column ${JSON.stringify(column)}: the Arrow type ${unreadable} cannot be read; cast it to another type first`;
      throw new ColpressError('UNSUPPORTED', message, { column });
    }
    checkMetadata(field, FieldSlot.METADATA);
    for (const child of buffer.tables(field, FieldSlot.CHILDREN)) checkField(child, path);
  };

  const schema = buffer.target(buffer.follow(0), ROOT_SCHEMA_SLOT[root]);
  if (schema === undefined) throw corrupt('the Arrow data has no schema');
  const endiannessAt = buffer.member(schema, SchemaSlot.ENDIANNESS);
  if (!hasNoBuffers && endiannessAt !== undefined && buffer.view.getUint16(endiannessAt, true) !== 0)
    throw unsupported('big-endian Arrow data cannot be read; pyarrow converts it when it reads and writes the file');
  checkMetadata(schema, SchemaSlot.METADATA);
  for (const field of buffer.tables(schema, SchemaSlot.FIELDS)) checkField(field, []);
}

/** `bytes` are a stream's first message, or a file's footer. */
export function checkIpcSchema(bytes: Uint8Array, check: SchemaCheck): void {
  try {
    walk(new Flatbuffer(bytes), check);
  } catch (error) {
    throw error instanceof RangeError ? corrupt('the Arrow schema is damaged') : error;
  }
}
