// Spreads the encoding of one file over a pool. Work that is too small to repay starting threads stays on this one.

import { sum } from '../common/bytes.js';
import { type Leaf, memoryOf } from '../common/leaf.js';
import { assembleSection } from '../file/write/assemble-section.js';
import type { EncodedLeaf } from '../file/write/leaf-encoder.js';
import { encodeLeaf, type LeafJob, type UnitLimits } from '../file/write/leaf-encoder.js';
import { encodeSection, jobsOf, samplesOf } from '../file/write/section-encoder.js';
import { type SectionEncoder, THIS_THREAD } from '../file/write/stream.js';
import { type Findings, NO_FINDINGS } from '../unit/find-relations.js';
import { isAdaptive } from '../unit/settings.js';
import { freeNow } from './free-now.js';
import type { Pool } from './pool.js';

/** Starting threads takes about as long as encoding this many bytes, so less is encoded here. */
const ENCODED_WITHOUT_THREADS = 2 ** 20;
/** A task is a few leaves, not a row group: little is then in flight, and the threads finish together. */
const TASK_BYTES = 2 * 2 ** 20;
const TASKS_PER_THREAD = 4;

export interface EncodeTask extends UnitLimits {
  readonly jobs: readonly LeafJob[];
}

const referredBy = ({ relations = [] }: LeafJob): Leaf[] => relations.flatMap(({ leaves }) => leaves);

const buffersIn = (jobs: readonly LeafJob[]): ArrayBuffer[] =>
  jobs.flatMap((job) => [job.leaf, ...referredBy(job)].flatMap(memoryOf));

/** Runs on a worker thread, which owns the task's buffers. */
export function encodeTask(task: EncodeTask): EncodedLeaf[] {
  const units = task.jobs.map((job) => encodeLeaf(job, task));
  freeNow(buffersIn(task.jobs));
  return units;
}

/** A view would take all of its buffer along to another thread, so it is copied. */
function copyOf(leaf: Leaf): Leaf {
  const { values, validity, offsets } = leaf;
  return {
    ...leaf,
    values: new Uint8Array(values),
    validity: validity && new Uint8Array(validity),
    offsets: offsets?.slice(),
  };
}

/** `shared` has the leaves that other jobs refer to or stack, which must stay here. */
function withOwnBuffers({ leaf, relations, ...job }: LeafJob, shared: ReadonlySet<Leaf>): LeafJob {
  return {
    ...job,
    leaf: leaf.ownsBuffers && !shared.has(leaf) ? leaf : copyOf(leaf),
    relations: relations?.map((relation) => ({ ...relation, leaves: relation.leaves.map(copyOf) })),
  };
}

function inShares(jobs: readonly LeafJob[]): LeafJob[][] {
  const shares: LeafJob[][] = [[]];
  let byteLength = 0;
  for (const job of jobs) {
    if (byteLength >= TASK_BYTES) {
      shares.push([]);
      byteLength = 0;
    }
    shares[shares.length - 1].push(job);
    byteLength += job.leaf.values.length;
  }
  return shares;
}

/** openGauss's sampling filter learns from a leaf's first unit, and later sections must see what it learnt. */
function teachesSampling({ settings, sampling, leaf }: LeafJob): boolean {
  return !isAdaptive(settings.level) && !sampling.frozen && leaf.rowCount > 0;
}

export function threadedEncoder(pool: Pool): SectionEncoder {
  if (pool.threads === 1) return THIS_THREAD;
  let seenBytes = 0;
  let tasksPerSection = 1;
  const latest: Promise<unknown>[] = [];

  /** Waits for the task some places ahead, so that leaves are copied only when a thread will soon want them. */
  const submit = (
    share: readonly LeafJob[],
    shared: ReadonlySet<Leaf>,
    { rowsPerUnit, maxValueBytes }: UnitLimits,
  ): Promise<EncodedLeaf[]> => {
    const ahead = latest.length >= TASKS_PER_THREAD * pool.threads ? latest.shift() : undefined;
    const result = Promise.resolve(ahead).then(() => {
      const jobs = share.map((job) => withOwnBuffers(job, shared));
      return pool.run<EncodedLeaf[]>('encode', { jobs, rowsPerUnit, maxValueBytes }, buffersIn(jobs));
    });
    // A failure is reported in its turn, not as an unhandled rejection before it.
    result.catch(() => undefined);
    latest.push(result);
    return result;
  };

  return {
    // Enough sections to give every thread a task while this one reads and plans another.
    width: () => 1 + Math.ceil(pool.threads / tasksPerSection),
    async encode(section) {
      const jobs = section.chunks.flatMap((chunk) => chunk.leaves);
      const isOnlySection = seenBytes === 0 && section.header.rowCount < section.rowsPerUnit;
      seenBytes += sum(jobs, (job) => job.leaf.values.length);
      if (isOnlySection || seenBytes < ENCODED_WITHOUT_THREADS || jobs.some(teachesSampling))
        return encodeSection(section);
      const samples = samplesOf(section).map((sample) => ({ ...sample, leaf: copyOf(sample.leaf) }));
      const findings = samples.length > 0 ? await pool.run<Findings>('relate', samples) : NO_FINDINGS;
      const related = jobsOf(section, findings);
      const neededBy = (job: LeafJob): Leaf[] => job.members?.map((member) => jobs[member].leaf) ?? referredBy(job);
      const shared = new Set(related.flatMap(neededBy));
      tasksPerSection = inShares(related).length;
      const steps = assembleSection(section, related);
      let step = steps.next();
      while (!step.done) {
        const results = inShares(step.value).map((share) => submit(share, shared, section));
        const encoded: EncodedLeaf[] = [];
        for (const result of results) for (const leaf of await result) encoded.push(leaf);
        step = steps.next(encoded);
      }
      return step.value;
    },
  };
}
