// What the worker threads of node/pool.ts can be asked to do.
import { move, transferableSymbol, valueSymbol } from 'piscina';
import type { Job } from '../batch/job.js';
import { memoryOf } from '../common/leaf.js';
import { toOutcome } from '../node/pool.js';
import { decodeUnits, type StoredUnits } from '../node/threaded-decoder.js';
import { type EncodeTask, encodeTask } from '../node/threaded-encoder.js';

export function encode(task: EncodeTask): Promise<unknown> {
  return toOutcome(() => encodeTask(task));
}

/** The leaves' buffers are handed over, not copied. */
export async function decode(units: StoredUnits): Promise<unknown> {
  const outcome = await toOutcome(() => decodeUnits(units));
  return move({
    [transferableSymbol]: 'result' in outcome ? outcome.result.flatMap(memoryOf) : [],
    [valueSymbol]: outcome,
  } as never);
}

export function job(task: Job): Promise<unknown> {
  return toOutcome(async () => (await import('../batch/job.js')).runJob(task));
}

/** piscina loads a default task when it starts. */
export default encode;
