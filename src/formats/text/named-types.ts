// The types that a user can name for a column.
import { Decimal, type Field, Float32, Float64, Int, TimeUnit } from 'apache-arrow';
import { columnIndexes } from '../../arrow/tables.js';
import { ColpressError, invalid } from '../../common/errors.js';
import type { TextOptions } from '../table-source.js';
import type { CellReader } from './cell-reader.js';
import { TextColumn } from './column.js';
import {
  booleanReader,
  decimalReader,
  floatReader,
  integerReader,
  numberReaders,
  withDecimalComma,
} from './numbers.js';
import {
  DATE_ORDERS,
  type DateOrder,
  dateReader,
  hasTwoDigitYear,
  SHORT_DATE_ORDERS,
  timeReaders,
  timestampReader,
} from './times.js';

const UNITS: Readonly<Record<string, TimeUnit>> = {
  s: TimeUnit.SECOND,
  ms: TimeUnit.MILLISECOND,
  us: TimeUnit.MICROSECOND,
  ns: TimeUnit.NANOSECOND,
};
const KNOWN =
  'utf8, bool, int8 to uint64, float32, float64, decimal(P,S), date, date(dmy), date(mdy), date(ymd), timestamp, timestamp(UNIT), timestamp(UNIT,dmy)';
const MAX_DECIMAL_DIGITS = 38;

function ordersFor(parameters: readonly string[]): DateOrder[] {
  const { dmy, mdy, ...others } = DATE_ORDERS;
  if (parameters.includes('dmy')) return [dmy, ...Object.values(others), ...SHORT_DATE_ORDERS.dmy];
  if (parameters.includes('mdy')) return [mdy, others.ymd, others.dMy, others.Mdy, ...SHORT_DATE_ORDERS.mdy];
  return parameters.includes('ymd') ? [others.ymd, ...SHORT_DATE_ORDERS.ymd] : Object.values(DATE_ORDERS);
}

/** The readers for a type's spellings. Text has none. */
export function readersForType(name: string): CellReader[] {
  const [base, ...parameters] = String(name)
    .toLowerCase()
    .split(/[(,)[\]\s]+/)
    .filter(Boolean);
  const integer = /^(u?)int(8|16|32|64)?$/.exec(base);
  const bothMarks = (reader: CellReader): CellReader[] => [reader, withDecimalComma(reader)];
  const [precision, scale = 0] = parameters.map(Number);
  const isTimeParameter = (parameter: string): boolean => /^(dmy|mdy|ymd|s|ms|us|ns)$/.test(parameter);
  if (['utf8', 'string', 'text', 'varchar'].includes(base)) return [];
  if (base === 'bool' || base === 'boolean') return [booleanReader('named')];
  if (integer) return [integerReader(new Int(!integer[1], Number(integer[2] ?? 64) as 64), 'named')];
  if (base === 'float32') return bothMarks(floatReader(new Float32(), 'named'));
  if (['float64', 'float', 'double'].includes(base)) return bothMarks(floatReader(new Float64(), 'named'));
  if (
    base === 'decimal' &&
    [precision, scale].every(Number.isInteger) &&
    scale >= 0 &&
    Math.max(1, scale) <= precision &&
    precision <= MAX_DECIMAL_DIGITS
  ) {
    return bothMarks(decimalReader(new Decimal(scale, precision, 128)));
  }
  if ((base === 'date' || base === 'date32') && parameters.every(isTimeParameter))
    return ordersFor(parameters).map(dateReader);
  if (base === 'timestamp' && parameters.every(isTimeParameter)) {
    const unit = UNITS[parameters.find((parameter) => parameter in UNITS) ?? 'us'];
    return ordersFor(parameters).flatMap((order) =>
      [false, true].map((isZoned) => timestampReader(order, unit, isZoned)),
    );
  }
  throw invalid(`there is no type "${name}"; there are ${KNOWN}`);
}

/** The readers for a CSV column that has no named type, in order of preference. */
export function inferenceReaders(delimiter: string): CellReader[] {
  return [booleanReader('inferred'), ...numberReaders(delimiter), ...timeReaders(Object.values(DATE_ORDERS))];
}

export function unfitError(line: number, column: string, cell: string, type: string): ColpressError {
  const lacksOrder = /^(date|timestamp)(?!.*(dmy|mdy|ymd))/i.test(type) && hasTwoDigitYear(cell.trim());
  const advice = lacksOrder ? '; for years of two digits, add (dmy), (mdy) or (ymd)' : '';
  return new ColpressError(
    'INVALID_ARGUMENT',
    `line ${line}, column ${JSON.stringify(column)}: ${JSON.stringify(cell.slice(0, 60))} is not a value of type ${type}${advice}`,
    { line, column },
  );
}

/** Refuses a name in `types` that is no column's. */
export function checkNamedTypes(names: readonly string[], { types = {} }: TextOptions): void {
  columnIndexes({ fields: names.map((name) => ({ name }) as Field) }, Object.keys(types));
}

export function namedTypeOf(name: string, { types = {} }: TextOptions): string | undefined {
  return Object.hasOwn(types, name) ? types[name] : undefined;
}

/** A column for cells that are read as those of CSV are. */
export function columnOfCells(name: string, inferred: readonly CellReader[], options: TextOptions): TextColumn {
  const type = namedTypeOf(name, options);
  const column = new TextColumn(
    type === undefined ? inferred : readersForType(type),
    options.nulls && new Set(options.nulls),
  );
  if (type === undefined ? options.allText : !column.isTyped) column.keepAsText();
  return column;
}
