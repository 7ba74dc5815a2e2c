// Turns a planned section into units. It needs nothing but plain data, so it can run on any thread.
import { bitAt } from '../../common/bitmap.js';
import { located } from '../../common/errors.js';
import { type Leaf, sliceLeaf } from '../../common/leaf.js';
import { enforceLimit, UNIT_TARGET_BYTES } from '../../common/limits.js';
import type { StageObserver } from '../../opengauss/job.js';
import type { Sampling } from '../../opengauss/sampling.js';
import { type EncodedUnit, encodeUnit } from '../../unit/encode.js';
import { maxUnitRows, type Settings } from '../../unit/settings.js';
import type { ChunkOf, SectionHeader } from '../format/footer.js';

export interface LeafJob {
  readonly path: string;
  readonly leaf: Leaf;
  readonly settings: Settings;
  /** Shared by all the jobs of one leaf of the schema. */
  readonly sampling: Sampling;
}

export interface UnitLimits {
  readonly rowsPerUnit: number;
  readonly maxValueBytes: number;
}

export interface PlannedSection extends UnitLimits {
  readonly header: SectionHeader;
  readonly chunks: readonly ChunkOf<LeafJob>[];
}

export interface EncodedSection {
  readonly header: SectionHeader;
  readonly chunks: readonly ChunkOf<readonly EncodedUnit[]>[];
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

function checkValueSizes({ type, offsets, values, validity, rowCount }: Leaf, maxValueBytes: number): void {
  if (values.length <= maxValueBytes || type.kind === 'bool') return;
  for (let row = 0; row < rowCount; row++) {
    const size = offsets ? offsets[row + 1] - offsets[row] : type.width;
    if (!offsets || !validity || bitAt(validity, row))
      enforceLimit('the size of a value', size, 'maxValueBytes', maxValueBytes);
  }
}

function cutAndEncode(
  { leaf, settings, sampling }: LeafJob,
  limits: UnitLimits,
  observe?: StageObserver,
): EncodedUnit[] {
  checkValueSizes(leaf, limits.maxValueBytes);
  const { offsets, type } = leaf;
  const unitRows = Math.min(limits.rowsPerUnit, maxUnitRows(settings.level));
  const units: EncodedUnit[] = [];
  for (let start = 0; start < leaf.rowCount; ) {
    const sizeOf = (count: number): number => (offsets ? offsets[start + count] - offsets[start] : count * type.width);
    const count = largestFitting(
      Math.min(unitRows, leaf.rowCount - start),
      (rows) => sizeOf(rows) <= UNIT_TARGET_BYTES,
    );
    units.push(encodeUnit(sliceLeaf(leaf, start, start + count), settings, sampling, observe));
    start += count;
  }
  return units;
}

export function encodeLeaf(job: LeafJob, limits: UnitLimits, observe?: StageObserver): EncodedUnit[] {
  return located({ column: job.path }, () => cutAndEncode(job, limits, observe));
}

/** `unitsOf` is asked for each of the section's leaves, in order. */
export function assembleSection(
  { header, chunks }: PlannedSection,
  unitsOf: (job: LeafJob) => EncodedUnit[],
): EncodedSection {
  return { header, chunks: chunks.map(({ leaves, dictionaries }) => ({ leaves: leaves.map(unitsOf), dictionaries })) };
}

export function encodeSection(section: PlannedSection, observe?: StageObserver): EncodedSection {
  return assembleSection(section, (job) => encodeLeaf(job, section, observe));
}
