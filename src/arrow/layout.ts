// Which flat leaves an Arrow type becomes. Types are told apart by `typeId`, never by class,
// so that tables from another copy of apache-arrow work.
import {
  type DataType,
  type Date_,
  DateUnit,
  type Decimal,
  type Dictionary,
  type Field,
  type FixedSizeBinary,
  type Float,
  type Int,
  type Interval,
  IntervalUnit,
  Precision,
  type Time,
  Type,
} from 'apache-arrow';
import { ColpressError } from '../common/errors.js';
import { type LeafType, VARIABLE_WIDTH } from '../common/leaf.js';

/** For types with nulls but no values of their own. Its values are all true. */
const PRESENCE: LeafType = { kind: 'bool', width: 1 };
const LIST_LENGTHS: LeafType = { kind: 'int', width: 4, isLengths: true };
const UNION_TAGS: LeafType = { kind: 'int', width: 1 };

const FLOATS: Readonly<Record<Precision, LeafType>> = {
  [Precision.HALF]: { kind: 'opaque', width: 2 },
  [Precision.SINGLE]: { kind: 'float', width: 4 },
  [Precision.DOUBLE]: { kind: 'float', width: 8 },
};

const INTERVALS: Readonly<Record<IntervalUnit, LeafType>> = {
  [IntervalUnit.YEAR_MONTH]: { kind: 'int', width: 4 },
  [IntervalUnit.DAY_TIME]: { kind: 'opaque', width: 8 },
  [IntervalUnit.MONTH_DAY_NANO]: { kind: 'opaque', width: 16 },
};

/** The type's first leaf, which carries its nulls. The leaves of its children follow. */
export function ownLeafType(type: DataType): LeafType {
  switch (type.typeId) {
    case Type.Null:
    case Type.Bool:
    case Type.Struct:
    case Type.FixedSizeList:
      return PRESENCE;
    case Type.Int:
      return { kind: (type as Int).isSigned ? 'int' : 'uint', width: (type as Int).bitWidth / 8 };
    case Type.Float:
      return FLOATS[(type as Float).precision];
    case Type.Decimal:
      return { kind: 'decimal', width: (type as Decimal).bitWidth / 8, scale: (type as Decimal).scale };
    case Type.Date:
      return { kind: 'int', width: (type as Date_).unit === DateUnit.DAY ? 4 : 8 };
    case Type.Time:
      return { kind: 'int', width: (type as Time).bitWidth / 8 };
    case Type.Timestamp:
      return { kind: 'timestamp', width: 8 };
    case Type.Duration:
      return { kind: 'int', width: 8 };
    case Type.Interval:
      return INTERVALS[(type as Interval).unit];
    case Type.FixedSizeBinary:
      return isValueless(type) ? PRESENCE : { kind: 'opaque', width: (type as FixedSizeBinary).byteWidth };
    case Type.Utf8:
    case Type.LargeUtf8:
    case Type.Utf8View:
      return { kind: 'text', width: VARIABLE_WIDTH };
    case Type.Binary:
    case Type.LargeBinary:
    case Type.BinaryView:
      return { kind: 'binary', width: VARIABLE_WIDTH };
    case Type.List:
    case Type.LargeList:
    case Type.Map:
      return LIST_LENGTHS;
    case Type.Union:
      return UNION_TAGS;
    case Type.Dictionary:
      return ownLeafType((type as Dictionary).indices);
    default:
      throw new ColpressError('UNSUPPORTED', `the Arrow type ${type} is unknown`);
  }
}

/** Whether the type's own leaf is `PRESENCE`. */
export function isValueless(type: DataType): boolean {
  if (type.typeId === Type.FixedSizeBinary) return (type as FixedSizeBinary).byteWidth === 0;
  return type.typeId === Type.Null || type.typeId === Type.Struct || type.typeId === Type.FixedSizeList;
}

export function isView({ typeId }: DataType): boolean {
  return typeId === Type.Utf8View || typeId === Type.BinaryView;
}

export function hasLargeOffsets({ typeId }: DataType): boolean {
  return typeId === Type.LargeUtf8 || typeId === Type.LargeBinary || typeId === Type.LargeList;
}

export function isList({ typeId }: DataType): boolean {
  return typeId === Type.List || typeId === Type.LargeList || typeId === Type.Map;
}

export function isDictionary(type: DataType): type is Dictionary {
  return type.typeId === Type.Dictionary;
}

/** The type of what a column holds, through any dictionaries. */
export function innermostValueType(type: DataType): DataType {
  return isDictionary(type) ? innermostValueType(type.dictionary) : type;
}

/** A dictionary's values are stored apart, so it has no children here. */
export function childFields(type: DataType): readonly Field[] {
  return isDictionary(type) ? [] : (type.children ?? []);
}

/** A view is 16 bytes: the length, then up to 12 bytes inline, or a prefix, a buffer's index and an offset. */
export const VIEW_BYTES = 16;
export const MAX_INLINE_BYTES = 12;

export interface LeafLayout {
  /** The column's name, then those of the nested fields, joined by dots. */
  readonly path: string;
  readonly type: LeafType;
  /** For the codes of a dictionary: the first leaf of its values. */
  readonly entryType?: LeafType;
}

export interface ColumnLayout {
  readonly leaves: LeafLayout[];
  /** The dictionary types among the leaves, in order. */
  readonly dictionaries: Dictionary[];
  /** For each of those, the index of the leaf that holds its codes. */
  readonly codeLeaves: number[];
}

export function layoutOf(
  type: DataType,
  path: string,
  layout: ColumnLayout = { leaves: [], dictionaries: [], codeLeaves: [] },
): ColumnLayout {
  layout.leaves.push({
    path,
    type: ownLeafType(type),
    entryType: isDictionary(type) ? ownLeafType(type.dictionary) : undefined,
  });
  if (isDictionary(type)) {
    layout.dictionaries.push(type);
    layout.codeLeaves.push(layout.leaves.length - 1);
  }
  for (const child of childFields(type)) layoutOf(child.type, `${path}.${child.name}`, layout);
  return layout;
}

/** Where a child's leaves and dictionaries begin among those of its parent's layout. */
export interface ChildStart {
  readonly firstLeaf: number;
  readonly firstDictionary: number;
}

const knownStarts = new WeakMap<DataType, ChildStart[]>();

/** It is worked out once for a type, since a struct may have thousands of fields. */
export function childStartsOf(type: DataType): readonly ChildStart[] {
  const known = knownStarts.get(type);
  if (known) return known;
  const starts: ChildStart[] = [];
  const layout: ColumnLayout = { leaves: [], dictionaries: [], codeLeaves: [] };
  for (const child of childFields(type)) {
    starts.push({ firstLeaf: 1 + layout.leaves.length, firstDictionary: layout.dictionaries.length });
    layoutOf(child.type, '', layout);
  }
  knownStarts.set(type, starts);
  return starts;
}
