// Hands one column's values to the functions that take it, in the cheapest form that each unit allows.
import { isDictionary } from '../../arrow/layout.js';
import { bitAt } from '../../common/bitmap.js';
import { withRoom } from '../../common/bytes.js';
import { aligned, VARIABLE_WIDTH } from '../../common/leaf.js';
import { checkCodes } from '../../kernels/dictionaries.js';
import { span, view } from '../../kernels/heap.js';
import type { Values } from '../../kernels/values.js';
import { openUnit, type StoredUnit } from '../../unit/open-unit.js';
import { withNullSlots } from '../../unit/staging.js';
import type { Selected } from '../format/fields.js';
import { type Chunk, type Unit, unitsOf } from '../format/footer.js';
import { parentsOf, underParents } from '../read/chunk-decoder.js';
import { splitRows } from '../read/pick-rows.js';
import type { Steps } from '../read/steps.js';
import type { UnitReader } from '../read/unit-reader.js';
import type { Accumulator, Portion } from './accumulator.js';
import type { ColumnCoder } from './coded-column.js';

/** The rows of a row group that count, ascending, with the group of each. */
export interface Members extends Pick<Portion, 'groups' | 'onlyGroup'> {
  readonly rows: Uint32Array;
}

let rowNumbers = new Uint32Array(0);

/** 0, 1, 2 and so on. Nothing may write to it. */
export function firstRows(count: number): Uint32Array {
  if (rowNumbers.length < count) rowNumbers = new Uint32Array(count).map((_, row) => row);
  return rowNumbers.subarray(0, count);
}

export function countRows(counts: Float64Array, { groups, onlyGroup }: Omit<Members, 'rows'>): void {
  if (onlyGroup !== undefined) counts[onlyGroup] += groups.length;
  else for (let row = 0; row < groups.length; row++) counts[groups[row]]++;
}

function wordsOf({ pointer, count }: Pick<Values, 'pointer' | 'count'>): Uint32Array {
  const { buffer, byteOffset } = aligned(view(span(pointer, 4 * count)), 4);
  return new Uint32Array(buffer, byteOffset, count);
}

function viewsOf(values: Values): Pick<Portion, 'values' | 'offsets'> {
  if (values.width !== VARIABLE_WIDTH) return { values: view(values) };
  const { buffer, byteOffset, length } = wordsOf({ pointer: values.offsets, count: values.count + 1 });
  return { values: view(values), offsets: new Int32Array(buffer, byteOffset, length) };
}

export class Measure {
  readonly accumulators: Accumulator[] = [];
  /** The non-null values in each group. */
  counts: Float64Array = new Float64Array(0);
  /** Reused, since fresh memory costs more than filling it. */
  private keptSlots: Uint32Array = new Uint32Array(0);
  private keptGroups: Int32Array = new Int32Array(0);

  constructor(
    readonly selected: Selected,
    private readonly coder: ColumnCoder,
  ) {}

  reserve(groupCount: number): void {
    this.counts = withRoom(this.counts, groupCount);
    for (const accumulator of this.accumulators) accumulator.reserve(groupCount);
  }

  *add(chunk: Chunk, members: Members): Steps<void> {
    if (isDictionary(chunk.type) || chunk.parents) {
      this.addWhole(chunk, members, yield unitsOf([chunk], (segment) => this.coder.decoder.holds(segment)));
      return;
    }
    const reads: [Unit, (stored: StoredUnit) => void][] = [];
    let first = 0;
    for (const [unit, rows] of splitRows(chunk.leaves[0], members.rows)) {
      const own = { ...members, rows, groups: members.groups.subarray(first, first + rows.length) };
      first += rows.length;
      const waiting = this.addDescribed(unit, own);
      if (waiting) reads.push([unit, (stored) => this.addUnit(stored, own, waiting)]);
    }
    const reader = yield reads.map(([unit]) => unit);
    for (const [unit, work] of reads) reader.briefly(unit, work);
  }

