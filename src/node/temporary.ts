// Temporary files, which are removed when the process exits even if their owner never got to it.
import { randomBytes } from 'node:crypto';
import { readdirSync, rmSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';

/** Each path, and whether other files are named after it. */
const live = new Map<string, boolean>();

function remove(path: string): void {
  try {
    const names = live.get(path)
      ? readdirSync(dirname(path)).filter((name) => name.startsWith(basename(path)))
      : [basename(path)];
    for (const name of names) rmSync(join(dirname(path), name), { force: true });
  } catch {
    // Where the folder is unusable the file was never made, and the error that says so is on its way.
  }
}

function removeAll(): void {
  for (const path of live.keys()) remove(path);
}

/** A fresh name in `folder`. Call `discard` with it when done. */
export function temporaryPath(folder: string, hasSideFiles: boolean = false): string {
  const path = join(folder, `.colpress-${randomBytes(8).toString('hex')}.tmp`);
  if (live.size === 0) process.on('exit', removeAll);
  live.set(path, hasSideFiles);
  return path;
}

export function discard(path: string): void {
  remove(path);
  live.delete(path);
  if (live.size === 0) process.off('exit', removeAll);
}
