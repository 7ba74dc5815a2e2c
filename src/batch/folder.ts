// The jobs for a folder, and running them on this machine.
import { readdirSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { messageOf } from '../common/errors.js';
import { formatOfName } from '../formats/detect.js';
import { tryIo } from '../node/io-errors.js';
import { hasWorkers, type Pool, withPool } from '../node/pool.js';
import { sweepAtExit } from '../node/temporary.js';
import { type Action, type Job, type JobResult, runJob } from './job.js';

const RECEIPTS_FOLDER = '.colpress';

/** Hidden files and folders are passed over, and links to folders are not followed. */
function filesIn(folder: string, prefix: string = ''): string[] {
  const entries = tryIo(`read ${join(folder, prefix)}`, () =>
    readdirSync(join(folder, prefix), { withFileTypes: true }),
  );
  return entries.flatMap((entry) => {
    if (entry.name.startsWith('.')) return [];
    return entry.isDirectory() ? filesIn(folder, join(prefix, entry.name)) : join(prefix, entry.name);
  });
}

export function planJobs(
  action: Action,
  folder: string,
  outputFolder: string,
  settings: Pick<Job, 'force' | 'text' | 'compress' | 'study'>,
): Job[] {
  const files = filesIn(folder).sort();
  const sources = new Set(files);
  const isWanted = (name: string): boolean => {
    const format = formatOfName(name);
    if (format !== 'colp') return format !== undefined && action !== 'verify';
    // A table that is there in both forms is studied once.
    return action === 'verify' || (action === 'study' && !sources.has(name.replace(/\.colp$/, '')));
  };
  return files.filter(isWanted).map((name) => ({
    ...settings,
    action,
    name,
    input: resolve(folder, name),
    output: action === 'compress' ? resolve(outputFolder, `${name}.colp`) : undefined,
    receipt: resolve(outputFolder, RECEIPTS_FOLDER, `${name}.${action}`),
  }));
}

/** Without workers, jobs run on this thread, and each waits for the one before it. */
let latestJobHere: Promise<JobResult> | undefined;

/** Runs a job on one of the pool's threads, or on this one where the runtime has no others. Never throws. */
export function runOnThread(pool: Pool, job: Job): Promise<JobResult> {
  for (const path of [job.output, job.receipt]) if (path) sweepAtExit(dirname(path));
  if (!hasWorkers()) {
    latestJobHere = Promise.resolve(latestJobHere).then(() => runJob(job));
    return latestJobHere;
  }
  return pool
    .run<JobResult>('job', job)
    .catch((error): JobResult => ({ name: job.name, status: 'failed', error: messageOf(error) }));
}

export function runLocally(
  jobs: readonly Job[],
  threads: number | undefined,
  onResult: (result: JobResult) => void,
): Promise<JobResult[]> {
  return withPool(threads, (pool) =>
    Promise.all(
      jobs.map(async (job) => {
        const result = await runOnThread(pool, job);
        onResult(result);
        return result;
      }),
    ),
  );
}
