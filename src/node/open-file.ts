// A file as a lazy reader's source. It is open only while it is being read, so a reader that is dropped holds nothing.

import { closeSync, fstatSync, openSync, read, realpathSync, statSync } from 'node:fs';
import { promisify } from 'node:util';
import { ColpressError, invalid } from '../common/errors.js';
import { type OpenOptions, open, type Reader } from '../file/read/reader.js';
import { type NearSource, readNow } from '../file/source/byte-source.js';
import { expandPaths } from './glob.js';
import { tryIo } from './io-errors.js';
import { isSameFile, readAt } from './local-file.js';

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
    if (isSameFile(fstatSync(descriptor), first)) return;
    release();
    throw new ColpressError('IO', `${path} has changed since it was opened`);
  };
  return {
    byteLength: first.size,
    name: String(path),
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

/** Opens a `.colp` file lazily. A list of files, or a pattern such as `logs/*.colp`, is opened as one table. */
export async function openFile(
  path: string | URL | readonly (string | URL)[],
  options: OpenOptions = {},
): Promise<Reader> {
  const given: readonly (string | URL)[] = Array.isArray(path) ? path : [path];
  if (!given.every((one) => typeof one === 'string' || one instanceof URL))
    throw invalid('the path must be a string or a file URL, or a list of them');
  const paths = expandPaths(given);
  return open(paths[0] === path ? fileSource(paths[0]) : paths.map(fileSource), options);
}
