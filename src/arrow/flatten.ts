// Arrow data to leaves, in the order of `layoutOf`.
import { type Data, type DataType, Type, type Vector } from 'apache-arrow';
import { bitAt, filledBitmap } from '../common/bitmap.js';
import { bytesOf, dataViewOf, sum } from '../common/bytes.js';
import { invalid } from '../common/errors.js';
import { concatLeaves, type Leaf, type LeafType, VARIABLE_WIDTH } from '../common/leaf.js';
import {
  childFields,
  isDictionary,
  isList,
  isValueless,
  isView,
  MAX_INLINE_BYTES,
  ownLeafType,
  VIEW_BYTES,
} from './layout.js';
import { bitsOf, bufferPart, childPieces, offsetAt, offsetsOf, type Piece, validityOf, viewLengths } from './pieces.js';

function gatherViews(piece: Piece): Pick<Leaf, 'values' | 'offsets'> {
  const { data, start, length } = piece;
  const lengths = viewLengths(piece);
  const views = bufferPart(data.values, start * VIEW_BYTES, (start + length) * VIEW_BYTES);
  const fields = dataViewOf(views);
  const offsets = new Int32Array(length + 1);
  const values = new Uint8Array(sum(lengths, (size) => size));
  for (let row = 0, at = 0; row < length; row++) {
    const view = row * VIEW_BYTES;
    const isInline = lengths[row] <= MAX_INLINE_BYTES;
    const source = isInline ? views : data.variadicBuffers[fields.getInt32(view + 8, true)];
    const from = isInline ? view + 4 : fields.getUint32(view + 12, true);
    const to = from + lengths[row];
    if (!(to <= source?.length)) throw invalid('a view points outside its buffers');
    for (let index = from; index < to; index++) values[at++] = source[index];
    offsets[row + 1] = at;
  }
  return { values, offsets };
}

function listLengths(piece: Piece, validity: Uint8Array | undefined): Uint8Array {
  const offsets = offsetsOf(piece);
  const lengths = new Int32Array(piece.length);
  for (let row = 0; row < piece.length; row++) {
    if (offsets[row + 1] < offsets[row]) throw invalid('its offsets fall');
    if (!validity || bitAt(validity, row)) lengths[row] = offsets[row + 1] - offsets[row];
  }
  return bytesOf(lengths);
}

function buffersOf(piece: Piece, { width }: LeafType, validity?: Uint8Array): Pick<Leaf, 'values' | 'offsets'> {
  const { data, start, length } = piece;
  if (isValueless(data.type)) return { values: filledBitmap(length) };
  if (data.typeId === Type.Bool) return { values: bitsOf(data.values, piece) };
  if (data.typeId === Type.Union) return { values: bufferPart(data.typeIds, start, start + length) };
  if (isList(data.type)) return { values: listLengths(piece, validity) };
  if (isView(data.type)) return gatherViews(piece);
  if (width !== VARIABLE_WIDTH) return { values: bufferPart(data.values, start * width, (start + length) * width) };
  const offsets = offsetsOf(piece);
  return { values: bufferPart(data.values, offsetAt(data, start), offsetAt(data, start + length)), offsets };
}

function ownLeaf(piece: Piece, type: LeafType): Leaf {
  const validity = validityOf(piece);
  const { values, offsets } = buffersOf(piece, type, validity);
  return { type, rowCount: piece.length, validity, values, offsets };
}

/** Leaves share memory with the data wherever they can. The pieces must be of the type: see `checkDataType` in tables.ts. */
export function flatten(type: DataType, pieces: readonly Piece[], leaves: Leaf[] = []): Leaf[] {
  const leafType = ownLeafType(type);
  leaves.push(
    concatLeaves(
      leafType,
      pieces.map((piece) => ownLeaf(piece, leafType)),
    ),
  );
  const fields = childFields(type);
  for (const [index, child] of childPieces(pieces, fields.length).entries()) flatten(fields[index].type, child, leaves);
  return leaves;
}

/** The chunks of each dictionary that the data's leaves point into, in the order of `layoutOf`. */
export function dictionariesOf(type: DataType, data: Data | undefined): (readonly Data[])[] {
  if (isDictionary(type)) return [data?.dictionary?.data ?? []];
  return childFields(type).flatMap((field, index) => dictionariesOf(field.type, data?.children[index]));
}

/** The same dictionaries as vectors, for data that has all of them. */
export function dictionaryVectorsOf(data: Data): Vector[] {
  return data.dictionary ? [data.dictionary] : data.children.flatMap(dictionaryVectorsOf);
}
