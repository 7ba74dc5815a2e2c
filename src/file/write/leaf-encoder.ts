// Cuts a leaf into units, and encodes them. It needs nothing but plain data, so it can run on any thread.

import type { TrainingCache } from '../../adaptive/input.js';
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

/** Units are sized for this share of their limit, since one that exceeds the limit has to be encoded again. */
const AIM = 0.98;

export interface LeafJob extends UnitBudget {
  readonly path: string;
  readonly leaf: Leaf;
  readonly lists: EnclosingLists;
  readonly settings: Settings;
  /** All jobs for one leaf of the schema share openGauss's sampling filter. */
  readonly sampling: Sampling;
  readonly entryBounds?: Bounds;
  /** The relations to try, each with the leaves that it refers to. */
  readonly relations?: readonly { readonly suggestion: Suggestion; readonly leaves: readonly Leaf[] }[];
  /** The job for a stack has the numbers of its leaves here. */
  readonly members?: readonly number[];
}

export interface UnitLimits {
  readonly rowsPerUnit: number;
  readonly maxValueBytes: number;
}

export interface EncodedLeaf {
  readonly units: readonly EncodedUnit[];
  /**
   * Each relation that makes the leaf smaller gives one unit with all its rows. They are sorted from the smallest up.
   */
  readonly related: readonly EncodedUnit[];
}

/**
 * Finds the largest count from 1 to `most` that fits, or 1 if none does. If a count fits, all smaller ones must fit
 * too.
 */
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

/** Moves a unit's end back to the start of the row that it falls in, unless that would leave the unit empty. */
function endAtRow(rowStarts: RowStarts, start: number, end: number): number {
  if (!rowStarts) return end;
  const rowStart = rowStarts[largestFitting(rowStarts.length, (count) => rowStarts[count - 1] <= end) - 1];
  return rowStart > start ? rowStart : end;
}

/** Does the same for innermost lists that all have one size, so that the next unit begins at the start of a list. */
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
  // A stack is always read whole, so shorter units would gain nothing.
  const wantedRows = job.members ? leaf.rowCount : limits.rowsPerUnit * Math.max(1, listSize);
  const unitRows = Math.min(wantedRows, maxUnitRows(settings.level));
  const units: EncodedUnit[] = [];
  const trainingCache: TrainingCache = new Map();
  let rawLimit = Number.POSITIVE_INFINITY;
  for (let start = 0; start < leaf.rowCount; ) {
    const sizeOf = (count: number): number => (offsets ? offsets[start + count] - offsets[start] : count * type.width);
    const most = Math.min(unitRows, leaf.rowCount - start);
    // Dividing the leaf into equal parts avoids a small unit at the end.
    const share = sizeOf(most) <= rawLimit ? rawLimit : sizeOf(most) / Math.ceil(sizeOf(most) / rawLimit);
    const fitting = largestFitting(most, (rows) => sizeOf(rows) <= Math.min(UNIT_TARGET_BYTES, 1.02 * share));
    const count = endAtList(listSize, start, endAtRow(job.rowStarts, start, start + fitting)) - start;
    const canShrink = count > 1 && sizeOf(count) > 0;
    const maxBytes = canShrink ? maxUnitBytes : Number.POSITIVE_INFINITY;
    // An estimate spares writing a unit that is far too large, but the real size of the previous unit is a better
    // guide.
    const maxEstimate = rawLimit === Number.POSITIVE_INFINITY ? maxBytes : Number.POSITIVE_INFINITY;
    const unit = encodeUnit(sliceLeaf(leaf, start, start + count), {
      settings,
      sampling,
      trainingCache,
      listSize,
      maxEstimate,
      observe,
    });
    // The next unit is sized by the ratio that this one reached, or was estimated to reach.
    rawLimit =
      (AIM * maxUnitBytes * Math.max(1, sizeOf(count))) / (typeof unit === 'number' ? unit : unit.bytes.length);
    if (typeof unit === 'number' || unit.bytes.length > maxBytes) continue;
    units.push(unit);
    trainingCache.clear();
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
