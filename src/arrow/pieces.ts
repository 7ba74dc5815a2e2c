// Ranges of rows in Arrow data, and the ranges of their children that they cover.
import { type Data, type FixedSizeList, Type, type Union, UnionMode } from 'apache-arrow';
import { bitAt, sliceBits } from '../common/bitmap.js';
import { bytesOf, dataViewOf, sum } from '../common/bytes.js';
import { invalid } from '../common/errors.js';
import { VARIABLE_WIDTH } from '../common/leaf.js';
import { childFields, isList, isView, ownLeafType, VIEW_BYTES } from './layout.js';

export interface Piece {
  readonly data: Data;
  readonly start: number;
  readonly length: number;
}

export function wholePiece(data: Data): Piece {
  return { data, start: 0, length: data.length };
}

/** Part of a buffer, which damaged or hand-made data may lack. */
export function bufferPart(buffer: ArrayBufferView | undefined, start: number, end: number): Uint8Array {
  if (start === end) return new Uint8Array(0);
  if (!buffer || !(start >= 0 && start < end && end <= buffer.byteLength))
    throw invalid('a buffer is too short for its rows');
  return bytesOf(buffer).subarray(start, end);
}

/** Bitmaps, unlike Arrow's other buffers, are not cut when data is sliced. */
export function bitsOf(bitmap: ArrayBufferView | undefined, { data, start, length }: Piece): Uint8Array {
  const first = data.offset + start;
  return sliceBits(bufferPart(bitmap, 0, Math.ceil((first + length) / 8)), first, length);
}

export function validityOf(piece: Piece): Uint8Array | undefined {
  const { data } = piece;
  if (data.typeId === Type.Null) return new Uint8Array(Math.ceil(piece.length / 8));
  return data.typeId !== Type.Union && data.nullBitmap?.length > 0 && data.nullCount > 0
    ? bitsOf(data.nullBitmap, piece)
    : undefined;
}

export function offsetAt({ valueOffsets }: Data, row: number): number {
  if (!(row < valueOffsets?.length)) throw invalid('it has fewer offsets than rows');
  return Number(valueOffsets[row]);
}

/** `length + 1` offsets. Of large ones only the low halves are taken, which keeps their differences. */
export function offsetsOf({ data, start, length }: Piece): Int32Array {
  const size = offsetAt(data, start + length) - offsetAt(data, start);
  const offsets = data.valueOffsets as Int32Array | BigInt64Array;
  if (offsets.BYTES_PER_ELEMENT === 4) return (offsets as Int32Array).subarray(start, start + length + 1);
  const halves = new Int32Array(offsets.buffer, offsets.byteOffset + 8 * start, 2 * (length + 1));
  const low = new Int32Array(length + 1);
  for (let row = 0; row <= length; row++) low[row] = halves[2 * row] - halves[0];
  if (low[length] !== size) throw invalid('its offsets fall');
  return low;
}

/** Adds a range to a list of pieces, joining it to the last one where they touch. */
export function appendPiece(pieces: Piece[], data: Data | undefined, start: number, length: number): void {
  if (length === 0) return;
  if (!data || !(start >= 0 && length > 0 && start + length <= data.length))
    throw invalid('a child is shorter than its parent needs');
  const last = pieces.at(-1);
  if (last?.data === data && last.start + last.length === start)
    pieces[pieces.length - 1] = { ...last, length: last.length + length };
  else pieces.push({ data, start, length });
}

/** Elements that lie under a null list are left out. */
function appendElements(pieces: Piece[], piece: Piece): void {
  const { data, start, length } = piece;
  const validity = validityOf(piece);
  let from = offsetAt(data, start);
  if (validity) {
    const base = from;
    const offsets = offsetsOf(piece);
    for (let row = 0; row < length; row++) {
      if (bitAt(validity, row) || offsets[row] === offsets[row + 1]) continue;
      appendPiece(pieces, data.children[0], from, base + offsets[row] - offsets[0] - from);
      from = base + offsets[row + 1] - offsets[0];
    }
  }
  appendPiece(pieces, data.children[0], from, offsetAt(data, start + length) - from);
}

/** For each of the type's `childCount` children, the rows that the pieces reach, in order. */
export function childPieces(pieces: readonly Piece[], childCount: number): Piece[][] {
  const children = Array.from({ length: childCount }, (): Piece[] => []);
  if (childCount === 0) return children;
  for (const piece of pieces) {
    const { data, start, length } = piece;
    const union = data.type as Union;
    if (isList(data.type)) {
      appendElements(children[0], piece);
    } else if (data.typeId === Type.Union && union.mode === UnionMode.Dense) {
      for (let row = start; row < start + length; row++) {
        const child = union.typeIdToChildIndex[data.typeIds[row]];
        if (child === undefined) throw invalid(`${data.typeIds[row]} is not a type id of its union`);
        appendPiece(children[child], data.children[child], offsetAt(data, row), 1);
      }
    } else {
      const stride = data.typeId === Type.FixedSizeList ? (data.type as FixedSizeList).listSize : 1;
      for (const [index, child] of children.entries())
        appendPiece(child, data.children[index], start * stride, length * stride);
    }
  }
  return children;
}

/** The length of each view in a piece, with 0 for a null, whose view may hold anything. */
export function viewLengths(piece: Piece): Int32Array {
  const { data, start, length } = piece;
  const views = dataViewOf(bufferPart(data.values, start * VIEW_BYTES, (start + length) * VIEW_BYTES));
  const validity = validityOf(piece);
  const lengths = new Int32Array(length);
  for (let row = 0; row < length; row++) {
    if (!validity || bitAt(validity, row)) lengths[row] = views.getInt32(row * VIEW_BYTES, true);
    if (lengths[row] < 0) throw invalid('a view has a negative length');
  }
  return lengths;
}

/** About how many bytes the piece takes as leaves; at least 1 for every row of every leaf. */
export function weigh(piece: Piece): number {
  const { data, start, length } = piece;
  const { width } = ownLeafType(data.type);
  if (isView(data.type)) return 4 * length + sum(viewLengths(piece), (size) => size);
  if (width === VARIABLE_WIDTH) return 4 * length + offsetAt(data, start + length) - offsetAt(data, start);
  return width * length + sum(childPieces([piece], childFields(data.type).length), (pieces) => sum(pieces, weigh));
}
