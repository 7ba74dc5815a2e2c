// A new name lasts through a power cut only once its folder is synced.
import { closeSync, fsyncSync, mkdirSync, openSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { systemCodeOf, tryIo } from './io-errors.js';

/** Windows and some file systems cannot sync a folder, and one that may only be written cannot be opened. */
const CANNOT_SYNC: readonly unknown[] = ['EINVAL', 'ENOTSUP', 'EPERM', 'EISDIR', 'EACCES'];

export function syncFolder(path: string): void {
  try {
    const descriptor = openSync(path, 'r');
    try {
      fsyncSync(descriptor);
    } finally {
      closeSync(descriptor);
    }
  } catch (error) {
    if (!CANNOT_SYNC.includes(systemCodeOf(error))) throw error;
  }
}

/** Makes a folder with any parents that it lacks. */
export function makeFolder(path: string): void {
  tryIo(`create ${path}`, () => {
    const outermost = mkdirSync(resolve(path), { recursive: true });
    if (outermost === undefined) return;
    for (let made = resolve(path); made.length >= outermost.length; made = dirname(made)) syncFolder(dirname(made));
  });
}
