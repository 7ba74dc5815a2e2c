// Reads a unit of the adaptive levels. Its payload is a tree of encodings for the validity bitmap, if any row is null,
// and then a tree for the values. In a related unit, one byte before the validity's tree says which of `VALIDITY_FORMS`
// the bitmap is stored in.

import { codesOf, decodeAll, decodeRows, mapRows } from '../adaptive/decode.js';
import { fixedShape, type Node, type Shape, stringShape } from '../adaptive/encoding.js';
import { ENCODINGS, RELATIONS } from '../adaptive/registry.js';
import type { Relation, RelationContext } from '../adaptive/relation.js';
import { readTree } from '../adaptive/tree.js';
import { bitmapBytes } from '../common/bitmap.js';
import { ByteReader } from '../common/bytes.js';
import { corrupt } from '../common/errors.js';
import { type LeafType, VARIABLE_WIDTH } from '../common/leaf.js';
import { type Dictionary, gather } from '../kernels/dictionaries.js';
import { allocate, expectSize, kernels, type Span, view } from '../kernels/heap.js';
import { fixedValues, sliceValues, type Values } from '../kernels/values.js';
import type { UnitDescriptor } from './descriptor.js';
import type { Frame } from './frame.js';
import type { OpenUnit, StoredUnit } from './open-unit.js';
import { referenceTo, VALIDITY_FORMS } from './references.js';

export type AdaptiveUnit = { readonly validity?: Node; readonly validityForm: number } & (
  | { readonly isRelated: false; readonly values: Node }
  | { readonly isRelated: true; readonly values: Node<Relation> }
);

export function readAdaptiveUnit({ payload }: Frame, descriptor: UnitDescriptor, type: LeafType): AdaptiveUnit {
  const { rowCount, nullCount, valueBytes, relation } = descriptor;
  const reader = new ByteReader(view(payload), 'the payload');
  const valueCount = rowCount - nullCount;
  const validityForm = relation && nullCount > 0 ? reader.varint(VALIDITY_FORMS.length - 1) : 0;
  const validity =
    nullCount > 0 ? readTree(reader, payload, fixedShape(bitmapBytes(rowCount), 1), ENCODINGS) : undefined;
  // A relation stores one byte for each boolean, where a plain unit stores a bitmap.
  const slotCount = type.kind === 'bool' && !relation ? bitmapBytes(valueCount) : valueCount;
  const shape = type.width === VARIABLE_WIDTH ? stringShape(valueCount, valueBytes) : fixedShape(slotCount, type.width);
  const unit: AdaptiveUnit = relation
    ? { validity, validityForm, isRelated: true, values: readTree(reader, payload, shape, RELATIONS) }
    : { validity, validityForm, isRelated: false, values: readTree(reader, payload, shape, ENCODINGS) };
  reader.expectEnd();
  return unit;
}

function decodeValidity(unit: AdaptiveUnit, { descriptor, columns = [] }: StoredUnit): Span | undefined {
  if (!unit.validity) return undefined;
  const { rowCount, nullCount } = descriptor;
  const bitmap = VALIDITY_FORMS[unit.validityForm](decodeAll(unit.validity), columns[0], true);
  if (kernels().countSetBits(bitmap.pointer, rowCount) !== rowCount - nullCount)
    throw corrupt('the unit and the footer count different nulls');
  return bitmap;
}

/** Decodes the booleans from index `start` up to `end`, into one byte each. */
function decodeBooleans(bits: Node, start: number, end: number): Values {
  const bitmap = decodeRows(bits, start >> 3, bitmapBytes(end));
  const bytes = fixedValues(allocate(8 * bitmap.count), 8 * bitmap.count, 1);
  kernels().bitsToBytes(bitmap.pointer, bytes.count, bytes.pointer);
  return sliceValues(bytes, start % 8, (start % 8) + end - start);
}

/** Picks the codes first, so that only the wanted entries are copied. They cannot be larger than all values together. */
function pickByCodes(found: Dictionary | undefined, places: Values, { byteLength }: Shape): Values | undefined {
  return found && gather(found.entries, gather(found.codes, places), byteLength);
}

function openRelated(node: Node<Relation>, { type, columns = [] }: StoredUnit, validity: Span | undefined): OpenUnit {
  const relation = node.encoding;
  const types = columns.map((column) => column.type);
  if (node.count === 0 || columns.length === 0 || !relation.accepts(type, types))
    throw corrupt(`${relation.name} cannot relate these columns`);
  const context: RelationContext = { type, references: columns.map((column) => referenceTo(column, validity)) };
  return {
    validity,
    isSeekable: false,
    values(start, end) {
      const values = relation.decode(node, context);
      expectSize(values.byteLength, node.byteLength, 'a relation');
      return sliceValues(values, start, end);
    },
    codes: () => relation.codes?.(node, context),
    pick: (places) => pickByCodes(relation.codes?.(node, context), places, node),
  };
}

export function openAdaptiveUnit(frame: Frame, stored: StoredUnit): OpenUnit {
  const { descriptor, type } = stored;
  const unit = readAdaptiveUnit(frame, descriptor, type);
  const validity = decodeValidity(unit, stored);
  if (unit.isRelated) return openRelated(unit.values, stored, validity);
  const node = unit.values;
  const isSeekable = descriptor.level === 'fast';
  if (type.kind === 'bool') return { validity, isSeekable, values: (start, end) => decodeBooleans(node, start, end) };
  return {
    validity,
    isSeekable,
    values: (start, end) => decodeRows(node, start, end),
    map: (mapping) => mapRows(node, mapping),
    codes: () => codesOf(node),
    // The codes are decoded whole, so a short range is better found by seeking.
    pick: (places, spannedCount) =>
      isSeekable && 2 * spannedCount < node.count ? undefined : pickByCodes(codesOf(node), places, node),
    runs: () => node.encoding.runs?.(node),
  };
}
