// Turns a planned section into units, with relations between its leaves and stacks of them where those save bytes.
// Leaves are numbered through all the section's columns.
import type { Link } from '../../adaptive/relation.js';
import { located } from '../../common/errors.js';
import { type Leaf, plainSize } from '../../common/leaf.js';
import { MAX_UNIT_ROWS, UNIT_TARGET_BYTES } from '../../common/limits.js';
import type { StageObserver } from '../../opengauss/job.js';
import { newSampling } from '../../opengauss/sampling.js';
import {
  type Findings,
  findRelations,
  type LeafSample,
  relationPolicyOf,
  sampleLeaf,
} from '../../unit/find-relations.js';
import { positionsOf } from '../../unit/references.js';
import { stackOf } from '../../unit/stack.js';
import type { ChunkOf, SectionHeader } from '../format/footer.js';
import { assembleSection, type EncodedSection } from './assemble-section.js';
import { checkValueSizes, encodeLeaf, type LeafJob, type UnitLimits } from './leaf-encoder.js';

/** A wide table gets shorter samples, so that all of them together have at most about this many values. */
const MAX_SAMPLED_VALUES = 2 ** 20;
const LEAST_SAMPLE_ROWS = 512;
/** With fewer rows, a relation cannot save what it costs. */
const LEAST_RELATED_ROWS = 64;

export interface PlannedSection extends UnitLimits {
  readonly header: SectionHeader;
  readonly chunks: readonly ChunkOf<LeafJob>[];
  readonly relations: boolean;
}

function sizeOf({ type, rowCount, values }: Leaf): number {
  return plainSize(type, rowCount, 0, values.length);
}

/** A leaf can be related only if it fits in one unit. */
function fitsOneUnit(leaf: Leaf): boolean {
  const { rowCount, type } = leaf;
  return rowCount <= MAX_UNIT_ROWS && Math.max(sizeOf(leaf), rowCount * type.width) <= UNIT_TARGET_BYTES;
}

/**
 * Lists the leaves that may take part in relations. The lengths of short lists are followed by the positions of their
 * items.
 */
function relatableLeaves({ chunks }: PlannedSection): LeafSample[] {
  const relatable: LeafSample[] = [];
  let firstLeaf = 0;
  for (const { leaves } of chunks) {
    for (const [index, { leaf, settings, lists }] of leaves.entries()) {
      const { rowCount } = leaf;
      // Version 2 of the format relates only flat columns.
      if (rowCount < LEAST_RELATED_ROWS || !fitsOneUnit(leaf) || (settings.formatVersion < 3 && leaves.length > 1))
        continue;
      if (lists.lengthsLeaf === index - 1 && fitsOneUnit(leaves[index - 1].leaf)) {
        const link: Link = { leaf: firstLeaf + index - 1, isPositions: true };
        relatable.push({ link, leaf: positionsOf(leaves[index - 1].leaf, rowCount), rowCount, settings });
      }
      relatable.push({ link: { leaf: firstLeaf + index }, leaf, rowCount, settings });
    }
    firstLeaf += leaves.length;
  }
  return relatable;
}

/** Samples the section's leaves. The result is empty if no leaf could be related. */
export function samplesOf(section: PlannedSection): LeafSample[] {
  const { header, chunks, relations } = section;
  if (!relations || header.kind !== 'rows') return [];
  const wanted = chunks.reduce(
    (most, { leaves: [{ settings }] }) => Math.max(most, relationPolicyOf(settings)?.sampleRows ?? 0),
    0,
  );
  const wholes = wanted > 0 ? relatableLeaves(section) : [];
  if (wholes.length < 2) return [];
  const affordable = LEAST_SAMPLE_ROWS * Math.ceil(MAX_SAMPLED_VALUES / wholes.length / LEAST_SAMPLE_ROWS);
  return wholes.map((whole) => ({ ...whole, leaf: sampleLeaf(whole.leaf, Math.min(wanted, affordable)) }));
}

/**
 * Cuts each list of similar leaves into stacks that are no larger than a unit may be, since each stack is decoded
 * whole.
 */
function boundedStacks(likeLeaves: Findings['stacks'], jobs: readonly LeafJob[]): number[][] {
  const stacks: number[][] = [];
  for (const members of likeLeaves) {
    let byteLength = Number.POSITIVE_INFINITY;
    // The codes of different dictionaries only look alike, so they are not stacked.
    for (const member of members.filter((number) => !jobs[number].entryBounds)) {
      const size = sizeOf(jobs[member].leaf);
      if (byteLength + size > UNIT_TARGET_BYTES) {
        stacks.push([]);
        byteLength = 0;
      }
      stacks[stacks.length - 1].push(member);
      byteLength += size;
    }
  }
  return stacks.filter((members) => members.length > 1);
}

/** Lists the jobs for all leaves, in order, and then those for the stacks that are to be tried. */
export function jobsOf({ chunks, maxValueBytes }: PlannedSection, { relations, stacks }: Findings): LeafJob[] {
  const jobs = chunks.flatMap(({ leaves }) => leaves);
  const related = jobs.map((job, number) => {
    const suggestions = relations.get(number);
    const leafOf = ({ leaf, isPositions }: Link): Leaf =>
      isPositions ? positionsOf(jobs[leaf].leaf, job.leaf.rowCount) : jobs[leaf].leaf;
    const withLeaves = suggestions?.map((suggestion) => ({ suggestion, leaves: suggestion.links.map(leafOf) }));
    return withLeaves ? { ...job, relations: withLeaves } : job;
  });
  const stacked = boundedStacks(stacks, jobs).map((members): LeafJob => {
    // A stack's job may run before those of its members, and its error could not say which member has the oversized
    // value.
    for (const { path, leaf } of members.map((member) => jobs[member]))
      located({ column: path }, () => checkValueSizes(leaf, maxValueBytes));
    const { path, settings, maxUnitBytes } = jobs[members[0]];
    const leaf = stackOf(members.map((member) => jobs[member].leaf));
    return {
      path,
      leaf,
      lists: { listSize: members.length },
      settings,
      sampling: newSampling(),
      maxUnitBytes,
      members,
    };
  });
  return [...related, ...stacked];
}

export function encodeSection(section: PlannedSection, observe?: StageObserver): EncodedSection {
  const steps = assembleSection(section, jobsOf(section, findRelations(samplesOf(section))));
  let step = steps.next();
  while (!step.done) step = steps.next(step.value.map((job) => encodeLeaf(job, section, observe)));
  return step.value;
}
