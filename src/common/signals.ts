/** Settles as `work` does, or rejects as soon as the signal is aborted, even if `work` pays it no heed. */
export async function untilAborted<Result>(
  work: () => Result | PromiseLike<Result>,
  signal?: AbortSignal,
): Promise<Result> {
  if (!signal) return work();
  signal.throwIfAborted();
  let onAbort = (): void => undefined;
  const aborted = new Promise<never>((_, reject) => {
    onAbort = () => reject(signal.reason);
  });
  signal.addEventListener('abort', onAbort);
  try {
    return await Promise.race([aborted, work()]);
  } finally {
    signal.removeEventListener('abort', onAbort);
  }
}

const PAUSE_EVERY_MILLISECONDS = 50;
let lastPause = 0;

export function isPauseDue(): boolean {
  return performance.now() - lastPause >= PAUSE_EVERY_MILLISECONDS;
}

/**
 * Lets the event loop run, if it has not for a while. Reading from memory or a disk never waits, so a long loop calls
 * this, or else timers and signals would be held up until it ends.
 */
export async function pauseIfDue(signal?: AbortSignal): Promise<void> {
  if (isPauseDue()) {
    await new Promise((resolve) => setTimeout(resolve));
    lastPause = performance.now();
  }
  signal?.throwIfAborted();
}
