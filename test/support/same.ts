// Bit-for-bit comparison of Arrow data, row by row. It shares no code with the library, so it can judge it.
import {
  Type as ArrowType,
  type Data,
  type DataType,
  type Field,
  type Table,
  UnionMode,
  type Vector,
} from 'apache-arrow';

const LONG_VALUE_BYTES = 1000;
// Each use of an imported name is a call under Vitest, which adds up over millions of rows.
const Type = ArrowType;
/** The types whose values are not one stretch of bytes. */
const ROW_BY_ROW = [Type.Null, Type.Bool, Type.Struct, Type.Union, Type.Dictionary, Type.Utf8View, Type.BinaryView];
const bit = (bitmap, index) => (bitmap[index >> 3] >> (index & 7)) & 1;
const byteViews = new WeakMap();
function bytes(array) {
  if (!byteViews.has(array)) byteViews.set(array, new Uint8Array(array.buffer, array.byteOffset, array.byteLength));
  return byteViews.get(array);
}

let comparesCodes = true;

/** For dictionaries that were merged, whose codes differ though their values do not. */
export function ignoringCodes(assertion) {
  comparesCodes = false;
  try {
    assertion();
  } finally {
    comparesCodes = true;
  }
}

function isValid(data, row) {
  if (data.typeId === Type.Null) return false;
  if (data.typeId === Type.Union || !data.nullBitmap?.length || data.nullCount === 0) return true;
  return bit(data.nullBitmap, data.offset + row) === 1;
}

/** The buffer, start and end of a value's bytes. */
function valueRange(data, row) {
  if (data.typeId === Type.Utf8View || data.typeId === Type.BinaryView) {
    const view = new DataView(data.values.buffer, data.values.byteOffset + 16 * row, 16);
    const length = view.getInt32(0, true);
    if (length <= 12) return [data.values, 16 * row + 4, 16 * row + 4 + length];
    return [data.variadicBuffers[view.getInt32(8, true)], view.getInt32(12, true), view.getInt32(12, true) + length];
  }
  if (data.valueOffsets) return [data.values, Number(data.valueOffsets[row]), Number(data.valueOffsets[row + 1])];
  const width = data.stride * data.values.BYTES_PER_ELEMENT;
  return [bytes(data.values), row * width, (row + 1) * width];
}

function locate(chunks, row): [Data, number] {
  let rest = row;
  for (const chunk of chunks) {
    if (rest < chunk.length) return [chunk, rest];
    rest -= chunk.length;
  }
  throw new Error(`row ${row} is out of range`);
}

function sameRows(left, leftStart, right, rightStart, count) {
  for (let index = 0; index < count; index++)
    if (!sameRow(left, leftStart + index, right, rightStart + index)) return false;
  return true;
}

function sameRow(left, i, right, j): boolean {
  if (isValid(left, i) !== isValid(right, j)) return false;
  if (!isValid(left, i)) return true;
  const { type } = left;
  switch (type.typeId) {
    case Type.Bool:
      return bit(left.values, left.offset + i) === bit(right.values, right.offset + j);
    case Type.Struct:
      return left.children.every((child, index) => sameRow(child, i, right.children[index], j));
    case Type.FixedSizeList:
      return sameRows(left.children[0], i * type.listSize, right.children[0], j * type.listSize, type.listSize);
    case Type.List:
    case Type.LargeList:
    case Type.Map: {
      const [[, start, end], [, otherStart, otherEnd]] = [valueRange(left, i), valueRange(right, j)];
      return (
        end - start === otherEnd - otherStart &&
        sameRows(left.children[0], start, right.children[0], otherStart, end - start)
      );
    }
    case Type.Union: {
      const child = type.typeIdToChildIndex[left.typeIds[i]];
      const slot = (data, row) => (type.mode === UnionMode.Dense ? data.valueOffsets[row] : row);
      return (
        left.typeIds[i] === right.typeIds[j] &&
        sameRow(left.children[child], slot(left, i), right.children[child], slot(right, j))
      );
    }
    case Type.Dictionary:
      return (
        (!comparesCodes || left.values[i] === right.values[j]) &&
        sameRow(
          ...locate(left.dictionary.data, Number(left.values[i])),
          ...locate(right.dictionary.data, Number(right.values[j])),
        )
      );
    default: {
      const [[source, start, end], [other, otherStart, otherEnd]] = [valueRange(left, i), valueRange(right, j)];
      if (end - start !== otherEnd - otherStart) return false;
      if (end - start > LONG_VALUE_BYTES)
        return Buffer.compare(source.subarray(start, end), other.subarray(otherStart, otherEnd)) === 0;
      for (let at = 0; at < end - start; at++) if (source[start + at] !== other[otherStart + at]) return false;
      return true;
    }
  }
}

