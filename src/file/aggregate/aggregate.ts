// Computes counts, sums, extremes and means of a table from its compressed units. Adjacent row groups are joined into
// stripes, which other threads can work on. Floats are added first within each stripe and then across the stripes. The
// same order is kept when there is only one thread, so that the result does not depend on the number of threads.

import type { Table } from 'apache-arrow';
import { checkKeys } from '../../common/arguments.js';
import { isPauseDue, pauseIfDue } from '../../common/signals.js';
import type { Footer } from '../format/footer.js';
import type { Steps } from '../read/steps.js';
import { Aggregation, type PartialResult, type Query } from './aggregation.js';
import { ColumnCoder } from './coded-column.js';

/** A stripe is long enough to repay handing it to a thread, and merging its groups. */
const STRIPE_ROWS = 2 ** 20;

export interface AggregateOptions extends Query {
  signal?: AbortSignal;
}

export const AGGREGATE_OPTION_KEYS: readonly string[] = ['select', 'filter', 'groupBy', 'plainNumbers', 'signal'];

/** A stripe covers the row groups from index `start` up to `end`. */
export type Stripe = readonly [start: number, end: number];

/**
 * Shares the stripes between other threads and this one, which works on a stripe with `here`. It yields their results
 * in order, and undefined for a stripe that another thread could not do.
 */
export type Spread = (
  query: Query,
  stripes: readonly Stripe[],
  here: (query: Query, stripe: Stripe) => Promise<PartialResult>,
  signal: AbortSignal | undefined,
) => AsyncIterable<PartialResult | undefined>;

export interface AggregateContext {
  readonly footer: Footer;
  readonly maxOutputBytes: number;
  /** Runs the steps, and returns a promise only if it has to wait for bytes. */
  run(steps: Steps<void>): Promise<void> | void;
  readonly spread?: Spread;
  /** Throws once the reader has been closed. */
  checkOpen(): unknown;
}

function stripesOf({ groups }: Footer): Stripe[] {
  const stripes: Stripe[] = [];
  let start = 0;
  for (const [index, { firstRow, rowCount }] of groups.entries()) {
    if (firstRow + rowCount - groups[start].firstRow < STRIPE_ROWS && index + 1 < groups.length) continue;
    stripes.push([start, index + 1]);
    start = index + 1;
  }
  return stripes;
}

export async function aggregate(options: AggregateOptions, context: AggregateContext): Promise<Table> {
  checkKeys('options', options, AGGREGATE_OPTION_KEYS);
  const { select, filter, groupBy, plainNumbers, signal } = options;
  const query = { select, filter, groupBy, plainNumbers };
  const { footer, maxOutputBytes, run, spread, checkOpen } = context;
  const coder = new ColumnCoder();
  const total = new Aggregation(footer.schema, query, maxOutputBytes, coder);
  signal?.throwIfAborted();

  const addStripe = async (aggregation: Aggregation, stripe: Stripe): Promise<void> => {
    for (const group of footer.groups.slice(...stripe)) {
      const reading = run(aggregation.add(group));
      // A local file stays open only until the next `await`, so this loop awaits only when it must.
      if (!reading && !isPauseDue()) continue;
      await reading;
      await pauseIfDue(signal);
    }
  };
  const partialOf = async (own: Query, stripe: Stripe): Promise<PartialResult> => {
    const aggregation = new Aggregation(footer.schema, own, maxOutputBytes, coder);
    await addStripe(aggregation, stripe);
    return aggregation.partial();
  };

  const stripes = stripesOf(footer);
  const partials =
    spread && stripes.length > 1 ? spread(query, stripes, partialOf, signal) : stripes.map(() => undefined);
  let stripeNumber = 0;
  for await (const partial of partials) {
    signal?.throwIfAborted();
    const stripe = stripes[stripeNumber++];
    if (partial) {
      checkOpen();
      total.merge(partial);
    } else {
      await addStripe(total, stripe);
      total.endStripe();
    }
  }
  return total.finish();
}
