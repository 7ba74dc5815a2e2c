import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { shareOut } from '../../src/node/share-out.js';
import { range } from '../support/data.js';
import { collect } from '../support/helpers.js';

test('results come in order from both kinds of thread, and none runs far ahead of a slow one', async () => {
  const doneHere = [];
  let doneWhileWaiting = 0;
  const onWorker = async (task) => {
    await sleep(task === 0 ? 40 : 0);
    if (task === 0) doneWhileWaiting = doneHere.length;
    return task;
  };
  const here = async (task) => doneHere.push(task) && task;
  expect(await collect(shareOut(range(40), { workerCount: 1, onWorker, here }))).toEqual(range(40));
  expect(doneWhileWaiting).toBeGreaterThan(0);
  expect(doneWhileWaiting).toBeLessThan(8);
});

test('the failure of the earliest task is reported, though a later one fails sooner', async () => {
  const onWorker = async (task) => {
    await sleep(20);
    throw new Error(`task ${task}`);
  };
  const here = (task) => Promise.reject(new Error(`task ${task}`));
  await expect(collect(shareOut(range(5), { workerCount: 1, onWorker, here }))).rejects.toThrow('task 0');
});

test('each of several workers holds two tasks, and no task starts after a failure', async () => {
  const started = [];
  const onWorker = async (task) => {
    started.push(task);
    await sleep(20);
    return task;
  };
  const here = (task) => started.push(task) && Promise.reject(new Error(`task ${task}`));
  await expect(collect(shareOut(range(40), { workerCount: 3, onWorker, here }))).rejects.toThrow('task 6');
  expect(started).toEqual(range(7));
});
