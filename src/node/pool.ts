// Worker threads, which start with the first task.
import { existsSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import type { Piscina } from 'piscina';
import { checkInteger } from '../common/arguments.js';
import { ColpressError, type ErrorCode, type ErrorPlace } from '../common/errors.js';
import { ownPackage, requireFrom } from './own-package.js';

/** More threads than this by default would cost more memory than they save time. */
const MAX_DEFAULT_THREADS = 4;
const MAX_THREADS = 256;
/** Under Bun, Piscina's workers never end, or crash the process. */
const IS_BUN = 'bun' in process.versions;
const NO_WORKER = IS_BUN
  ? 'worker threads are not reliable in Bun'
  : "the worker's file was not found. In a bundle, mark colpress as external to use threads";

/** A ColpressError loses its class and fields between threads, so it travels as plain data. */
export type Outcome<Result> = { result: Result } | { code: ErrorCode; message: string; place: ErrorPlace };

export async function toOutcome<Result>(work: () => Result | Promise<Result>): Promise<Outcome<Result>> {
  try {
    return { result: await work() };
  } catch (error) {
    if (!(error instanceof ColpressError)) throw error;
    const { name: _, code, ...place } = error;
    return { code, message: error.message, place };
  }
}

export function resolveThreads(given: number | undefined): number {
  return checkInteger('threads', given ?? Math.min(availableParallelism(), MAX_DEFAULT_THREADS), 1, MAX_THREADS);
}

/** The worker's file, which a bundle lacks, and which is of no use in Bun. */
function workerFile(): string | undefined {
  const root = IS_BUN ? undefined : ownPackage();
  const path = root && join(root, 'dist', 'thread.js');
  return path && existsSync(path) ? path : undefined;
}

export function hasWorkers(): boolean {
  return workerFile() !== undefined;
}

export function canUseThreads(wanted: number): boolean {
  return wanted > 1 && hasWorkers();
}

export class Pool {
  readonly threads: number;
  /** Says so where it has fewer threads than were wanted. */
  readonly notes: readonly string[];
  private workers?: Piscina;

  /** A thread that holds more than one task goes on to the next without waiting for the main thread. */
  constructor(
    wanted: number,
    private readonly tasksPerThread: number = 1,
  ) {
    this.threads = canUseThreads(wanted) ? wanted : 1;
    this.notes = this.threads < wanted ? [`One thread was used: ${NO_WORKER}.`] : [];
  }

  private start(): Piscina {
    const filename = workerFile();
    if (!filename) throw new ColpressError('UNSUPPORTED', NO_WORKER);
    // Piscina has a worker file of its own, so it is loaded from beside ours, where no bundler sees it.
    const { Piscina }: typeof import('piscina') = requireFrom(filename)('piscina');
    const { threads, tasksPerThread } = this;
    return new Piscina({
      filename,
      minThreads: threads,
      maxThreads: threads,
      concurrentTasksPerWorker: tasksPerThread,
      execArgv: [],
    });
  }

  /** Calls the function `name` of entries/thread.ts. */
  async run<Result>(name: string, task: unknown, transferList: ArrayBuffer[] = []): Promise<Result> {
    this.workers ??= this.start();
    const outcome: Outcome<Result> = await this.workers.run(task, {
      name,
      transferList: transferList as never,
    });
    if ('result' in outcome) return outcome.result;
    throw new ColpressError(outcome.code, outcome.message, outcome.place);
  }

  async close(): Promise<void> {
    await this.workers?.destroy();
  }
}

export async function withPool<Result>(
  threads: number | undefined,
  work: (pool: Pool) => Promise<Result>,
): Promise<Result> {
  const pool = new Pool(resolveThreads(threads));
  try {
    return await work(pool);
  } finally {
    await pool.close();
  }
}

/** A query takes less time than starting threads does, so theirs wait this long for the next. They keep no process alive. */
const LINGERING_MILLISECONDS = 30_000;

interface SharedPool {
  readonly pool: Pool;
  userCount: number;
  closing?: NodeJS.Timeout;
}

const sharedPools = new Map<number, SharedPool>();

/** A pool for short tasks, which all callers who want this many threads share. Each must give it back once. */
export function borrowPool(threads: number, tasksPerThread: number): { pool: Pool; giveBack(): void } {
  const shared = sharedPools.get(threads) ?? { pool: new Pool(threads, tasksPerThread), userCount: 0 };
  sharedPools.set(threads, shared);
  shared.userCount++;
  clearTimeout(shared.closing);
  const close = (): void => {
    sharedPools.delete(threads);
    void shared.pool.close();
  };
  return {
    pool: shared.pool,
    giveBack() {
      if (--shared.userCount === 0) shared.closing = setTimeout(close, LINGERING_MILLISECONDS).unref();
    },
  };
}
