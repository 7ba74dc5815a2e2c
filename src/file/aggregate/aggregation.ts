// Holds the state of one aggregate query: its groups, and what has been counted and added for each so far.

import { type Data, type DataType, Field, Float64, Int64, Schema, Table, Type } from 'apache-arrow';
import { assembleFlat } from '../../arrow/assemble.js';
import { isDictionary, ownLeafType } from '../../arrow/layout.js';
import { makeBatch } from '../../arrow/make-batch.js';
import { checkBoolean, checkChoice } from '../../common/arguments.js';
import { ReusedBuffers } from '../../common/buffers.js';
import { bytesOf, sum, withRoom } from '../../common/bytes.js';
import { invalid, located, unsupported, within } from '../../common/errors.js';
import { enforceLimit } from '../../common/limits.js';
import { scoped } from '../../kernels/heap.js';
import { isComparable } from '../filter/comparisons.js';
import type { FilterExpression } from '../filter/filter.js';
import { type Matcher, matcherFor, matchingRows } from '../filter/matching-rows.js';
import { chunkOf, type Selected, selectField } from '../format/fields.js';
import { type Chunk, type RowGroup, unitsOf } from '../format/footer.js';
import { type Steps, withBuffers } from '../read/steps.js';
import { admitReferred, plainSizeOf, type UnitReader } from '../read/unit-reader.js';
import { type Accumulator, addByGroup, oneGroup } from './accumulator.js';
import { ColumnCoder, valueTypeOf } from './coded-column.js';
import { extremeOf } from './extremes.js';
import { countRows, Grouping, type Members } from './grouping.js';
import type { PackedKeys } from './key-table.js';
import { isIndirect, Measure, type PartialMeasure } from './measure.js';
import { FloatSum, IntegerSum } from './sums.js';

const FUNCTIONS = ['count', 'sum', 'min', 'max', 'mean'] as const;
const SUMMABLE: readonly Type[] = [Type.Int, Type.Float, Type.Decimal, Type.Bool, Type.Duration];

/** `['count']` counts rows, and `['count', column]` the column's non-null values. */
export type Aggregate = readonly ['count'] | readonly [name: (typeof FUNCTIONS)[number], column: string];

export interface Query {
  /** The aggregates to compute, keyed by the names of their result columns. */
  select: Readonly<Record<string, Aggregate>>;
  filter?: FilterExpression;
  /** The result has a row for each combination of these columns' values. Without them it has one row. */
  groupBy?: readonly string[];
  /** Gives counts and sums as Float64, which JavaScript reads as plain numbers. They are rounded only at the end. */
  plainNumbers?: boolean;
}

/** The state after one stripe of row groups. It is plain data, so that it can go to another thread. */
export interface PartialResult {
  readonly keys: PackedKeys;
  readonly rowCounts?: Float64Array;
  readonly measures: readonly PartialMeasure[];
}

function accumulatorFor(name: Exclude<Aggregate[0], 'count'>, type: DataType, plainNumbers: boolean): Accumulator {
  const isExtreme = name === 'min' || name === 'max';
  if (isDictionary(type) || !isComparable(type) || !(isExtreme || SUMMABLE.includes(type.typeId)))
    throw invalid(`${type} has no ${name}`);
  if (isExtreme) return extremeOf(type, name === 'max' ? 1 : -1);
  const leafType = ownLeafType(type);
  if (leafType.kind === 'float') return new FloatSum(name === 'mean');
  return new IntegerSum(leafType, name === 'mean' ? 'mean' : plainNumbers ? 'rounded sum' : 'exact sum');
}

function countsAsData(counts: Float64Array, plainNumbers: boolean): Data {
  const type = plainNumbers ? new Float64() : new Int64();
  const values = bytesOf(plainNumbers ? counts.slice() : BigInt64Array.from(counts, BigInt));
  return assembleFlat(type, { type: ownLeafType(type), rowCount: counts.length, values });
}

/** Tells whether the footer shows that all rows of the chunk have the same value. */
function isConstant({ leaves: [units], type, parents }: Chunk): boolean {
  return units.length === 1 && units[0].storage !== 'stored' && !isDictionary(type) && !parents;
}

export class Aggregation {
  private readonly matcher: Matcher | undefined;
  private readonly keys: readonly Selected[];
  private readonly grouping: Grouping;
  private readonly buffers: ReusedBuffers = ReusedBuffers.obtain();
  private readonly measures: Map<string, Measure> = new Map();
  private readonly results: readonly (readonly [name: string, finish: (groupCount: number) => Data])[];
  private readonly plainNumbers: boolean;
  private rowCounts?: Float64Array;

  constructor(
    private readonly schema: Schema,
    { select, filter, groupBy = [], plainNumbers = false }: Query,
    private readonly maxOutputBytes: number,
    private readonly coder: ColumnCoder = new ColumnCoder(),
  ) {
    if (!Array.isArray(groupBy)) throw invalid('groupBy must be an array of column names');
    if (typeof select !== 'object' || !select || Array.isArray(select))
      throw invalid("select must be an object such as { trips: ['count'] }");
    this.matcher = matcherFor(filter, schema);
    this.plainNumbers = checkBoolean('plainNumbers', plainNumbers);
    this.keys = [...new Set<string>(groupBy)].map((name) => this.keyFor(name));
    this.grouping = new Grouping(this.keys.map(({ field }) => ownLeafType(valueTypeOf(field.type))));
    this.results = Object.entries(select).map(([name, given]) =>
      within(`select ${JSON.stringify(name)}`, () => {
        if (groupBy.includes(name)) throw invalid('a key has this name too');
        return [name, this.resultFor(given)];
      }),
    );
    if (this.keys.length + this.results.length === 0) throw invalid('select is empty, and there is no groupBy');
    // A query without keys has one row of results, even if no rows match.
    if (this.keys.length === 0) this.grouping.groupOf([]);
  }

