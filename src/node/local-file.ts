// Reading `.colp` files from disk, synchronously.
import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { ColpressError } from '../common/errors.js';
import { DEFAULT_LIMITS, type Limits } from '../common/limits.js';
import { checkHeader, HEADER_BYTES, sealedFooterSize, TRAILER_BYTES } from '../file/format/envelope.js';
import type { Footer } from '../file/format/footer.js';
import { parseFooter } from '../file/format/parse-footer.js';
import type { UnitBytes } from '../file/read/unit-reader.js';
import { tryIo } from './io-errors.js';

/** Up to `length` bytes: fewer only at the end of the file. */
export function readAt(
  descriptor: number,
  offset: number,
  length: number,
  bytes: Uint8Array = Buffer.allocUnsafeSlow(length),
): Uint8Array {
  let done = 0;
  for (let step = 1; done < length && step > 0; done += step)
    step = readSync(descriptor, bytes, done, length - done, offset + done);
  return bytes.subarray(0, done);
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
    checkHeader(read(0, HEADER_BYTES), footer.formatVersion);
    return { footer, bytesOf: (unit) => read(unit.offset, unit.byteLength), close: () => closeSync(descriptor) };
  } catch (error) {
    closeSync(descriptor);
    throw error;
  }
}
