// Arrow's types and values as DuckDB's, in the way that DuckDB reads them from Parquet.
import * as duckdb from '@duckdb/node-api';
import {
  type Data,
  type DataType,
  type Date_,
  DateUnit,
  type Decimal,
  type Int,
  type Timestamp,
  TimeUnit,
  Type,
  util,
} from 'apache-arrow';
import { isDictionary, ownLeafType } from '../arrow/layout.js';
import { validityOf, wholePiece } from '../arrow/pieces.js';
import { bitAt } from '../common/bitmap.js';
import { dataViewOf } from '../common/bytes.js';
import { cellPrinter, elementsOf, entryGetter } from '../formats/text/cells.js';
import { integerGetter, leafOf } from '../formats/text/scalars.js';

export type Getter = (row: number) => duckdb.DuckDBValue;

export interface Column {
  readonly type: duckdb.DuckDBType;
  /** For rows that are not null. */
  getterFor(data: Data): Getter;
}

const MAX_DECIMAL_DIGITS = 38;
const MILLISECONDS_PER_DAY = 86_400_000n;
const INTEGERS: Readonly<Record<number, readonly duckdb.DuckDBType[]>> = {
  8: [duckdb.UTINYINT, duckdb.TINYINT],
  16: [duckdb.USMALLINT, duckdb.SMALLINT],
  32: [duckdb.UINTEGER, duckdb.INTEGER],
  64: [duckdb.UBIGINT, duckdb.BIGINT],
};

/** Whatever DuckDB has no type for arrives as exact text. */
const AS_TEXT: Column = { type: duckdb.VARCHAR, getterFor: (data) => cellPrinter(data, 'plain') };

export function nullableGetter(column: Column, data: Data): Getter {
  if (data.length === 0) return () => null;
  const validity = validityOf(wholePiece(data));
  const get = column.getterFor(data);
  return validity ? (row) => (bitAt(validity, row) ? get(row) : null) : get;
}

function fromNumbers(type: duckdb.DuckDBType): Column {
  return {
    type,
    getterFor:
      ({ values }) =>
      (row) =>
        values[row],
  };
}

function fromIntegers(type: duckdb.DuckDBType, convert: (stored: bigint) => duckdb.DuckDBValue): Column {
  return {
    type,
    getterFor(data) {
      const get = integerGetter(leafOf(data));
      return (row) => convert(get(row));
    },
  };
}

function temporalColumn(type: DataType): Column {
  const { unit, timezone } = type as Timestamp;
  const micros = (ticks: bigint): bigint => (ticks * 1_000_000n) / 1000n ** BigInt(unit);
  const isNano = unit === TimeUnit.NANOSECOND;
  if (type.typeId === Type.Date) {
    return fromIntegers(duckdb.DATE, (stored) =>
      duckdb.dateValue(Number((type as Date_).unit === DateUnit.DAY ? stored : stored / MILLISECONDS_PER_DAY)),
    );
  }
  if (type.typeId === Type.Time)
    return isNano
      ? fromIntegers(duckdb.TIME_NS, duckdb.timeNSValue)
      : fromIntegers(duckdb.TIME, (ticks) => duckdb.timeValue(micros(ticks)));
  if (timezone) return fromIntegers(duckdb.TIMESTAMPTZ, (ticks) => duckdb.timestampTZValue(micros(ticks)));
  return isNano
    ? fromIntegers(duckdb.TIMESTAMP_NS, duckdb.timestampNanosValue)
    : fromIntegers(duckdb.TIMESTAMP, (ticks) => duckdb.timestampValue(micros(ticks)));
}

const BLOBS: Column = {
  type: duckdb.BLOB,
  getterFor(data) {
    const { values, offsets, type } = leafOf(data);
    const startOf = (row: number): number =>
      offsets ? offsets[row] - offsets[0] : type.kind === 'bool' ? 0 : row * type.width;
    return (row) => duckdb.blobValue(values.slice(startOf(row), startOf(row + 1)));
  },
};

function structColumn({ children: fields }: DataType): Column {
  const members = fields.map((field) => columnFor(field.type));
  return {
    type: new duckdb.DuckDBStructType(
      fields.map((field) => field.name),
      members.map((member) => member.type),
    ),
    getterFor({ children }) {
      const getters = members.map((member, index) => nullableGetter(member, children[index]));
      return (row) =>
        duckdb.structValue(Object.fromEntries(getters.map((get, index) => [fields[index].name, get(row)])));
    },
  };
}

function listColumn(type: DataType): Column {
  const element = columnFor(type.children[0].type);
  return {
    type: duckdb.LIST(element.type),
    getterFor(data) {
      const get = nullableGetter(element, data.children[0]);
      return (row) => duckdb.listValue(elementsOf(data, row, get));
    },
  };
}

function mapColumn(type: DataType): Column {
  const [key, value] = type.children[0].type.children.map((field: { type: DataType }) => columnFor(field.type));
  return {
    type: duckdb.MAP(key.type, value.type),
    getterFor(data) {
      const [keyAt, valueAt] = [key, value].map((column, index) =>
        nullableGetter(column, data.children[0].children[index]),
      );
      return (row) => duckdb.mapValue(elementsOf(data, row, (entry) => ({ key: keyAt(entry), value: valueAt(entry) })));
    },
  };
}

export function columnFor(type: DataType): Column {
  if (isDictionary(type)) {
    const entries = columnFor(type.dictionary);
    return { type: entries.type, getterFor: (data) => entryGetter(data, (chunk) => nullableGetter(entries, chunk)) };
  }
  const { width, kind } = ownLeafType(type);
  const { precision, scale } = type as Decimal;
  switch (type.typeId) {
    case Type.Null:
      return { type: duckdb.INTEGER, getterFor: () => () => null };
    case Type.Bool:
      return {
        type: duckdb.BOOLEAN,
        getterFor:
          ({ values, offset }) =>
          (row) =>
            bitAt(values, offset + row) === 1,
      };
    case Type.Int:
      return fromNumbers(INTEGERS[8 * width][Number((type as Int).isSigned)]);
    case Type.Duration:
      return fromNumbers(duckdb.BIGINT);
    case Type.Float:
      if (width > 2) return fromNumbers(width === 4 ? duckdb.FLOAT : duckdb.DOUBLE);
      return {
        type: duckdb.FLOAT,
        getterFor:
          ({ values }) =>
          (row) =>
            util.uint16ToFloat64(dataViewOf(values).getUint16(2 * row, true)),
      };
    case Type.Decimal:
      if (precision > MAX_DECIMAL_DIGITS || scale < 0 || scale > precision) return AS_TEXT;
      return fromIntegers(duckdb.DECIMAL(precision, scale), (unscaled) =>
        duckdb.decimalValue(unscaled, precision, scale),
      );
    case Type.Date:
    case Type.Time:
    case Type.Timestamp:
      return temporalColumn(type);
    case Type.Struct: {
      const names = new Set(type.children.map((field) => field.name.toLowerCase()));
      return names.size > 0 && names.size === type.children.length && !names.has('') ? structColumn(type) : AS_TEXT;
    }
    case Type.List:
    case Type.LargeList:
    case Type.FixedSizeList:
      return listColumn(type);
    case Type.Map:
      return mapColumn(type);
    default:
      return kind === 'binary' || type.typeId === Type.FixedSizeBinary ? BLOBS : AS_TEXT;
  }
}