  private keyFor(name: string): Selected {
    const selected = selectField(this.schema, name);
    const type = valueTypeOf(selected.field.type);
    return located({ column: name }, () => {
      if (isDictionary(type) || !(isComparable(type) || type.typeId === Type.Null))
        throw unsupported(`${type} cannot be a key`);
      return selected;
    });
  }

  private resultFor(given: Aggregate): (groupCount: number) => Data {
    if (!Array.isArray(given) || given.length > 2) throw invalid('it must be [function] or [function, column]');
    const name = checkChoice('the function', given[0], FUNCTIONS);
    const column = given[1];
    if (column === undefined) {
      if (name !== 'count') throw invalid(`${name} needs a column`);
      this.rowCounts = new Float64Array(0);
      return (groupCount) => countsAsData((this.rowCounts as Float64Array).subarray(0, groupCount), this.plainNumbers);
    }
    const measure = this.measures.get(column) ?? new Measure(selectField(this.schema, column), this.coder);
    this.measures.set(column, measure);
    if (name === 'count')
      return (groupCount) => countsAsData(measure.counts.subarray(0, groupCount), this.plainNumbers);
    const { type } = measure.selected.field;
    // A column of the type Null has no values, and DuckDB takes it for integers.
    const accumulator = located({ column }, () =>
      accumulatorFor(name, type.typeId === Type.Null ? new Int64() : valueTypeOf(type), this.plainNumbers),
    );
    measure.accumulators.push(accumulator);
    return (groupCount) => located({ column }, () => accumulator.finish(measure.counts.subarray(0, groupCount)));
  }

  private reserve(): void {
    const { count } = this.grouping.keys;
    this.rowCounts &&= withRoom(this.rowCounts, count);
    for (const measure of this.measures.values()) measure.reserve(count);
  }

  private membersOf(
    keys: readonly Chunk[],
    rows: Uint32Array | undefined,
    rowCount: number,
    reader: UnitReader,
  ): Members {
    if (!keys.every(isConstant))
      return this.grouping.membersOf(
        keys.map((chunk) => this.coder.keys(chunk, reader)),
        rows,
      );
    const group = this.grouping.groupOf(keys.map(({ leaves }) => leaves[0][0].bounds?.minimum));
    return { ...oneGroup(group), rows, rowCount: rows?.length ?? rowCount };
  }

  add(group: RowGroup): Steps<void> {
    this.buffers.rewind();
    return withBuffers(this.addMatching(group), this.buffers.allocate);
  }

  private *addMatching(group: RowGroup): Steps<void> {
    if (this.matcher?.judge(group) === 'none') return;
    const measures = [...this.measures.values()];
    const keys = this.keys.map((selected) => chunkOf(group, selected));
    const chunks = measures.map(({ selected }) => chunkOf(group, selected));
    enforceLimit(
      'the decoded size',
      sum(unitsOf([...keys, ...chunks]), plainSizeOf),
      'maxOutputBytes',
      this.maxOutputBytes,
    );
    admitReferred([...keys, ...chunks], this.maxOutputBytes);
    const rows = yield* matchingRows(group, this.matcher);
    if (rows?.length === 0 || group.rowCount === 0) return;
    const reader = yield [
      ...new Set([
        ...this.coder.decoder.unitsFor([...keys, ...chunks.filter(isIndirect)]),
        ...measures.flatMap((measure, index) => measure.unitsFor(chunks[index], rows, keys.every(isConstant))),
      ]),
    ];
    scoped(() => {
      const members = this.membersOf(keys, rows, group.rowCount, reader);
      this.reserve();
      if (this.rowCounts) countRows(this.rowCounts, members);
      for (const [index, measure] of measures.entries()) measure.add(chunks[index], members, reader);
    });
  }

  endStripe(): void {
    for (const { accumulators } of this.measures.values())
      for (const accumulator of accumulators) accumulator.endStripe?.();
  }

  /** Ends the aggregation of one stripe, and returns its state for another aggregation to `merge`. */
  partial(): PartialResult {
    this.reserve();
    this.buffers.release();
    const measures = [...this.measures.values()].map((measure) => measure.partial());
    return { keys: this.grouping.keys.packed(), rowCounts: this.rowCounts, measures };
  }

  /** Adds the partial result of the next stripe, with the same effect as `add` and `endStripe` on its row groups. */
  merge({ keys, rowCounts, measures }: PartialResult): void {
    const groups = this.grouping.keys.numberAll(keys);
    this.reserve();
    if (this.rowCounts && rowCounts) addByGroup(this.rowCounts, groups, rowCounts);
    for (const [index, measure] of [...this.measures.values()].entries()) measure.merge(measures[index], groups);
  }

  finish(): Table {
    this.reserve();
    this.buffers.release();
    const { keys } = this.grouping;
    const types = this.keys.map(({ field }) => valueTypeOf(field.type));
    const children = [
      ...keys.leaves(types.map(ownLeafType)).map((leaf, index) => assembleFlat(types[index], leaf)),
      ...this.results.map(([, finish]) => finish(keys.count)),
    ];
    const names = [...this.keys.map(({ field }) => field.name), ...this.results.map(([name]) => name)];
    const schema = new Schema(children.map((data, index) => new Field(names[index], data.type, true)));
    return new Table(schema, [makeBatch(schema, keys.count, children)]);
  }
}
