// The same jobs through BullMQ, for workers on machines that share the storage.
import { realpathSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { Queue, Worker } from 'bullmq';
import { Redis } from 'ioredis';
import { ColpressError, messageOf } from '../common/errors.js';
import { tryIo } from '../node/io-errors.js';
import { withPool } from '../node/pool.js';
import { runOnThread } from './folder.js';
import type { Job, JobResult } from './job.js';
import { checkInsideRoot } from './root.js';

const POLL_MILLISECONDS = 100;
/** A worker that stays silent this long is taken for dead, and its job goes to another. */
const LOCK_MILLISECONDS = 6000;
const MAX_RESTARTS = 3;
/** Results that nobody fetched are dropped after a day. */
const RESULT_SECONDS = 86_400;

export interface QueueAddress {
  readonly redis: string;
  readonly queue: string;
}

/** Fails at once if Redis is not there. With `reconnects`, later outages are waited out. */
async function connect(url: string, { reconnects }: { reconnects: boolean }): Promise<Redis> {
  let wasReady: boolean = false;
  let lastError: unknown;
  const connection = new Redis(url, {
    lazyConnect: true,
    maxRetriesPerRequest: null,
    retryStrategy: () => (wasReady && reconnects ? 1000 : null),
  });
  connection.on('error', (error) => {
    lastError = error;
  });
  await connection
    .connect()
    .catch((cause) => Promise.reject(new ColpressError('IO', `cannot reach Redis: ${messageOf(lastError ?? cause)}`)));
  wasReady = true;
  return connection;
}

export async function runQueued(
  jobs: readonly Job[],
  address: QueueAddress,
  onResult: (result: JobResult) => void,
): Promise<JobResult[]> {
  const connection = await connect(address.redis, { reconnects: false });
  const queue = new Queue<Job, JobResult>(address.queue, { connection }).on('error', () => undefined);
  try {
    const opts = { removeOnComplete: { age: RESULT_SECONDS }, removeOnFail: { age: RESULT_SECONDS } };
    const results: JobResult[] = [];
    for (const { id = '', data } of await queue.addBulk(jobs.map((job) => ({ name: job.action, data: job, opts })))) {
      let stored = await queue.getJob(id);
      for (; stored && !stored.finishedOn; stored = await queue.getJob(id)) await sleep(POLL_MILLISECONDS);
      results.push(
        stored?.returnvalue ?? {
          name: data.name,
          status: 'failed',
          error: stored?.failedReason ?? 'the job left the queue',
        },
      );
      onResult(results[results.length - 1]);
      await queue.remove(id);
    }
    return results;
  } catch (cause) {
    throw new ColpressError('IO', `Redis failed: ${messageOf(cause)}`, { cause });
  } finally {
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
  const connection = await connect(address.redis, { reconnects: true });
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
  });
}
