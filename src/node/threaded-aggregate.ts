// Spreads an aggregate over threads. Each reads its stripes from the files itself, and sends back only partial results.
import { ColpressError } from '../common/errors.js';
import { inOrder } from '../common/in-order.js';
import type { Limits } from '../common/limits.js';
import type { Spread, Stripe } from '../file/aggregate/aggregate.js';
import { Aggregation, type PartialResult, type Query } from '../file/aggregate/aggregation.js';
import { ColumnCoder } from '../file/aggregate/coded-column.js';
import { runNow } from '../file/read/steps.js';
import { KnownFile } from './known-file.js';
import { type LocalTable, openKnownFiles } from './local-table.js';
import { borrowPool, canUseThreads } from './pool.js';

/** A table as the main thread has opened it. */
export interface TableOnDisk {
  readonly files: readonly Pick<KnownFile, 'name' | 'realPath' | 'version'>[];
  readonly limits: Limits;
  readonly maxOutputBytes: number;
}

export interface AggregateTask {
  readonly tableNumber: number;
  /** It may list thousands of files, so it is sent only when a thread has not known the table by its number. */
  readonly table?: TableOnDisk;
  readonly query: Query;
  readonly stripe: Stripe;
}

interface Opened extends LocalTable {
  readonly tableNumber: number;
  readonly maxOutputBytes: number;
  /** It remembers dictionaries, which many stripes may share. */
  readonly coder: ColumnCoder;
}

/** On a worker thread: the table of its last task. */
let latest: Opened | undefined;
/** On the main thread: how many tables have been numbered. */
let tableCount = 0;

function openOnThread(tableNumber: number, { files, limits, maxOutputBytes }: TableOnDisk): Opened {
  const known = files.map(({ name, realPath, version }) => {
    const file = new KnownFile(realPath, name);
    if (file.version !== version) throw new ColpressError('IO', `${name} has changed since it was opened`);
    return file;
  });
  return { ...openKnownFiles(known, limits), tableNumber, maxOutputBytes, coder: new ColumnCoder() };
}

/** Runs on a worker thread. Gives nothing if it needs to be told about the table. */
export function aggregateTask({ tableNumber, table, query, stripe }: AggregateTask): PartialResult | undefined {
  if (latest?.tableNumber !== tableNumber) {
    if (!table) return undefined;
    latest = openOnThread(tableNumber, table);
  }
  const { footer, bytesOf, maxOutputBytes, coder } = latest;
  const aggregation = new Aggregation(footer.schema, query, maxOutputBytes, coder);
  for (const group of footer.groups.slice(...stripe)) runNow(aggregation.add(group), bytesOf);
  return aggregation.partial();
}

/** Gives the way to spread this table's aggregates over a number of threads, or nothing where they have to stay here. */
export function spreaderFor({ files, ...settings }: TableOnDisk): (threads: number) => Spread | undefined {
  const tableNumber = tableCount++;
  const table = { ...settings, files: files.map(({ name, realPath, version }) => ({ name, realPath, version })) };
  async function* spread(threads: number, given: Query, stripes: readonly Stripe[]): AsyncGenerator<PartialResult> {
    // The caller may change its options while the later stripes still wait.
    const query = structuredClone(given);
    const { pool, giveBack } = borrowPool(threads);
    const run = async (stripe: Stripe): Promise<PartialResult> =>
      (await pool.run<PartialResult | undefined>('aggregate', { tableNumber, query, stripe })) ??
      pool.run<PartialResult>('aggregate', { tableNumber, table, query, stripe });
    try {
      // With two stripes for each thread, none waits while an earlier stripe is finished and merged.
      yield* inOrder(stripes, () => 2 * threads, run);
    } finally {
      giveBack();
    }
  }
  return (threads) => (canUseThreads(threads) ? (query, stripes) => spread(threads, query, stripes) : undefined);
}
