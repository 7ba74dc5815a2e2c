// Temporary files, which are removed when the process exits even if their owner never got to it.
import { randomBytes } from 'node:crypto';
import { rmSync } from 'node:fs';
import { join } from 'node:path';

const live = new Set<string>();

function removeAll(): void {
  for (const path of live) rmSync(path, { force: true });
}

/** A fresh name in `folder`. Call `discard` with it when done. */
export function temporaryPath(folder: string): string {
  const path = join(folder, `.colpress-${randomBytes(8).toString('hex')}.tmp`);
  if (live.size === 0) process.on('exit', removeAll);
  live.add(path);
  return path;
}

export function discard(path: string): void {
  live.delete(path);
  if (live.size === 0) process.off('exit', removeAll);
  try {
    rmSync(path, { force: true });
  } catch {
    // Where the folder is unusable the file was never made, and the error that says so is on its way.
  }
}
