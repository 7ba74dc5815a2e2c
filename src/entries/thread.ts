// What the worker threads of node/pool.ts can be asked to do.
import { move, transferableSymbol, valueSymbol } from 'piscina';
import type { Job } from '../batch/job.js';
import { encodeBlock, type PlannedBlock } from '../file/block-encoder.js';
import { toOutcome } from '../node/pool.js';
import { decodeUnits, type StoredUnits } from '../node/threaded.js';

export function encode(block: PlannedBlock): Promise<unknown> {
  return toOutcome(() => encodeBlock(block));
}

/** The leaves' buffers are handed over, not copied. */
export async function decode(units: StoredUnits): Promise<unknown> {
  const outcome = await toOutcome(() => decodeUnits(units));
  const arrays =
    'result' in outcome ? outcome.result.flatMap((leaf) => [leaf.values, leaf.validity, leaf.offsets]) : [];
  return move({
    [transferableSymbol]: arrays.flatMap((array) => array?.buffer ?? []),
    [valueSymbol]: outcome,
  } as never);
}

export function job(task: Job): Promise<unknown> {
  return toOutcome(async () => (await import('../batch/job.js')).runJob(task));
}

/** piscina loads a default task when it starts. */
export default encode;
