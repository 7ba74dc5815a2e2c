/** Why a call failed. Later releases may add codes. */
export type ErrorCode = 'CORRUPT' | 'TRUNCATED' | 'UNSUPPORTED' | 'LIMIT' | 'INVALID_ARGUMENT' | 'IO' | 'LOCKED';

/** Where a fault lies, as far as that is known. */
export interface ErrorPlace {
  /** The column's name, or the dotted path of a nested leaf. */
  readonly column?: string;
  /** The unit's number among those of its column, from 0. */
  readonly unit?: number;
  /** The page's number in a page store. */
  readonly page?: number;
  /** The line of a text file, from 1. */
  readonly line?: number;
}

/** The error that colpress throws for every kind of bad input. */
export class ColpressError extends Error implements ErrorPlace {
  override readonly name: string = 'ColpressError';
  readonly code: ErrorCode;
  declare readonly column?: string;
  declare readonly unit?: number;
  declare readonly page?: number;
  declare readonly line?: number;

  constructor(code: ErrorCode, message: string, details: ErrorPlace & { cause?: unknown } = {}) {
    const { cause, ...place } = details;
    super(message, cause === undefined ? undefined : { cause });
    this.code = code;
    Object.assign(this, place);
  }
}

export function corrupt(message: string): ColpressError {
  return new ColpressError('CORRUPT', message);
}

export function invalid(message: string): ColpressError {
  return new ColpressError('INVALID_ARGUMENT', message);
}

export function unsupported(message: string): ColpressError {
  return new ColpressError('UNSUPPORTED', message);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** A `ColpressError` with `place` added, unless it has such a place already. Other errors stay as they are. */
export function placed(place: ErrorPlace, error: unknown): unknown {
  if (!(error instanceof ColpressError) || Object.keys(place).some((key) => key in error)) return error;
  const where = Object.entries(place).map(([key, value]) => `${key} ${JSON.stringify(value)}`);
  return new ColpressError(error.code, `${where.join(', ')}: ${error.message}`, { ...place, cause: error.cause });
}

/** Runs `work`, and adds `place` to any `ColpressError` that comes out of it. */
export function located<Result>(place: ErrorPlace, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    throw placed(place, error);
  }
}

/** A `ColpressError` with `where` before its message, unless it is there already. Other errors stay as they are. */
export function prefixed(where: string, error: unknown): unknown {
  if (
    !(error instanceof ColpressError) ||
    error.message.startsWith(`${where}: `) ||
    error.message.startsWith(`${where} `)
  )
    return error;
  const { name: _, code, ...place } = error;
  return new ColpressError(code, `${where}: ${error.message}`, { ...place, cause: error.cause });
}

/** Runs `work`, and puts `where` before the message of any `ColpressError` that comes out of it. */
export function within<Result>(where: string, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    throw prefixed(where, error);
  }
}

/** Runs `work`, and turns the engine's refusal to allocate an array into a `LIMIT` error. */
export function withinMemory<Result>(work: () => Result): Result {
  try {
    return work();
  } catch (cause) {
    if (!(cause instanceof RangeError) || !/allocation failed|invalid typed array length/i.test(cause.message))
      throw cause;
    throw new ColpressError('LIMIT', 'the memory that it needs cannot be had', { cause });
  }
}
