// Cuts a leaf into units, and encodes them. It needs nothing but plain data, so it can run on any thread.

import type { Lessons } from '../../adaptive/input.js';
import type { Suggestion } from '../../adaptive/relation.js';
import type { EnclosingLists } from '../../arrow/enclosing-lists.js';
import type { RowStarts } from '../../arrow/row-starts.js';
import { includeZstdEncoder } from '../../codecs/zstd-module.js';
import { bitAt } from '../../common/bitmap.js';
import { located } from '../../common/errors.js';
import { type Leaf, sliceLeaf } from '../../common/leaf.js';
import { enforceLimit, UNIT_TARGET_BYTES } from '../../common/limits.js';
import type { StageObserver } from '../../opengauss/job.js';
import type { Sampling } from '../../opengauss/sampling.js';
import type { Bounds } from '../../unit/descriptor.js';
import { type EncodedUnit, encodeRelated, encodeUnit } from '../../unit/encode.js';
import { referredColumnOf } from '../../unit/references.js';
import { isAdaptive, maxUnitRows, type Settings } from '../../unit/settings.js';
import type { UnitBudget } from './unit-budgets.js';

/** Units are aimed this far below their limit, since a miss means encoding one again. */
const AIM = 0.98;

export interface LeafJob extends UnitBudget {
  readonly path: string;
  readonly leaf: Leaf;
  readonly lists: EnclosingLists;
  readonly settings: Settings;
  /** Shared by all the jobs of one leaf of the schema. */
  readonly sampling: Sampling;
  readonly entryBounds?: Bounds;
  /** The relations to try, each with the leaves that it refers to. */
  readonly relations?: readonly { readonly suggestion: Suggestion; readonly leaves: readonly Leaf[] }[];
  /** For a stack: the numbers of its leaves. */
  readonly members?: readonly number[];
}

export interface UnitLimits {
  readonly rowsPerUnit: number;
  readonly maxValueBytes: number;
}

export interface EncodedLeaf {
  readonly units: readonly EncodedUnit[];
  /** The same rows as one related unit, for each relation that makes them smaller, from the smallest up. */
  readonly related: readonly EncodedUnit[];
}

/** The largest count from 1 to `most` that fits, or 1 if none does. Larger counts must never fit better. */
export function largestFitting(most: number, fits: (count: number) => boolean): number {
  if (fits(most)) return most;
  let low = 1;
  let high = most;
  while (high - low > 1) {
    const middle = Math.floor((low + high) / 2);
    if (fits(middle)) low = middle;
    else high = middle;
  }
  return low;
}

export function checkValueSizes({ type, offsets, values, validity, rowCount }: Leaf, maxValueBytes: number): void {
  if (values.length <= maxValueBytes || type.kind === 'bool') return;
  for (let row = 0; row < rowCount; row++) {
    const size = offsets ? offsets[row + 1] - offsets[row] : type.width;
    if (!offsets || !validity || bitAt(validity, row))
      enforceLimit('the size of a value', size, 'maxValueBytes', maxValueBytes);
  }
}

/** Moves a unit's end back to the start of the row that it falls in, unless that row began with the unit or before. */
function endAtRow(rowStarts: RowStarts, start: number, end: number): number {
  if (!rowStarts) return end;
  const rowStart = rowStarts[largestFitting(rowStarts.length, (count) => rowStarts[count - 1] <= end) - 1];
  return rowStart > start ? rowStart : end;
}

/** The same for the innermost list, where all have one size, so that the next unit begins with a first position. */
function endAtList(listSize: number, start: number, end: number): number {
  const listStart = listSize > 1 ? end - (end % listSize) : end;
  return listStart > start ? listStart : end;
}

function cutAndEncode(job: LeafJob, limits: UnitLimits, observe?: StageObserver): EncodedUnit[] {
  const { leaf, settings, sampling, maxUnitBytes } = job;
  checkValueSizes(leaf, limits.maxValueBytes);
  const { offsets, type } = leaf;
  // The openGauss levels know nothing of lists.
  const listSize = isAdaptive(settings.level) ? job.lists.listSize : 0;
  // A stack is only ever read whole, so shorter units would gain it nothing.
  const wantedRows = job.members ? leaf.rowCount : limits.rowsPerUnit * Math.max(1, listSize);
  const unitRows = Math.min(wantedRows, maxUnitRows(settings.level));
  const units: EncodedUnit[] = [];
  const lessons: Lessons = new Map();
  let rawLimit = Number.POSITIVE_INFINITY;
  for (let start = 0; start < leaf.rowCount; ) {
    const sizeOf = (count: number): number => (offsets ? offsets[start + count] - offsets[start] : count * type.width);
    const most = Math.min(unitRows, leaf.rowCount - start);
    // Equal parts leave no small unit at the end.
    const share = sizeOf(most) <= rawLimit ? rawLimit : sizeOf(most) / Math.ceil(sizeOf(most) / rawLimit);
    const fitting = largestFitting(most, (rows) => sizeOf(rows) <= Math.min(UNIT_TARGET_BYTES, 1.02 * share));
    const count = endAtList(listSize, start, endAtRow(job.rowStarts, start, start + fitting)) - start;
    const canShrink = count > 1 && sizeOf(count) > 0;
    const maxBytes = canShrink ? maxUnitBytes : Number.POSITIVE_INFINITY;
    // An estimate spares writing a unit that is far too large, but the real size of the one before is a better guide.
    const maxEstimate = rawLimit === Number.POSITIVE_INFINITY ? maxBytes : Number.POSITIVE_INFINITY;
    const unit = encodeUnit(sliceLeaf(leaf, start, start + count), {
      settings,
      sampling,
      lessons,
      listSize,
      maxEstimate,
      observe,
    });
    // The next unit is sized by how this one shrank, or promised to.
    rawLimit =
      (AIM * maxUnitBytes * Math.max(1, sizeOf(count))) / (typeof unit === 'number' ? unit : unit.bytes.length);
    if (typeof unit === 'number' || unit.bytes.length > maxBytes) continue;
    units.push(unit);
    lessons.clear();
    start += count;
  }
  return units;
}

function withEntryBounds(unit: EncodedUnit, { entryBounds }: LeafJob): EncodedUnit {
  return entryBounds ? { ...unit, descriptor: { ...unit.descriptor, entryBounds } } : unit;
}

export function encodeLeaf(job: LeafJob, limits: UnitLimits, observe?: StageObserver): EncodedLeaf {
  includeZstdEncoder();
  return located({ column: job.path }, () => {
    const { leaf, settings, relations = [] } = job;
    const units = cutAndEncode(job, limits, observe).map((unit) => withEntryBounds(unit, job));
    const related = relations.flatMap(({ suggestion, leaves }) => {
      const relation = { suggestion, columns: leaves.map(referredColumnOf), listSize: job.lists.listSize };
      const unit = encodeRelated(leaf, settings, relation, units);
      return unit ? [withEntryBounds(unit, job)] : [];
    });
    return { units, related: related.sort((one, other) => one.bytes.length - other.bytes.length) };
  });
}
