// A file as a lazy reader's source. It is open only while it is being read, so a reader that is dropped holds nothing.

import { closeSync, fstatSync, openSync, read, realpathSync, statSync } from 'node:fs';
import { promisify } from 'node:util';
import { ColpressError, invalid } from '../common/errors.js';
import { type OpenOptions, open, type Reader } from '../file/read/reader.js';
import { type NearSource, readNow } from '../file/source/byte-source.js';
import { tryIo } from './io-errors.js';
import { readAt } from './local-file.js';

const readLater = promisify(read);

function fileSource(path: string | URL): NearSource {
  const action = `read ${path}`;
  const [realPath, first] = tryIo(action, () => [realpathSync(path), statSync(path)] as const);
  let descriptor = 0;
  let users = 0;
  const release = (): void => {
    if (--users === 0) closeSync(descriptor);
  };
  const acquire = (): void => {
    if (users === 0) descriptor = tryIo(action, () => openSync(realPath, 'r'));
    if (users++ > 0) return;
    const { ino, size } = fstatSync(descriptor);
    if (ino === first.ino && size === first.size) return;
    release();
    throw new ColpressError('IO', `${path} has changed since it was opened`);
  };
  return {
    byteLength: first.size,
    async read(offset, length) {
      acquire();
      const { buffer, bytesRead } = await readLater(
        descriptor,
        Buffer.allocUnsafeSlow(length),
        0,
        length,
        offset,
      ).finally(release);
      return buffer.subarray(0, bytesRead);
    },
    [readNow](offset, room) {
      acquire();
      // The reads of one row group follow at once, and share the descriptor.
      queueMicrotask(release);
      return tryIo(action, () => readAt(descriptor, offset, room.length, room));
    },
  };
}

/** Opens a `.colp` file lazily. */
export async function openFile(path: string | URL, options: OpenOptions = {}): Promise<Reader> {
  if (typeof path !== 'string' && !(path instanceof URL)) throw invalid('the path must be a string or a file URL');
  return open(fileSource(path), options);
}
