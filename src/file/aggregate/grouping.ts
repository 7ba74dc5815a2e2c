// Assigns each row to its group. It works on codes, and so reads the bytes of a key only once in each row group.

import type { Keys } from '../../adaptive/relation.js';
import { pairedKeys } from '../../adaptive/relations/keys.js';
import { bytesOf, partOf } from '../../common/bytes.js';
import type { LeafType } from '../../common/leaf.js';
import { gather } from '../../kernels/dictionaries.js';
import { allocate, allocateZeroed, kernels, readU32, viewOfAll } from '../../kernels/heap.js';
import { copyInValues, fixedValues, type Values } from '../../kernels/values.js';
import { floatOf } from '../format/statistics.js';
import type { PlacedGroup, Places } from './accumulator.js';
import type { KeyColumn } from './coded-column.js';
import { KeyTable } from './key-table.js';

/** The rows of a row group that pass the filter, with their groups. */
export interface Members extends Places {
  /** The rows in ascending order. This is absent if all rows pass. */
  readonly rows?: Uint32Array;
  readonly rowCount: number;
  /** This points to the number of rows at each place, if that is known. */
  readonly tallies?: number;
}

/** All NaNs count as one key, and so do 0 and -0. */
function canonicalFloat(stored: Uint8Array): Uint8Array {
  const value = floatOf(stored);
  if (value !== 0 && !Number.isNaN(value)) return stored;
  return bytesOf((stored.length === 8 ? Float64Array : Float32Array).of(value === 0 ? 0 : Number.NaN));
}

/** Counts the values at each place, and finds the first of them. */
function tally({ pointer, count }: Values, placeCount: number): { tallies: number; firsts: Values } {
  const tallies = allocateZeroed(4 * placeCount);
  const firsts = allocate(4 * Math.min(count, placeCount));
  return { tallies, firsts: fixedValues(firsts, kernels().tallyPlaces(pointer, count, tallies, firsts), 4) };
}

export function countRows(counts: Float64Array, members: Members): void {
  const { places, placeCount, groups, rowCount } = members;
  const tallies = places && (members.tallies ?? tally(places, placeCount).tallies);
  for (const { place, group } of groups) counts[group] += tallies ? readU32(tallies, place) : rowCount;
}

export class Grouping {
  readonly keys: KeyTable = new KeyTable();

  constructor(private readonly types: readonly LeafType[]) {}

  private addPart(index: number, source: Uint8Array, start: number, byteLength: number): void {
    if (this.types[index].kind !== 'float') this.keys.addPart(source, start, byteLength);
    else this.keys.addPart(canonicalFloat(partOf(source, start, byteLength)), 0, byteLength);
  }

  groupOf(values: readonly (Uint8Array | undefined)[]): number {
    for (const [index, value] of values.entries()) {
      if (value) this.addPart(index, value, 0, value.length);
      else this.keys.addNull();
    }
    return this.keys.finishKey();
  }

  /**
   * Values are read through one view of the whole `memory`, since making a view for each would take most of the time.
   */
  private groupOfRow(columns: readonly KeyColumn[], row: number, memory: Uint8Array): number {
    for (let index = 0; index < columns.length; index++) {
      const value = columns[index].valueOfRow(row);
      if (value) this.addPart(index, memory, value.pointer, value.byteLength);
      else this.keys.addNull();
    }
    return this.keys.finishKey();
  }

  membersOf(columns: readonly KeyColumn[], rows: Uint32Array | undefined): Members {
    const wanted = rows && copyInValues(rows);
    const { codes: places, keyCount: placeCount } = columns
      .map(({ codes, keyCount }): Keys => ({ codes: wanted ? gather(codes, wanted) : codes, keyCount }))
      .reduce(pairedKeys);
    const { tallies, firsts } = tally(places, placeCount);
    const groups: PlacedGroup[] = [];
    const memory = viewOfAll();
    for (let found = 0; found < firsts.count; found++) {
      const index = readU32(firsts.pointer, found);
      groups.push({
        place: readU32(places.pointer, index),
        group: this.groupOfRow(columns, rows ? rows[index] : index, memory),
      });
    }
    return { rows, rowCount: places.count, places, placeCount, groups, tallies };
  }
}
