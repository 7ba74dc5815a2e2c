// Turns what the caller passes, such as a URL or a Blob, into a source of bytes.

import { isBytes } from '../../common/arguments.js';
import { ColpressError, invalid, messageOf } from '../../common/errors.js';
import { untilAborted } from '../../common/signals.js';
import { allBytes, type ByteSource, readNow, type SyncCapableSource } from './byte-source.js';
import { type HttpOptions, shown } from './http.js';
import { openUrl } from './url-source.js';

export type Source = Uint8Array | Blob | URL | ByteSource;

export interface SourceOptions extends HttpOptions {
  /** This signal aborts the opening. */
  signal?: AbortSignal;
}

/** Returns the name that errors use for a source, if it has one, as a File does. */
export function nameOf(source: Source): string | undefined {
  const name = source instanceof URL ? shown(source) : (source as ByteSource | undefined)?.name;
  return typeof name === 'string' ? name : undefined;
}

async function byteSourceOf(source: Source, options: SourceOptions): Promise<ByteSource> {
  if (isBytes(source))
    return { byteLength: source.length, read: async (offset, length) => source.subarray(offset, offset + length) };
  if (source instanceof URL) return openUrl(source, options, options.signal);
  if (source instanceof Blob) {
    return {
      byteLength: source.size,
      read: async (offset, length) => new Uint8Array(await source.slice(offset, offset + length).arrayBuffer()),
    };
  }
  if (Number.isSafeInteger(source?.byteLength) && source.byteLength >= 0 && typeof source.read === 'function')
    return source;
  throw invalid('the source must be a Uint8Array, a Blob, a URL, or an object with byteLength and read');
}

async function guarded<Result>(
  what: string,
  signal: AbortSignal | undefined,
  work: () => Promise<Result>,
): Promise<Result> {
  try {
    return await untilAborted(work, signal);
  } catch (cause) {
    signal?.throwIfAborted();
    throw cause instanceof ColpressError
      ? cause
      : new ColpressError('IO', `${what} failed: ${messageOf(cause)}`, { cause });
  }
}

/** Opens a source whose reads can be aborted, and either return what was asked for or throw a `ColpressError`. */
export async function openSource(source: Source, options: SourceOptions): Promise<SyncCapableSource> {
  const inner: SyncCapableSource = await guarded('opening the source', options.signal, () =>
    byteSourceOf(source, options),
  );
  return {
    byteLength: inner.byteLength,
    async read(offset, length, readSignal) {
      const what = `reading ${length} bytes at ${offset}`;
      const bytes = await guarded(what, readSignal, () => inner.read(offset, length, readSignal));
      if (!isBytes(bytes)) throw new ColpressError('IO', `${what} gave no Uint8Array`);
      if (bytes.length !== length)
        throw new ColpressError(bytes.length < length ? 'TRUNCATED' : 'IO', `${what} gave ${bytes.length}`);
      return bytes;
    },
    [allBytes]: isBytes(source) ? source : undefined,
    [readNow]: inner[readNow],
    close: () => inner.close?.(),
  };
}
