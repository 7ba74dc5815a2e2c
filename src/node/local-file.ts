// Reading `.colp` files from disk.
import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { open as openHandle } from 'node:fs/promises';
import { ColpressError } from '../common/errors.js';
import { DEFAULT_LIMITS, type Limits } from '../common/limits.js';
import type { UnitBytes } from '../file/chunk-decoder.js';
import { checkHeader, HEADER_BYTES, sealedFooterSize, TRAILER_BYTES } from '../file/envelope.js';
import { type Footer, parseFooter } from '../file/footer.js';
import { type OpenOptions, open, type Reader } from '../file/reader.js';
import { type NearSource, readNow } from '../file/source.js';
import { ioError, tryIo } from './io-errors.js';

const MAX_REUSED_BYTES = 8 * 2 ** 20;

/** Opens a file lazily. Close the reader when done. */
export async function openFile(path: string | URL, options: OpenOptions = {}): Promise<Reader> {
  const handle = await openHandle(path).catch((error) => Promise.reject(ioError(`read ${path}`, error)));
  const read = async (offset: number, length: number): Promise<Uint8Array> => {
    const { buffer, bytesRead } = await handle.read(Buffer.allocUnsafeSlow(length), 0, length, offset);
    return buffer.subarray(0, bytesRead);
  };
  let reused = Buffer.alloc(0);
  const readAtOnce = (offset: number, length: number): Uint8Array => {
    if (length > reused.length && length <= MAX_REUSED_BYTES) reused = Buffer.allocUnsafeSlow(MAX_REUSED_BYTES);
    return tryIo(`read ${path}`, () => readAt(handle.fd, offset, length, length <= reused.length ? reused : undefined));
  };
  try {
    const source: NearSource = {
      byteLength: (await handle.stat()).size,
      read,
      [readNow]: readAtOnce,
      close: () => handle.close(),
    };
    return await open(source, options);
  } catch (error) {
    await handle.close();
    throw error;
  }
}

/** Up to `length` bytes: fewer only at the end of the file. */
export function readAt(
  descriptor: number,
  offset: number,
  length: number,
  bytes: Buffer = Buffer.allocUnsafeSlow(length),
): Uint8Array {
  let done = 0;
  for (let step = 1; done < length && step > 0; done += step)
    step = readSync(descriptor, bytes, done, length - done, offset + done);
  return bytes.subarray(0, done);
}

/** Opens the file anew for each unit, for callers that are not told when to close it. */
export function unitBytesAt(path: string): UnitBytes {
  return ({ offset, byteLength }) =>
    tryIo(`read ${path}`, () => {
      const descriptor = openSync(path, 'r');
      try {
        return readAt(descriptor, offset, byteLength);
      } finally {
        closeSync(descriptor);
      }
    });
}

/** A file for callers that cannot wait, or need not. */
export interface LocalFile {
  readonly footer: Footer;
  readonly bytesOf: UnitBytes;
  close(): void;
}

export function openLocalFile(path: string, limits: Limits = DEFAULT_LIMITS): LocalFile {
  const descriptor = tryIo(`read ${path}`, () => openSync(path, 'r'));
  const read = (offset: number, length: number): Uint8Array => {
    const bytes = tryIo(`read ${path}`, () => readAt(descriptor, offset, length));
    if (bytes.length < length) throw new ColpressError('TRUNCATED', `${path} has become shorter since it was opened`);
    return bytes;
  };
  try {
    const { size } = fstatSync(descriptor);
    checkHeader(read(0, Math.min(size, HEADER_BYTES)));
    const footerBytes = sealedFooterSize(read(Math.max(0, size - TRAILER_BYTES), Math.min(size, TRAILER_BYTES)), size);
    const footer = parseFooter(read(size - footerBytes, footerBytes), size - footerBytes, limits);
    return { footer, bytesOf: (unit) => read(unit.offset, unit.byteLength), close: () => closeSync(descriptor) };
  } catch (error) {
    closeSync(descriptor);
    throw error;
  }
}
