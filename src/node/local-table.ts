// One or many `.colp` files on disk as a table, read synchronously. No file stays open between reads.
import { closeSync, fstatSync, openSync, realpathSync, statSync } from 'node:fs';
import { ColpressError, within } from '../common/errors.js';
import { DEFAULT_LIMITS, type Limits } from '../common/limits.js';
import { joinFooters } from '../file/format/join.js';
import { tryIo } from './io-errors.js';
import { isSameFile, type LocalFile, openLocalFile, readAt } from './local-file.js';

export interface LocalTable extends LocalFile {
  /** Whether every file is still the one whose footer was read. */
  isCurrent(): boolean;
}

export function openLocalTable(paths: readonly string[], limits: Limits = DEFAULT_LIMITS): LocalTable {
  const files = paths.map((name) => {
    const [path, status] = tryIo(`read ${name}`, () => [realpathSync(name), statSync(name)] as const);
    const { footer, close } =
      paths.length > 1 ? within(name, () => openLocalFile(path, limits)) : openLocalFile(path, limits);
    close();
    return { name, path, status, footer };
  });
  const { footer, locate } = joinFooters(files, limits);
  return {
    footer,
    bytesOf({ offset: at, byteLength }, room) {
      if (byteLength === 0) return new Uint8Array(0);
      const { file, offset } = locate(at);
      const { name, path, status } = files[file];
      const descriptor = tryIo(`read ${name}`, () => openSync(path, 'r'));
      try {
        if (!isSameFile(fstatSync(descriptor), status))
          throw new ColpressError('IO', `${name} has changed since it was opened`);
        return tryIo(`read ${name}`, () => readAt(descriptor, offset, byteLength, room));
      } finally {
        closeSync(descriptor);
      }
    },
    isCurrent: () =>
      files.every(({ name, status }) => {
        const now = statSync(name, { throwIfNoEntry: false });
        return now && isSameFile(now, status) && now.ctimeMs === status.ctimeMs;
      }),
    close: () => undefined,
  };
}
