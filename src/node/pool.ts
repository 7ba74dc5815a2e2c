// Worker threads, which start with the first task.
import { createRequire } from 'node:module';
import { availableParallelism } from 'node:os';
import { dirname, join } from 'node:path';
import type { Piscina } from 'piscina';
import { checkInteger } from '../common/arguments.js';
import { ColpressError, type ErrorCode, type ErrorPlace } from '../common/errors.js';

/** More threads than this by default would cost more memory than they save time. */
const MAX_DEFAULT_THREADS = 4;
const MAX_THREADS = 256;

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

function resolveThreads(given: number | undefined): number {
  return checkInteger('threads', given ?? Math.min(availableParallelism(), MAX_DEFAULT_THREADS), 1, MAX_THREADS);
}

export class Pool {
  private workers?: Promise<Piscina>;

  constructor(readonly threads: number) {}

  /** Calls the function `name` of entries/thread.ts. */
  async run<Result>(name: string, task: unknown, transferList: ArrayBuffer[] = []): Promise<Result> {
    this.workers ??= import('piscina').then(({ Piscina }) => {
      const root = dirname(createRequire(import.meta.url).resolve('colpress/package.json'));
      return new Piscina({
        filename: join(root, 'dist', 'thread.js'),
        minThreads: this.threads,
        maxThreads: this.threads,
        execArgv: [],
      });
    });
    const outcome: Outcome<Result> = await (await this.workers).run(task, {
      name,
      transferList: transferList as never,
    });
    if ('result' in outcome) return outcome.result;
    throw new ColpressError(outcome.code, outcome.message, outcome.place);
  }

  async close(): Promise<void> {
    await (await this.workers)?.destroy();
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
