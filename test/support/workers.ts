import { onTestFinished, vi } from 'vitest';
import { Pool } from '../../src/node/pool.js';

/** Gives a function that counts the tasks of this name which workers have finished since. */
export function watchWorkers(name) {
  const run = vi.spyOn(Pool.prototype, 'run');
  onTestFinished(() => run.mockRestore());
  return () =>
    run.mock.calls.filter(([own], call) => own === name && run.mock.settledResults[call].type === 'fulfilled').length;
}
