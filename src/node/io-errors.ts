import { ColpressError, messageOf } from '../common/errors.js';

const REASONS: Readonly<Record<string, string>> = {
  ENOENT: 'no such file or folder',
  EACCES: 'permission denied',
  EISDIR: 'it is a folder',
  ENOSPC: 'the disk is full',
  EDQUOT: 'the disk quota is used up',
  EFBIG: 'the file is too large',
  EPIPE: 'the pipe is closed',
};

export function systemCodeOf(error: unknown): string | undefined {
  return error instanceof ColpressError
    ? systemCodeOf(error.cause)
    : (error as NodeJS.ErrnoException | undefined)?.code;
}

/** `action` is like "read data.csv". Errors that are not the system's pass unchanged. */
export function ioError(action: string, cause: unknown): unknown {
  const { code = '', syscall } = (cause ?? {}) as NodeJS.ErrnoException;
  if (cause instanceof ColpressError || (!syscall && !(code in REASONS))) return cause;
  return new ColpressError('IO', `cannot ${action}: ${REASONS[code] ?? messageOf(cause)}`, { cause });
}

export function tryIo<Result>(action: string, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    throw ioError(action, error);
  }
}
