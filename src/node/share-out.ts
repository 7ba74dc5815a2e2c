// Shares a list of tasks between worker threads and the main thread, which would otherwise only wait for them.
import { setImmediate } from 'node:timers/promises';

/** A worker with a second task goes on to it while the main thread is too busy to hand over another. */
export const TASKS_PER_WORKER = 2;
/** Results wait for those before them, so each thread may be at most this many tasks ahead. */
const LEAD_PER_THREAD = 4;

/** The two ways to run a task: on any of the workers, or on the calling thread. */
export interface Threads<Task, Result> {
  readonly workerCount: number;
  onWorker(task: Task): Promise<Result>;
  here(task: Task): Promise<Result>;
}

interface Started<Result> {
  readonly result: Promise<Result>;
  isSettled: boolean;
}

/** Yields the results in the order of the tasks. A failure, too, is reported in its turn, and no task starts after it. */
export async function* shareOut<Task, Result>(
  tasks: readonly Task[],
  { workerCount, onWorker, here }: Threads<Task, Result>,
): AsyncGenerator<Result> {
  const threadCount = workerCount + 1;
  const waiting: Started<Result>[] = [];
  let startedCount = 0;
  let busyCount = 0;
  let hasFailed = false;
  /** Starts the next task. The promise is fulfilled once that has ended in any way. */
  const startNext = async (work: (task: Task) => Promise<Result>): Promise<void> => {
    const started = { result: work(tasks[startedCount++]), isSettled: false };
    waiting.push(started);
    await started.result.catch(() => {
      hasFailed = true;
    });
    started.isSettled = true;
  };
  while (startedCount < tasks.length || waiting.length > 0) {
    const leftCount = tasks.length - startedCount;
    // Near the end no task is queued behind another, so that all threads finish at about the same time.
    const mostBusy = workerCount * (leftCount > threadCount ? TASKS_PER_WORKER : 1);
    const canStart = !hasFailed && leftCount > 0 && waiting.length < LEAD_PER_THREAD * threadCount;
    if (canStart && busyCount < mostBusy) {
      busyCount++;
      void startNext(onWorker).then(() => busyCount--);
    } else if (canStart && !waiting[0]?.isSettled) {
      await startNext(here);
      // The workers' results arrive only between turns of the event loop.
      await setImmediate();
    } else {
      yield await (waiting.shift() as Started<Result>).result;
    }
  }
}