  /** Takes what the footer shows of a unit. Gives the functions that still need its values, if it must be read. */
  private addDescribed(unit: Unit, members: Members): readonly Accumulator[] | undefined {
    const { onlyGroup, rows } = members;
    if (unit.nullCount === unit.rowCount) return undefined;
    if (onlyGroup === undefined || rows.length < unit.rowCount) {
      if (unit.nullCount > 0) return this.accumulators;
      countRows(this.counts, members);
      return this.accumulators.length > 0 ? this.accumulators : undefined;
    }
    this.counts[onlyGroup] += unit.rowCount - unit.nullCount;
    const waiting = this.accumulators.filter((accumulator) => !accumulator.addDescribed(unit, onlyGroup));
    return waiting.length > 0 ? waiting : undefined;
  }

  private addUnit(stored: StoredUnit, members: Members, waiting: readonly Accumulator[]): void {
    const { rowCount, nullCount } = stored.descriptor;
    const { onlyGroup, rows, groups } = members;
    const unit = openUnit(stored);
    const give = (portion: Portion): void => {
      for (const accumulator of waiting) accumulator.add(portion);
    };
    if (onlyGroup !== undefined && rows.length === rowCount) {
      // Which rows the values belong to does not matter, so nulls need no slots and runs no expanding.
      const runs = unit.runs?.();
      const coded = runs ? undefined : unit.codes?.();
      if (coded) checkCodes(coded.codes, coded.entries.count);
      const values = runs?.values ?? coded?.entries ?? unit.values(0, rowCount - nullCount);
      const slots = coded ? wordsOf(coded.codes) : firstRows(values.count);
      give({ ...viewsOf(values), slots, groups, onlyGroup, weights: runs && wordsOf(runs.lengths) });
      return;
    }
    const present = waiting.length > 0 ? unit.values(0, rowCount - nullCount) : undefined;
    const values = present && withNullSlots({ rowCount, validity: unit.validity, values: present });
    const kept = unit.validity ? this.withoutNulls(members, view(unit.validity)) : { slots: rows, groups, onlyGroup };
    if (unit.validity) countRows(this.counts, kept);
    if (values) give({ ...viewsOf(values), ...kept });
  }

  private withoutNulls({ rows, groups, onlyGroup }: Members, validity: Uint8Array): Omit<Portion, 'values'> {
    this.keptSlots = withRoom(this.keptSlots, rows.length);
    this.keptGroups = withRoom(this.keptGroups, rows.length);
    const { keptSlots, keptGroups } = this;
    let count = 0;
    for (let index = 0; index < rows.length; index++) {
      keptSlots[count] = rows[index];
      keptGroups[count] = groups[index];
      count += bitAt(validity, rows[index]);
    }
    return { slots: keptSlots.subarray(0, count), groups: keptGroups.subarray(0, count), onlyGroup };
  }

  /** For Arrow dictionaries, and fields of structs that have nulls. */
  private addWhole(chunk: Chunk, members: Members, reader: UnitReader): void {
    if (chunk.leaves.length > 1) {
      const own = reader.leaf(chunk.leaves[0], chunk.layout.leaves[0].type);
      const { validity } = underParents(own, parentsOf(chunk, reader));
      countRows(this.counts, validity ? this.withoutNulls(members, validity) : members);
      return;
    }
    const { codes, entryCount, values, offsets } = this.coder.code(chunk, reader);
    const { rows, onlyGroup } = members;
    const slots = new Uint32Array(rows.length);
    const groups = new Int32Array(rows.length);
    let count = 0;
    for (let index = 0; index < rows.length; index++) {
      slots[count] = codes[rows[index]];
      groups[count] = members.groups[index];
      if (slots[count] < entryCount) count++;
    }
    const portion = { values, offsets, slots: slots.subarray(0, count), groups: groups.subarray(0, count), onlyGroup };
    countRows(this.counts, portion);
    for (const accumulator of this.accumulators) accumulator.add(portion);
  }
}
