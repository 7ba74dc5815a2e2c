// A unit of the adaptive levels. Its payload is a tree for the validity, if some row is null, then one for the values.
// In a related unit a byte before the validity's tree says whether that holds its difference from the first reference's.

import { asBytes } from '../adaptive/arrays.js';
import { decodeAll, decodeRows } from '../adaptive/decode.js';
import { type Body, type Child, fixedShape, isWord, stringShape } from '../adaptive/encoding.js';
import { type AdaptiveLevel, Input, type Kind } from '../adaptive/input.js';
import { isRelation, type Relation, type Suggestion } from '../adaptive/relation.js';
import { RELATIONS } from '../adaptive/relations/search.js';
import { completePlan, type Plan, selectPlan } from '../adaptive/selector.js';
import { readTree, type Tree, writeTree } from '../adaptive/tree.js';
import { bitmapBytes } from '../common/bitmap.js';
import { ByteReader } from '../common/bytes.js';
import { corrupt } from '../common/errors.js';
import { type LeafType, VARIABLE_WIDTH } from '../common/leaf.js';
import { allocate, join, kernels, type Span, view } from '../kernels/heap.js';
import { allocateValues, fixedValues, sliceValues, type Values } from '../kernels/values.js';
import { Mode } from '../opengauss/modes.js';
import type { UnitDescriptor } from './descriptor.js';
import type { Frame } from './frame.js';
import { type ReferredColumn, referenceTo, validityAgainst } from './references.js';
import type { Staged } from './staging.js';

function kindOf({ kind, width }: LeafType): Kind {
  if (width === VARIABLE_WIDTH) return 'strings';
  if (kind === 'float') return 'floats';
  if (isWord(width)) return 'integers';
  return kind === 'opaque' && width > 2 ? 'blobs' : 'sized';
}

/** Booleans, like the validity, are coded as the bytes of their bitmap. */
function rootOf(values: Values, type: LeafType): Child {
  if (type.kind !== 'bool') return { values, kind: kindOf(type) };
  const bitmap = allocateValues(bitmapBytes(values.count), 1);
  kernels().bytesToBits(values.pointer, values.count, bitmap.pointer);
  return { values: bitmap, kind: 'sized' };
}

/** A relation that is to be tried, with the columns that it refers to. */
export interface RelationJob {
  readonly suggestion: Suggestion;
  readonly columns: readonly ReferredColumn[];
}

export interface AdaptiveFrame extends Frame {
  /** The plan for the values. */
  readonly plan: Plan;
}

function validityPlan(bitmap: Span, level: AdaptiveLevel): Plan {
  return selectPlan({ values: asBytes(bitmap), kind: 'sized' }, level);
}

function frameOf(parts: Body, plan: Plan, values: Values): AdaptiveFrame {
  return { modes: Mode.ADAPTIVE, rawSize: values.byteLength, payload: join([...parts, ...writeTree(plan)]), plan };
}

export function encodeAdaptiveUnit({ validity, values }: Staged, type: LeafType, level: AdaptiveLevel): AdaptiveFrame {
  const nulls = validity ? writeTree(validityPlan(validity, level)) : [];
  return frameOf(nulls, selectPlan(rootOf(values, type), level), values);
}

/** Gives nothing where the relation cannot hold the values, or would take more than `maxBytes`. */
export function encodeRelatedUnit(
  { validity, values }: Staged,
  type: LeafType,
  level: AdaptiveLevel,
  { suggestion, columns }: RelationJob,
  maxBytes: number,
): AdaptiveFrame | undefined {
  const relation = RELATIONS.find(({ name }) => name === suggestion.name) as Relation;
  const input = new Input(values, kindOf(type), level);
  // The cost is an estimate with a charge for time, so it gets some leeway.
  input.costToBeat = 1.2 * maxBytes + values.count / 16;
  const references = columns.map((column) => referenceTo(column, validity));
  const draft = relation.relate(input, { type, references }, suggestion.settings);
  const plan = draft && completePlan(relation, draft, input);
  if (!plan || !validity) return plan && frameOf([], plan, values);
  const alone = validityPlan(validity, level);
  const against = validityPlan(validityAgainst(validity, columns[0].leaf()), level);
  const isAgainst = against.cost < alone.cost;
  return frameOf([Uint8Array.of(Number(isAgainst)), ...writeTree(isAgainst ? against : alone)], plan, values);
}

/** Whether the plan stores strings as codes and their entries. */
export function storesCodes({ encoding, children }: Plan): boolean {
  return encoding.name === 'grouped' ? storesCodes(children[0]) : encoding.codes !== undefined;
}

export interface AdaptiveUnit {
  readonly type: LeafType;
  readonly rowCount: number;
  readonly valueCount: number;
  readonly validity?: Tree;
  readonly isValidityRelated: boolean;
  readonly values: Tree;
}

export function readAdaptiveUnit({ payload }: Frame, descriptor: UnitDescriptor, type: LeafType): AdaptiveUnit {
  const { rowCount, nullCount, valueBytes, relation } = descriptor;
  const reader = new ByteReader(view(payload), 'the payload');
  const valueCount = rowCount - nullCount;
  const isValidityRelated = relation !== undefined && nullCount > 0 && reader.choice([false, true]);
  const validity = nullCount > 0 ? readTree(reader, payload, fixedShape(bitmapBytes(rowCount), 1)) : undefined;
  const slotCount = type.kind === 'bool' ? bitmapBytes(valueCount) : valueCount;
  const shape = type.width === VARIABLE_WIDTH ? stringShape(valueCount, valueBytes) : fixedShape(slotCount, type.width);
  const values = readTree(reader, payload, shape);
  reader.expectEnd();
  if (isRelation(values.encoding) !== (relation !== undefined) || (relation && type.kind === 'bool'))
    throw corrupt('the unit and the footer disagree on whether it refers to other columns');
  return { type, rowCount, valueCount, validity, isValidityRelated, values };
}

export function decodeValidity(unit: AdaptiveUnit, columns: readonly ReferredColumn[]): Span | undefined {
  if (!unit.validity) return undefined;
  const stored = decodeAll(unit.validity);
  const bitmap = unit.isValidityRelated ? validityAgainst(stored, columns[0].leaf()) : stored;
  if (kernels().countSetBits(bitmap.pointer, unit.rowCount) !== unit.valueCount)
    throw corrupt('the unit and the footer count different nulls');
  return bitmap;
}

/** The unit with its relation, if it has one, tied to the columns that it refers to. */
export function withReferences(unit: AdaptiveUnit, columns: readonly ReferredColumn[], validity?: Span): AdaptiveUnit {
  const { type, values } = unit;
  if (!isRelation(values.encoding)) return unit;
  if (
    columns.length === 0 ||
    !values.encoding.accepts(
      type,
      columns.map((column) => column.type),
    )
  )
    throw corrupt(`${values.name} cannot relate columns of these types`);
  const references = columns.map((column) => referenceTo(column, validity));
  return { ...unit, values: { ...values, context: { type, references } } };
}

/** The non-null values from the `start`-th up to the `end`-th. */
export function decodeValues({ type, values }: AdaptiveUnit, start: number, end: number): Values {
  if (type.kind !== 'bool') return decodeRows(values, start, end);
  const bitmap = decodeRows(values, start >> 3, bitmapBytes(end));
  const bytes = fixedValues(allocate(8 * bitmap.count), 8 * bitmap.count, 1);
  kernels().bitsToBytes(bitmap.pointer, bytes.count, bytes.pointer);
  return sliceValues(bytes, start % 8, (start % 8) + end - start);
}
