// Spreads an aggregate over threads. Each worker reads its stripes from the files itself, and sends back only partial results.
import { createHash } from 'node:crypto';
import { ColpressError } from '../../common/errors.js';
import type { Limits } from '../../common/limits.js';
import type { Spread, Stripe } from '../../file/aggregate/aggregate.js';
import { Aggregation, type PartialResult, type Query } from '../../file/aggregate/aggregation.js';
import { ColumnCoder } from '../../file/aggregate/coded-column.js';
import { runNow } from '../../file/read/steps.js';
import { KnownFile } from '../../node/known-file.js';
import { type LocalTable, openKnownFiles } from '../../node/local-table.js';
import { borrowPool, canUseThreads } from '../../node/pool.js';
import { shareOut, TASKS_PER_WORKER } from '../../node/share-out.js';
import { partitionsOf } from '../partitions.js';

/** A table as the main thread has opened it. */
export interface TableOnDisk {
  readonly files: readonly Pick<KnownFile, 'name' | 'realPath' | 'version'>[];
  readonly isPartitioned: boolean;
  readonly limits: Limits;
  readonly maxOutputBytes: number;
}

export interface AggregateTask {
  /** A hash of the table, so that a thread knows it again even after it has been opened anew. */
  readonly tableKey: string;
  /** It may list thousands of files, so it is sent only when a thread has not known the table by its key. */
  readonly table?: TableOnDisk;
  readonly query: Query;
  readonly stripe: Stripe;
  /** The main thread sets this flag in shared memory once it no longer wants the result. */
  readonly isDropped: Int32Array;
}

interface Opened extends LocalTable {
  readonly tableKey: string;
  readonly maxOutputBytes: number;
  /** It remembers dictionaries, which many stripes may share. */
  readonly coder: ColumnCoder;
}

/** On a worker thread: the table of its last task. */
let latest: Opened | undefined;

/** Gives nothing where the files may no longer have the footers that the main thread has read. */
function openOnThread(
  tableKey: string,
  { files, isPartitioned, limits, maxOutputBytes }: TableOnDisk,
): Opened | undefined {
  try {
    const known = files.map(({ name, realPath }) => new KnownFile(realPath, name));
    if (known.some((file, index) => file.version !== files[index].version)) return undefined;
    const constants = isPartitioned ? partitionsOf(known.map(({ name }) => name)) : undefined;
    return { ...openKnownFiles(known, limits, constants), tableKey, maxOutputBytes, coder: new ColumnCoder() };
  } catch (error) {
    if (error instanceof ColpressError) return undefined;
    throw error;
  }
}

/** Runs on a worker thread. Gives nothing if it has to be told about the table, cannot open that, or is dropped. */
export function aggregateTask({ tableKey, table, query, stripe, isDropped }: AggregateTask): PartialResult | undefined {
  if (table && latest?.tableKey !== tableKey) latest = openOnThread(tableKey, table);
  if (latest?.tableKey !== tableKey) return undefined;
  const { footer, bytesOf, maxOutputBytes, coder } = latest;
  const aggregation = new Aggregation(footer.schema, query, maxOutputBytes, coder);
  for (const group of footer.groups.slice(...stripe)) {
    if (Atomics.load(isDropped, 0)) return undefined;
    runNow(aggregation.add(group), bytesOf);
  }
  return aggregation.partial();
}

/** The caller may change its options while later stripes still wait, and they may be proxies, which cannot be sent. */
function copyOf(part: unknown): unknown {
  if (Array.isArray(part)) return Array.from(part, copyOf);
  const isOrdinaryObject = Object.prototype.toString.call(part) === '[object Object]';
  if (!isOrdinaryObject) return structuredClone(part);
  return Object.fromEntries(Object.entries(part as object).map(([key, member]) => [key, copyOf(member)]));
}

/** Gives the way to spread this table's aggregates over a number of threads, or nothing where they have to stay here. */
export function spreaderFor({ files, ...settings }: TableOnDisk): (threads: number) => Spread | undefined {
  async function* spread(
    threads: number,
    given: Query,
    stripes: readonly Stripe[],
    here: (query: Query, stripe: Stripe) => Promise<PartialResult>,
    signal: AbortSignal | undefined,
  ): AsyncGenerator<PartialResult | undefined> {
    const query = copyOf(given) as Query;
    const table = {
      ...settings,
      files: files.map(({ name, realPath, version }) => ({ name, realPath, version })),
    };
    const tableKey = createHash('sha256').update(JSON.stringify(table)).digest('base64');
    const workerCount = threads - 1;
    const { pool, giveBack } = borrowPool(workerCount, TASKS_PER_WORKER);
    const isDropped = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));
    const drop = (): number => Atomics.store(isDropped, 0, 1);
    const onWorker = async (stripe: Stripe): Promise<PartialResult | undefined> => {
      const task = { tableKey, query, stripe, isDropped };
      const partial = await pool.run<PartialResult | undefined>('aggregate', task);
      if (partial || Atomics.load(isDropped, 0)) return partial;
      return pool.run<PartialResult | undefined>('aggregate', { ...task, table });
    };
    signal?.addEventListener('abort', drop);
    try {
      yield* shareOut(stripes, { workerCount, onWorker, here: (stripe) => here(query, stripe) });
    } finally {
      signal?.removeEventListener('abort', drop);
      drop();
      giveBack();
    }
  }
  return (threads) => (canUseThreads(threads) ? (...given) => spread(threads, ...given) : undefined);
}
