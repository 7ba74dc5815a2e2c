// Retries a request after an error that may be temporary.
import { ColpressError } from '../../common/errors.js';
import { untilAborted } from '../../common/signals.js';

const MAX_ATTEMPTS = 6;
const FIRST_DELAY_MILLISECONDS = 100;
/** If a server asks for a longer wait than this, the caller gets an error at once, rather than a long silence. */
const MAX_DELAY_MILLISECONDS = 60_000;

export class TransientFault extends Error {
  /** `delay` is the wait in milliseconds that the server asked for. */
  constructor(
    message: string,
    readonly delay: number = 0,
  ) {
    super(message);
  }
}

/** The header Retry-After holds either seconds or a date. */
export function delayOf(retryAfter: string | null): number {
  if (retryAfter === null) return 0;
  return /^\d+$/.test(retryAfter) ? 1000 * Number(retryAfter) : Math.max(0, Date.parse(retryAfter) - Date.now()) || 0;
}

async function wait(milliseconds: number, signal?: AbortSignal): Promise<void> {
  let timer: ReturnType<typeof setTimeout> | undefined;
  const sleep = (): Promise<void> =>
    new Promise((resolve) => {
      timer = setTimeout(resolve, milliseconds);
    });
  await untilAborted(sleep, signal).finally(() => clearTimeout(timer));
}

export async function retrying<Result>(attempt: () => Promise<Result>, signal?: AbortSignal): Promise<Result> {
  for (let count = 1; ; count++) {
    try {
      return await attempt();
    } catch (fault) {
      signal?.throwIfAborted();
      if (!(fault instanceof TransientFault)) throw fault;
      if (fault.delay > MAX_DELAY_MILLISECONDS)
        throw new ColpressError('IO', `${fault.message}, and asks for a wait of ${Math.round(fault.delay / 1000)} s`);
      if (count === MAX_ATTEMPTS) throw new ColpressError('IO', `${fault.message} (tried ${count} times)`);
      // Random jitter spreads out clients that failed at the same time.
      const backOff = FIRST_DELAY_MILLISECONDS * 2 ** (count - 1) * (1 + Math.random() / 2);
      await wait(Math.max(fault.delay, backOff), signal);
    }
  }
}
