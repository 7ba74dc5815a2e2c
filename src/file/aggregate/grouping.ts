// Gives each row the number of its group. It works on codes, and looks at a key's bytes once in each row group.
import { bytesOf } from '../../common/bytes.js';
import type { LeafType } from '../../common/leaf.js';
import { floatOf } from '../format/statistics.js';
import type { CodedColumn } from './coded-column.js';
import { KeyTable } from './key-table.js';

/** Up to this many combinations of codes, their groups are remembered in a plain array. */
const MAX_COMBINATIONS = 2 ** 19;
const UNSEEN = -1;

/** All NaNs are one key, and so are both zeros. */
function canonicalFloat(stored: Uint8Array): Uint8Array {
  const value = floatOf(stored);
  if (value !== 0 && !Number.isNaN(value)) return stored;
  return bytesOf((stored.length === 8 ? Float64Array : Float32Array).of(value === 0 ? 0 : Number.NaN));
}

/** Adds a column's codes to `combinations`, as one more digit. */
function combine(combinations: Int32Array, rows: Uint32Array, { codes, entryCount }: CodedColumn): void {
  const base = entryCount + 1;
  for (let index = 0; index < rows.length; index++)
    combinations[index] = combinations[index] * base + codes[rows[index]];
}

export class Grouping {
  readonly keys: KeyTable = new KeyTable();
  private scratch: Int32Array = new Int32Array(0);

  constructor(private readonly types: readonly LeafType[]) {}

  /** For rows that all have these values. */
  groupOfValues(values: readonly (Uint8Array | undefined)[]): number {
    for (const [index, value] of values.entries()) {
      if (value) this.addPart(this.types[index], value, 0, value.length);
      else this.keys.addNull();
    }
    return this.keys.finishKey();
  }

  private addPart({ kind }: LeafType, values: Uint8Array, start: number, end: number): void {
    if (kind === 'float') this.keys.addPart(canonicalFloat(values.subarray(start, end)), 0, end - start);
    else this.keys.addPart(values, start, end);
  }

  private groupOfRow(columns: readonly CodedColumn[], row: number): number {
    for (let index = 0; index < columns.length; index++) {
      const { codes, entryCount, values, offsets } = columns[index];
      const type = this.types[index];
      const code = codes[row];
      if (code === entryCount) this.keys.addNull();
      else if (offsets) this.addPart(type, values, offsets[code], offsets[code + 1]);
      else this.addPart(type, values, code * type.width, (code + 1) * type.width);
    }
    return this.keys.finishKey();
  }

  /** The result is good until the next call. */
  groupsOf(columns: readonly CodedColumn[], rows: Uint32Array): Int32Array {
    if (this.scratch.length < rows.length) this.scratch = new Int32Array(rows.length);
    const groups = this.scratch.subarray(0, rows.length).fill(0);
    const combinationCount = columns.reduce((count, { entryCount }) => count * (entryCount + 1), 1);
    if (combinationCount > MAX_COMBINATIONS) {
      for (let index = 0; index < rows.length; index++) groups[index] = this.groupOfRow(columns, rows[index]);
      return groups;
    }
    for (const column of columns) combine(groups, rows, column);
    const known = new Int32Array(combinationCount).fill(UNSEEN);
    for (let index = 0; index < rows.length; index++) {
      const combination = groups[index];
      if (known[combination] === UNSEEN) known[combination] = this.groupOfRow(columns, rows[index]);
      groups[index] = known[combination];
    }
    return groups;
  }
}
