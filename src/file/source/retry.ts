// Tries a request again after a fault that may pass.
import { ColpressError } from '../../common/errors.js';
import { untilAborted } from '../../common/signals.js';

const MAX_ATTEMPTS = 6;
const FIRST_DELAY_MILLISECONDS = 100;
/** A server that asks for a longer wait gets an error at once, and not a silence. */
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

/** The header holds seconds, or a date. */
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
      // Chance spreads out the clients that failed together.
      const backOff = FIRST_DELAY_MILLISECONDS * 2 ** (count - 1) * (1 + Math.random() / 2);
      await wait(Math.max(fault.delay, backOff), signal);
    }
  }
}
