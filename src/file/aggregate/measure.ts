// Hands one column's values to the aggregate functions that use it, in the cheapest form that each unit allows.
import { Type } from 'apache-arrow';
import { isDictionary } from '../../arrow/layout.js';
import { withRoom } from '../../common/bytes.js';
import { gather } from '../../kernels/dictionaries.js';
import { scoped } from '../../kernels/heap.js';
import { sliceValues, type Values } from '../../kernels/values.js';
import { stageRows } from '../../unit/decode.js';
import { type OpenUnit, openUnit } from '../../unit/open-unit.js';
import { type Staged, withoutNulls } from '../../unit/staging.js';
import type { Selected } from '../format/fields.js';
import type { Chunk, Unit } from '../format/footer.js';
import { splitRows } from '../read/pick-rows.js';
import type { UnitReader } from '../read/unit-reader.js';
import { type Accumulator, addByGroup } from './accumulator.js';
import type { ColumnCoder } from './coded-column.js';
import { countRows, type Members } from './grouping.js';

/** Pairs each unit that holds some of the rows with those rows, or with undefined if all its rows are wanted. */
function unitsWith({ leaves: [units] }: Chunk, rows: Uint32Array | undefined): [Unit, Uint32Array | undefined][] {
  if (!rows) return units.map((unit) => [unit, undefined]);
  return [...splitRows(units, rows)].map(([unit, own]) => [unit, own.length < unit.rowCount ? own : undefined]);
}

/** Tells whether the values or the nulls of a chunk depend on more than its first leaf. */
export function isIndirect({ type, parents, leaves: [units] }: Chunk): boolean {
  const isExpanded = units.some((unit) => unit.conversion === 'expansion');
  return isExpanded || isDictionary(type) || type.typeId === Type.Union || parents !== undefined;
}

export interface PartialMeasure {
  readonly counts: Float64Array;
  readonly states: readonly unknown[];
}

export class Measure {
  readonly accumulators: Accumulator[] = [];
  /** The number of non-null values in each group. */
  counts: Float64Array = new Float64Array(0);

  constructor(
    readonly selected: Selected,
    private readonly coder: ColumnCoder,
  ) {}

  reserve(groupCount: number): void {
    this.counts = withRoom(this.counts, groupCount);
    for (const accumulator of this.accumulators) accumulator.reserve(groupCount);
  }

  partial(): PartialMeasure {
    return { counts: this.counts, states: this.accumulators.map((accumulator) => accumulator.state()) };
  }

  merge({ counts, states }: PartialMeasure, groups: Uint32Array): void {
    addByGroup(this.counts, groups, counts);
    for (const [index, accumulator] of this.accumulators.entries()) accumulator.merge(states[index], groups, counts);
  }

  /** Tells whether statistics are not enough. `isWhole` says that all the unit's rows pass, and are in one group. */
  private mustRead(unit: Unit, isWhole: boolean): boolean {
    if (unit.nullCount === unit.rowCount) return false;
    if (!isWhole) return unit.nullCount > 0 || this.accumulators.length > 0;
    return this.accumulators.some((accumulator) => !accumulator.isDescribed?.(unit));
  }

  /** Lists the units that `add` will read from a chunk that is not indirect. */
  unitsFor(chunk: Chunk, rows: Uint32Array | undefined, isOneGroup: boolean): Unit[] {
    if (isIndirect(chunk)) return [];
    return unitsWith(chunk, rows).flatMap(([unit, own]) => (this.mustRead(unit, isOneGroup && !own) ? [unit] : []));
  }

  add(chunk: Chunk, members: Members, reader: UnitReader): void {
    if (isIndirect(chunk)) {
      scoped(() => this.addIndirect(chunk, members, reader));
      return;
    }
    let first = 0;
    for (const [unit, rows] of unitsWith(chunk, members.rows)) {
      const rowCount = rows?.length ?? unit.rowCount;
      const places = members.places && sliceValues(members.places, first, first + rowCount);
      const tallies = rowCount === members.rowCount ? members.tallies : undefined;
      this.addUnit(unit, { ...members, rows, rowCount, places, tallies }, reader);
      first += rowCount;
    }
  }

  private addIndirect(chunk: Chunk, members: Members, reader: UnitReader): void {
    const { codes, entries } =
      this.accumulators.length > 0
        ? this.coder.stageCodes(chunk, reader)
        : { codes: this.coder.stageNulls(chunk, reader), entries: undefined };
    const { validity, values } = codes;
    const unit: OpenUnit = { validity, isSeekable: false, values: (start, end) => sliceValues(values, start, end) };
    this.addStaged(members.rows ? stageRows(unit, members.rows, values.width) : codes, members, entries);
  }

  private addUnit(unit: Unit, members: Members, reader: UnitReader): void {
    const { rowCount, nullCount } = unit;
    const { rows, places, groups } = members;
    const isWhole = !places && !rows;
    const present = { ...members, rowCount: isWhole ? rowCount - nullCount : members.rowCount };
    if (nullCount === rowCount) return;
    if (!this.mustRead(unit, isWhole)) {
      countRows(this.counts, present);
      for (const accumulator of this.accumulators) accumulator.addDescribed?.(unit, groups[0].group);
      return;
    }
    reader.briefly(unit, (stored) => {
      const opened = openUnit(stored);
      const runs = isWhole ? opened.runs?.() : undefined;
      if (runs) {
        countRows(this.counts, present);
        for (const accumulator of this.accumulators) accumulator.addRuns(runs.values, runs.lengths, groups[0].group);
      } else if (rows) this.addStaged(stageRows(opened, rows, stored.type.width), members);
      else
        this.addStaged(
          { rowCount, validity: opened.validity, values: opened.values(0, rowCount - nullCount) },
          members,
        );
    });
  }

  /** If `entries` is given, the staged values are codes that point into it. */
  private addStaged({ validity, values }: Staged, members: Members, entries?: Values): void {
    const places = members.places && validity ? withoutNulls(members.places, validity) : members.places;
    const present = validity ? { ...members, places, rowCount: values.count, tallies: undefined } : members;
    countRows(this.counts, present);
    for (const accumulator of this.accumulators) {
      if (entries && accumulator.addCodes) accumulator.addCodes({ ...present, values }, entries);
      else accumulator.add({ ...present, values: entries ? gather(entries, values) : values });
    }
  }
}
