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
