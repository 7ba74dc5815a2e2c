// The same jobs through BullMQ, for workers on machines that share the storage.
import { createHash } from 'node:crypto';
import { realpathSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { Queue, Worker } from 'bullmq';
import { ColpressError, messageOf } from '../common/errors.js';
import { onInterrupt } from '../node/interrupt.js';
import { tryIo } from '../node/io-errors.js';
import { withPool } from '../node/pool.js';
import { runOnThread } from './folder.js';
import type { Job, JobResult } from './job.js';
import { connect, type QueueAddress } from './redis.js';
import { checkInsideRoot } from './root.js';

const POLL_MILLISECONDS = 100;
/** A worker that stays silent this long is taken for dead, and its job goes to another. */
const LOCK_MILLISECONDS = 6000;
const MAX_RESTARTS = 3;
/** Results that nobody fetched are dropped after a day. */
const RESULT_SECONDS = 86_400;

/** A batch gives up after an outage this long. A worker waits for ever. */
const OUTAGE_MILLISECONDS = 30_000;
/** A job may leave the queue unanswered: Redis restarts, or another batch of the same files takes or withdraws it. */
const MAX_ADDITIONS = 3;

/** The same work has the same id, so it waits in the queue once, however often it is added. */
function idOf(job: Job): string {
  return `job-${createHash('sha256').update(JSON.stringify(job)).digest('hex')}`;
}

class Batch {
  private isWithdrawn: boolean = false;
  private adding?: Promise<unknown>;

  constructor(
    private readonly queue: Queue<Job, JobResult>,
    private readonly jobs: readonly Job[],
  ) {}

  private async add(jobs: readonly Job[]): Promise<void> {
    // After an interrupt the process is about to end, and must add nothing.
    if (this.isWithdrawn) await new Promise(() => undefined);
    const kept = { removeOnComplete: { age: RESULT_SECONDS }, removeOnFail: { age: RESULT_SECONDS } };
    this.adding = this.queue.addBulk(
      jobs.map((job) => ({ name: job.action, data: job, opts: { ...kept, jobId: idOf(job) } })),
    );
    await this.adding;
  }

  private async resultOf(job: Job): Promise<JobResult> {
    const failed = (error: string): JobResult => ({ name: job.name, status: 'failed', error });
    for (let additions = 1; ; await sleep(POLL_MILLISECONDS)) {
      const stored = await this.queue.getJob(idOf(job));
      if (stored?.finishedOn) return stored.returnvalue ?? failed(stored.failedReason);
      if (stored) continue;
      if (additions++ === MAX_ADDITIONS) return failed('the job left the queue');
      await this.add([job]);
    }
  }

  async run(onResult: (result: JobResult) => void): Promise<JobResult[]> {
    // A result that an earlier batch left behind may be out of date.
    const forget = async (id: string): Promise<unknown> =>
      (await this.queue.getJob(id))?.finishedOn && this.queue.remove(id);
    await Promise.all(this.jobs.map(idOf).map(forget));
    await this.add(this.jobs);
    const results: JobResult[] = [];
    for (const job of this.jobs) {
      results.push(await this.resultOf(job));
      onResult(results[results.length - 1]);
      await this.queue.remove(idOf(job));
    }
    return results;
  }

  /** BullMQ refuses to remove a job that a worker has begun. */
  async withdraw(): Promise<void> {
    this.isWithdrawn = true;
    await this.adding;
    await Promise.all(this.jobs.map((job) => this.queue.remove(idOf(job))));
  }
}

export async function runQueued(
  jobs: readonly Job[],
  address: QueueAddress,
  onResult: (result: JobResult) => void,
): Promise<JobResult[]> {
  const connection = await connect(address, OUTAGE_MILLISECONDS);
  const queue = new Queue<Job, JobResult>(address.queue, { connection }).on('error', () => undefined);
  const batch = new Batch(queue, jobs);
  const release = onInterrupt(() => batch.withdraw());
  try {
    return await batch.run(onResult);
  } catch (cause) {
    const reason =
      connection.status === 'end' ? `it has been away for ${OUTAGE_MILLISECONDS / 1000} s` : messageOf(cause);
    throw new ColpressError('IO', `Redis failed: ${reason}`, { cause });
  } finally {
    release();
    await queue.close();
    connection.disconnect();
  }
}

/** Works until the process ends. Jobs run on threads, which leaves this one free to show that the worker lives. */
export async function serve(
  address: QueueAddress,
  root: string,
  threads: number | undefined,
  log: (line: string) => void,
): Promise<void> {
  const realRoot = tryIo(`use ${root}`, () => realpathSync(root));
  const connection = await connect(address, Number.POSITIVE_INFINITY);
  await withPool(threads, async (pool) => {
    const work = async ({ data: job }: { data: Job }): Promise<JobResult> => {
      checkInsideRoot(realRoot, job);
      log(`started ${job.name}`);
      const result = await runOnThread(pool, job);
      log(`${result.status} ${job.name}`);
      return result;
    };
    const timing = {
      lockDuration: LOCK_MILLISECONDS,
      stalledInterval: LOCK_MILLISECONDS / 2,
      maxStalledCount: MAX_RESTARTS,
    };
    const worker = new Worker<Job, JobResult>(address.queue, work, {
      connection,
      concurrency: pool.threads,
      autorun: false,
      ...timing,
    });
    worker.on('error', (error) => log(messageOf(error)));
    log(`ready for jobs under ${realRoot}`);
    await worker.run();
  }).finally(() => connection.disconnect());
}
