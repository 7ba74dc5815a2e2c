// One writer at a time. Node has no file locks, so a lock is a file that names its holder.
import { randomUUID } from 'node:crypto';
import { linkSync, readFileSync, readlinkSync, renameSync, rmSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { hostname, uptime } from 'node:os';
import { ColpressError } from '../common/errors.js';
import { ioError, systemCodeOf, tryIo } from '../node/io-errors.js';

/** We cannot see whether a process on another machine, or in another container, still runs, so its lock expires this long after its last sync. */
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

/** A process id means something only within one start of one machine, and one namespace of ids. */
function idSpace(): [boot: string, namespace: string] {
  const boot = contentsOf('/proc/sys/kernel/random/boot_id')?.trim() ?? '';
  try {
    return [boot, readlinkSync('/proc/self/ns/pid')];
  } catch {
    return [boot, ''];
  }
}

function isHeld(path: string, contents: string): boolean {
  const [host, pid, birth, , boot = '', namespace = ''] = contents.split('\n');
  if (!(Number(pid) > 0)) return false;
  const [ownBoot, ownNamespace] = idSpace();
  if (host !== hostname() || boot !== ownBoot || namespace !== ownNamespace) {
    const age = Date.now() - (statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0);
    const isFromBeforeRestart = host === hostname() && boot !== ownBoot && age > 1000 * uptime();
    return age < FOREIGN_LOCK_MILLISECONDS && !isFromBeforeRestart;
  }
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
  const own = [hostname(), process.pid, birthOf(process.pid), token, ...idSpace()].join('\n');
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
