// One writer at a time. Node has no file locks, so a lock is a file that names its holder.
import { randomUUID } from 'node:crypto';
import { linkSync, readFileSync, renameSync, rmSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { ColpressError } from '../common/errors.js';
import { ioError, systemCodeOf, tryIo } from '../node/io-errors.js';

/** We cannot see whether a process on another machine still runs, so its lock expires this long after its last sync. */
const FOREIGN_LOCK_MILLISECONDS = 10 * 60_000;
const START_TIME_FIELD = 19;

export interface Lock {
  /** Throws if another writer has taken the lock over. */
  confirm(): void;
  release(): void;
}

function contentsOf(path: string): string | undefined {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return undefined;
  }
}

/** The start time of a process, where the system shows it. Process ids are used again, so the id alone proves nothing. */
function birthOf(pid: number): string {
  const fields = contentsOf(`/proc/${pid}/stat`)?.split(') ').at(-1)?.split(' ');
  return fields?.[0] === 'Z' ? 'ended' : (fields?.[START_TIME_FIELD] ?? 'unknown');
}

function isHeld(path: string, contents: string): boolean {
  const [host, pid, birth] = contents.split('\n');
  if (!(Number(pid) > 0)) return false;
  if (host !== hostname())
    return Date.now() - (statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0) < FOREIGN_LOCK_MILLISECONDS;
  try {
    process.kill(Number(pid), 0);
  } catch (error) {
    if (systemCodeOf(error) === 'ESRCH') return false;
  }
  return [birth, 'unknown'].includes(birthOf(Number(pid)));
}

/** Creates the lock as a hard link, because that is atomic, and fails if the lock exists. */
function tryLink(draft: string, path: string): boolean {
  try {
    linkSync(draft, path);
    return true;
  } catch (error) {
    if (systemCodeOf(error) === 'EEXIST') return false;
    throw ioError(`lock ${path}`, error);
  }
}

export function takeLock(path: string): Lock {
  const token = randomUUID();
  const own = [hostname(), process.pid, birthOf(process.pid), token].join('\n');
  const draft = `${path}.${token}`;
  const locked = (holder: string = ''): ColpressError =>
    new ColpressError('LOCKED', `another writer holds ${path} (process ${holder.split('\n')[1]})`);
  try {
    tryIo(`lock ${path}`, () => writeFileSync(draft, own));
    if (!tryLink(draft, path)) {
      const holder = contentsOf(path) ?? '';
      if (isHeld(path, holder)) throw locked(holder);
      // Of two that take over a dead lock at once, the later rename wins, and `confirm` stops the other.
      tryIo(`lock ${path}`, () => renameSync(draft, path));
    }
  } finally {
    rmSync(draft, { force: true });
  }
  return {
    confirm() {
      if (contentsOf(path) !== own) throw locked(contentsOf(path));
      tryIo(`lock ${path}`, () => utimesSync(path, new Date(), new Date()));
    },
    release() {
      if (contentsOf(path) === own) rmSync(path, { force: true });
    },
  };
}
