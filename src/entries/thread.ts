// What the worker threads of node/pool.ts can be asked to do.

import { move, transferableSymbol, valueSymbol } from 'piscina';
import type { Job } from '../batch/job.js';
import { memoryOf } from '../common/leaf.js';
import { type AggregateTask, aggregateTask } from '../formats/colp/threaded-aggregate.js';
import { toOutcome } from '../node/pool.js';
import { type DecodeTask, decodeTask } from '../node/threaded-decoder.js';
import { type EncodeTask, encodeTask } from '../node/threaded-encoder.js';
import { findRelations, type LeafSample } from '../unit/find-relations.js';

export function encode(task: EncodeTask): Promise<unknown> {
  return toOutcome(() => encodeTask(task));
}

export function relate(samples: LeafSample[]): Promise<unknown> {
  return toOutcome(() => findRelations(samples));
}

/** The leaves' buffers are handed over, not copied. */
export async function decode(task: DecodeTask): Promise<unknown> {
  const outcome = await toOutcome(() => decodeTask(task));
  return move({
    [transferableSymbol]: 'result' in outcome ? [...new Set(outcome.result.flat().flatMap(memoryOf))] : [],
    [valueSymbol]: outcome,
  } as never);
}

export function aggregate(task: AggregateTask): Promise<unknown> {
  return toOutcome(() => aggregateTask(task));
}

export function job(task: Job): Promise<unknown> {
  return toOutcome(async () => (await import('../batch/job.js')).runJob(task));
}

/** piscina loads a default task when it starts. */
export default encode;
