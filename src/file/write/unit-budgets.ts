// Limits the size of a column's units, so that one row can be read without fetching much else.
import type { DataType } from 'apache-arrow';
import { type RowStarts, rowStartsOf } from '../../arrow/row-starts.js';
import { sum } from '../../common/bytes.js';
import type { Leaf } from '../../common/leaf.js';
import type { Settings } from '../../unit/settings.js';

/** At `fast` and `small`, reading one row of a column fetches no more than this. */
const ROW_READ_BYTES = 500 * 2 ** 10;
/** Smaller units would cost too much in headers and tables. */
const LEAST_UNIT_BYTES = 8 * 2 ** 10;

export interface UnitBudget {
  /** The largest encoded size that a unit of several rows may have. */
  readonly maxUnitBytes: number;
  /** Units end only where a row does, if they can, so that no list is fetched from two of them. */
  readonly rowStarts?: RowStarts;
}

function rawBytesOf({ values, offsets }: Leaf): number {
  return values.length + (offsets?.byteLength ?? 0);
}

/**
 * Computes the budget for each of a column's leaves. They divide the given share of a row's read limit in proportion to
 * their sizes.
 */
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
