// Spreads the encoding of one file over a pool. Work that is too small to repay starting threads stays on this one.
import { sum } from '../common/bytes.js';
import { type Leaf, memoryOf } from '../common/leaf.js';
import {
  assembleSection,
  encodeLeaf,
  encodeSection,
  type LeafJob,
  type UnitLimits,
} from '../file/write/section-encoder.js';
import { type SectionEncoder, THIS_THREAD } from '../file/write/stream.js';
import type { EncodedUnit } from '../unit/encode.js';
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

const buffersIn = (jobs: readonly LeafJob[]): ArrayBuffer[] => jobs.flatMap((job) => memoryOf(job.leaf));

/** Runs on a worker thread, which owns the task's buffers. */
export function encodeTask(task: EncodeTask): EncodedUnit[][] {
  const units = task.jobs.map((job) => encodeLeaf(job, task));
  freeNow(buffersIn(task.jobs));
  return units;
}

/** A leaf that can be handed to another thread. A view would take all of its buffer along, so it is copied. */
function withOwnBuffers(leaf: Leaf): Leaf {
  if (leaf.ownsBuffers) return leaf;
  const { values, validity, offsets } = leaf;
  return {
    ...leaf,
    values: new Uint8Array(values),
    validity: validity && new Uint8Array(validity),
    offsets: offsets?.slice(),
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
  const submit = (share: readonly LeafJob[], { rowsPerUnit, maxValueBytes }: UnitLimits): Promise<EncodedUnit[][]> => {
    const ahead = latest.length >= TASKS_PER_THREAD * pool.threads ? latest.shift() : undefined;
    const result = Promise.resolve(ahead).then(() => {
      const jobs = share.map((job) => ({ ...job, leaf: withOwnBuffers(job.leaf) }));
      return pool.run<EncodedUnit[][]>('encode', { jobs, rowsPerUnit, maxValueBytes }, buffersIn(jobs));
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
      const results = inShares(jobs).map((share) => submit(share, section));
      tasksPerSection = results.length;
      const units: EncodedUnit[][] = [];
      for (const result of results) for (const ofLeaf of await result) units.push(ofLeaf);
      let next = 0;
      return assembleSection(section, () => units[next++]);
    },
  };
}
