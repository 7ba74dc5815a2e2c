// Temporary files, which are removed when the process exits even if their owner never got to it.
import { randomBytes } from 'node:crypto';
import { readdirSync, rmSync } from 'node:fs';
import { hostname } from 'node:os';
import { basename, dirname, join } from 'node:path';

const PREFIX = `.colpress-${encodeURIComponent(hostname()).slice(0, 64)}-${process.pid}-`;
/** Each path, and whether other files are named after it. */
const live = new Map<string, boolean>();

interface Naming {
  /** Whether further files will be named after it, which are then removed with it. */
  readonly hasSideFiles?: boolean;
}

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

function track(path: string, { hasSideFiles = false }: Naming): string {
  if (live.size === 0) process.on('exit', removeAll);
  live.set(path, hasSideFiles);
  return path;
}

/** A fresh name in `folder`. Call `discard` with it when done. */
export function temporaryPath(folder: string, naming: Naming = {}): string {
  return track(join(folder, `${PREFIX}${randomBytes(8).toString('hex')}.tmp`), naming);
}

/** Worker threads get no chance to clean up when the process exits, so this thread does it in their folders. */
export function sweepAtExit(folder: string): void {
  track(join(folder, PREFIX), { hasSideFiles: true });
}

export function discard(path: string): void {
  remove(path);
  live.delete(path);
  if (live.size === 0) process.off('exit', removeAll);
}