const PARAMETERS =
  'typeId isSigned bitWidth precision scale unit timezone byteWidth listSize mode keysSorted id isOrdered'.split(' ');

function describeType(type): unknown {
  return {
    ...Object.fromEntries(PARAMETERS.map((name) => [name, type[name]])),
    typeIds: type.typeIds && [...type.typeIds],
    indices: type.indices && describeType(type.indices),
    dictionary: type.dictionary && describeType(type.dictionary),
    children: type.children?.map(describeField),
  };
}

function describeField({ name, nullable, metadata, type }: Field) {
  // apache-arrow writes an empty name as none, and reads that as null.
  return { name: name ?? '', nullable, metadata: [...metadata], type: describeType(type) };
}

function assertSameJson(actual, expected, subject) {
  const [got, wanted] = [JSON.stringify(actual), JSON.stringify(expected)];
  if (got !== wanted) throw new Error(`${subject} differs:\n  ${got}\n  ${wanted}`);
}

/** A quick way to see that rows are the same: where flat data has no nulls, its bytes can be compared in one go. */
function haveSameBytes(left, leftStart, right, rightStart, count) {
  const isFlat = (data) => data.nullCount === 0 && data.children.length === 0 && !ROW_BY_ROW.includes(data.typeId);
  if (!isFlat(left) || !isFlat(right)) return false;
  const [[source, start], [other, otherStart]] = [valueRange(left, leftStart), valueRange(right, rightStart)];
  const [end, otherEnd] = [valueRange(left, leftStart + count - 1)[2], valueRange(right, rightStart + count - 1)[2]];
  if (left.valueOffsets) {
    for (let row = 0; row < count; row++)
      if (
        Number(left.valueOffsets[leftStart + row]) - start !==
        Number(right.valueOffsets[rightStart + row]) - otherStart
      )
        return false;
  }
  return Buffer.compare(source.subarray(start, end), other.subarray(otherStart, otherEnd)) === 0;
}

export function assertSameChunks(actual: readonly Data[], expected: readonly Data[], subject: string) {
  const total = (chunks) => chunks.reduce((rows, chunk) => rows + chunk.length, 0);
  assertSameJson(total(actual), total(expected), `the length of ${subject}`);
  let [chunk, row, seen] = [0, 0, 0];
  for (const wanted of expected) {
    for (let index = 0; index < wanted.length; ) {
      for (; row === actual[chunk].length; row = 0) chunk++;
      const count = Math.min(wanted.length - index, actual[chunk].length - row);
      if (!haveSameBytes(actual[chunk], row, wanted, index, count)) {
        for (let step = 0; step < count; step++)
          if (!sameRow(actual[chunk], row + step, wanted, index + step))
            throw new Error(`${subject} differs at row ${seen + step}`);
      }
      [index, row, seen] = [index + count, row + count, seen + count];
    }
  }
}

export function assertSameVector(actual: Vector, expected: Vector<DataType>) {
  assertSameJson(describeType(actual.type), describeType(expected.type), 'the type');
  assertSameChunks(actual.data, expected.data, 'the vector');
}

type Tabular = Pick<Table, 'schema' | 'batches'>;

export function assertSameValues(actual: Tabular, expected: Tabular) {
  const rows = ({ batches }) => batches.reduce((total, batch) => total + batch.numRows, 0);
  assertSameJson(
    [rows(actual), actual.schema.fields.length],
    [rows(expected), expected.schema.fields.length],
    'the shape',
  );
  for (const [index, { name }] of expected.schema.fields.entries()) {
    const column = ({ batches }) => batches.map((batch) => batch.data.children[index]);
    assertSameChunks(column(actual), column(expected), `column ${name}`);
  }
}

export function assertSameTable(actual: Tabular, expected: Tabular) {
  assertSameJson(actual.schema.fields.map(describeField), expected.schema.fields.map(describeField), 'the schema');
  assertSameJson([...actual.schema.metadata], [...expected.schema.metadata], 'the metadata');
  assertSameValues(actual, expected);
}
