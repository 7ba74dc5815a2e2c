// The connection to Redis.
import { Redis } from 'ioredis';
import { ColpressError, invalid, messageOf } from '../common/errors.js';

const RETRY_MILLISECONDS = 500;

export interface QueueAddress {
  readonly redis: string;
  readonly queue: string;
}

/** Fails at once if Redis is not there. A later outage is waited out for `patience` milliseconds. */
export async function connect({ redis, queue }: QueueAddress, patience: number): Promise<Redis> {
  if (queue === '' || queue.includes(':')) throw invalid("a queue's name cannot be empty, or hold a colon");
  if (/^rediss?:\/\/[^/?]*\/(?!\d*(\?|$))/i.test(redis))
    throw invalid("the path of Redis's URL must be a database's number");
  let wasReady: boolean = false;
  let outageStart = 0;
  let lastError: unknown;
  const connection = new Redis(redis, {
    lazyConnect: true,
    maxRetriesPerRequest: null,
    retryStrategy(attempt) {
      if (attempt === 1) outageStart = Date.now();
      return wasReady && Date.now() - outageStart < patience ? RETRY_MILLISECONDS : null;
    },
  });
  connection.on('error', (error) => {
    lastError = error;
  });
  await connection
    .connect()
    .catch((cause) => Promise.reject(new ColpressError('IO', `cannot reach Redis: ${messageOf(lastError ?? cause)}`)));
  // ioredis reports a failed SELECT as an event alone, and goes on in database 0.
  const { db } = connection.options;
  try {
    if (db) await connection.select(db);
  } catch (cause) {
    connection.disconnect();
    throw invalid(`Redis has no database ${db}: ${messageOf(cause)}`);
  }
  wasReady = true;
  return connection;
}
