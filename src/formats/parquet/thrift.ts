// Thrift's compact protocol, in which Parquet writes its footer and page headers. One description of a struct
// serves reading and writing. It is written here because the libraries trust lengths, and turn bytes into lossy text.
import { type ByteReader, ByteWriter } from '../../common/bytes.js';
import { corrupt } from '../../common/errors.js';

const Wire = { STOP: 0, TRUE: 1, FALSE: 2, I8: 3, I16: 4, I32: 5, I64: 6, DOUBLE: 7, BYTES: 8 } as const;
const Container = { LIST: 9, SET: 10, MAP: 11, STRUCT: 12 } as const;
/** A list of this many items or more states its length in a number of its own. */
const LONG_LIST = 15;
const MAX_FIELD_STEP = 15;
const MAX_SKIPPED_DEPTH = 32;

export interface Form<Value> {
  readonly wire: number;
  read(reader: ByteReader, wire: number): Value;
  write(writer: ByteWriter, value: Value): void;
}

export type ValueOf<Described> = Described extends Form<infer Value> ? Value : never;
type Members = Readonly<Record<string, readonly [id: number, form: Form<unknown>]>>;
/** Any member may be missing from a damaged file. */
type StructOf<Described extends Members> = { [Name in keyof Described]?: ValueOf<Described[Name][1]> };

function integer(wire: number): Form<number> {
  return { wire, read: (reader) => reader.signedVarint(), write: (writer, value) => writer.signedVarint(value) };
}

export const i32: Form<number> = integer(Wire.I32);
export const i64: Form<number> = integer(Wire.I64);
export const i8: Form<number> = {
  wire: Wire.I8,
  read: (reader) => reader.u8(),
  write: (writer, value) => writer.u8(value),
};
/** A boolean member lives in the type of its field, and has no bytes. */
export const bool: Form<boolean> = { wire: Wire.TRUE, read: (_, wire) => wire === Wire.TRUE, write: () => undefined };
export const bytes: Form<Uint8Array> = {
  wire: Wire.BYTES,
  read: (reader) => reader.sizedBytes(),
  write: (writer, value) => writer.sizedBytes(value),
};
export const text: Form<string> = {
  wire: Wire.BYTES,
  read: (reader) => reader.text(),
  write: (writer, value) => writer.text(value),
};

function readListHeader(reader: ByteReader): { count: number; wire: number } {
  const header = reader.u8();
  const count = header >> 4 === LONG_LIST ? reader.varint(reader.remaining) : header >> 4;
  return { count, wire: header & 0x0f };
}

function skipItem(reader: ByteReader, wire: number, depth: number): void {
  // Unlike a member, an item that is a boolean takes a byte.
  skip(reader, wire === Wire.TRUE || wire === Wire.FALSE ? Wire.I8 : wire, depth);
}

function skip(reader: ByteReader, wire: number, depth: number): void {
  if (depth > MAX_SKIPPED_DEPTH) throw corrupt('its structures are nested too deeply');
  if (wire === Wire.TRUE || wire === Wire.FALSE) return;
  if (wire === Wire.I8) reader.skip(1);
  else if (wire === Wire.DOUBLE) reader.skip(8);
  else if (wire === Wire.BYTES) reader.sizedBytes();
  else if (wire >= Wire.I16 && wire <= Wire.I64) while (reader.u8() >= 0x80);
  else if (wire === Container.STRUCT) readFields(reader, (_, inner) => skip(reader, inner, depth + 1));
  else if (wire === Container.LIST || wire === Container.SET) {
    const header = readListHeader(reader);
    for (let item = 0; item < header.count; item++) skipItem(reader, header.wire, depth + 1);
  } else if (wire === Container.MAP) {
    const count = reader.varint(reader.remaining);
    const wires = count > 0 ? reader.u8() : 0;
    for (let item = 0; item < 2 * count; item++) skipItem(reader, item % 2 ? wires & 0x0f : wires >> 4, depth + 1);
  } else throw corrupt(`it holds a field of the unknown kind ${wire}`);
}

function readFields(reader: ByteReader, readField: (id: number, wire: number) => void): void {
  let id = 0;
  for (let header = reader.u8(); header !== Wire.STOP; header = reader.u8()) {
    id = header >> 4 === 0 ? reader.signedVarint() : id + (header >> 4);
    readField(id, header & 0x0f);
  }
}

export function list<Item>(item: Form<Item>): Form<Item[]> {
  return {
    wire: Container.LIST,
    read(reader) {
      const { count, wire } = readListHeader(reader);
      return Array.from({ length: count }, () => item.read(reader, wire));
    },
    write(writer, items) {
      writer.u8((Math.min(items.length, LONG_LIST) << 4) | item.wire);
      if (items.length >= LONG_LIST) writer.varint(items.length);
      for (const value of items) item.write(writer, value);
    },
  };
}

/** Members are listed by rising id. Fields that are not listed, or have another type, are passed over. */
export function struct<const Described extends Members>(members: Described): Form<StructOf<Described>> {
  const byId = new Map(Object.entries(members).map(([name, [id, form]]) => [id, { name, form }]));
  return {
    wire: Container.STRUCT,
    read(reader) {
      const values: Record<string, unknown> = {};
      readFields(reader, (id, wire) => {
        const member = byId.get(id);
        if (member?.form.wire === (wire === Wire.FALSE ? Wire.TRUE : wire))
          values[member.name] = member.form.read(reader, wire);
        else skip(reader, wire, 0);
      });
      return values as StructOf<Described>;
    },
    write(writer, values) {
      let previousId = 0;
      for (const [id, { name, form }] of byId) {
        const value = values[name];
        if (value === undefined) continue;
        const wire = value === false ? Wire.FALSE : form.wire;
        if (id - previousId <= MAX_FIELD_STEP) writer.u8(((id - previousId) << 4) | wire);
        else writer.u8(wire).signedVarint(id);
        form.write(writer, value);
        previousId = id;
      }
      writer.u8(Wire.STOP);
    },
  };
}

export function serialize<Value>(form: Form<Value>, value: Value): Uint8Array {
  const writer = new ByteWriter();
  form.write(writer, value);
  return writer.finish();
}
