// How large the units of a column may be, so that one row can be read without fetching much else.
import type { DataType } from 'apache-arrow';
import { type RowStarts, rowStartsOf } from '../../arrow/row-starts.js';
import { sum } from '../../common/bytes.js';
import type { Leaf } from '../../common/leaf.js';
import type { Settings } from '../../unit/settings.js';

/** At `fast` and `small`, one row of a column can be had by reading no more than this. */
const ROW_READ_BYTES = 500 * 2 ** 10;
/** Smaller units would cost too much in headers and tables. */
const LEAST_UNIT_BYTES = 8 * 2 ** 10;

export interface UnitBudget {
  /** How large a unit of several rows may be, once encoded. */
  readonly maxUnitBytes: number;
  /** Units end only where a row does, if they can, so that no list is fetched from two of them. */
  readonly rowStarts?: RowStarts;
}

function rawBytesOf({ values, offsets }: Leaf): number {
  return values.length + (offsets?.byteLength ?? 0);
}

/** The budget for each of a column's leaves. By their sizes, they divide this share of what a row may fetch. */
export function unitBudgets(type: DataType, leaves: readonly Leaf[], { level }: Settings, share: number): UnitBudget[] {
  if (level !== 'fast' && level !== 'small') return leaves.map(() => ({ maxUnitBytes: Number.POSITIVE_INFINITY }));
  const columnBudget = share * ROW_READ_BYTES;
  const columnBytes = sum(leaves, rawBytesOf);
  // A column that is within its budget as a whole may be cut anywhere.
  if (columnBytes <= columnBudget) return leaves.map(() => ({ maxUnitBytes: columnBudget }));
  return rowStartsOf(type, leaves).map((rowStarts, index) => ({
    maxUnitBytes: Math.max(LEAST_UNIT_BYTES, (columnBudget * rawBytesOf(leaves[index])) / columnBytes),
    rowStarts,
  }));
}
