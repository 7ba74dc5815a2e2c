// A disk in memory that knows which writes were synced, and can show what a power cut might leave.
import { ColpressError } from 'colpress';

const SECTOR = 512;
export const NO_LOCK = () => ({ confirm() {}, release() {} });

/** A file is its length and the sectors that were written. Sectors are never changed, so copies can share them. */
const copyOf = ({ length, sectors }) => ({ length, sectors: new Map(sectors) });
const emptyFile = () => ({ length: 0, sectors: new Map() });

function apply(file, change, keepsSector = () => true) {
  if ('length' in change) {
    file.length = change.length;
    for (const offset of file.sectors.keys()) if (offset >= change.length) file.sectors.delete(offset);
    return;
  }
  for (let at = 0; at < change.bytes.length; at += SECTOR) {
    const part = change.bytes.subarray(at, at + SECTOR);
    const kept = keepsSector(part.length);
    if (kept === false) continue;
    const sector = new Uint8Array(file.sectors.get(change.offset + at) ?? SECTOR);
    sector.set(kept === true ? part : part.subarray(0, kept));
    file.sectors.set(change.offset + at, sector);
    file.length = Math.max(file.length, change.offset + at + part.length);
  }
}

export class FaultyDisk {
  names = new Map();
  durableNames = new Map();
  nameChanges = [];
  /** Called before every change. */
  onStep = () => {};
  /** How many more writes succeed. */
  writesLeft = Infinity;

  open(path, mode) {
    if (!this.names.has(path)) {
      if (mode !== 'create') return undefined;
      const created = { now: emptyFile(), durable: emptyFile(), unsynced: [] };
      this.changeNames((names) => names.set(path, created));
    }
    const file = this.names.get(path);
    const change = (what) => {
      this.onStep();
      apply(file.now, what);
      file.unsynced.push(what);
    };
    return {
      read(target, offset) {
        target.fill(0);
        for (let at = 0; at < target.length; at += SECTOR)
          target.set(file.now.sectors.get(offset + at)?.subarray(0, target.length - at) ?? [], at);
      },
      write: (bytes, offset) => {
        const isFull = this.writesLeft-- <= 0;
        change({ offset, bytes: new Uint8Array(isFull ? bytes.subarray(0, bytes.length >> 1) : bytes) });
        if (isFull) throw new ColpressError('IO', 'the disk is full');
      },
      truncate: (length) => change({ length }),
      sync: () => {
        this.onStep();
        Object.assign(file, { durable: copyOf(file.now), unsynced: [] });
      },
      measure: () => ({ byteLength: file.now.length, allocatedBytes: file.now.sectors.size * SECTOR }),
      close() {},
    };
  }

  rename(from, to) {
    const file = this.names.get(from);
    this.changeNames((names) => names.set(to, file).delete(from));
  }

  remove(path) {
    if (this.names.has(path)) this.changeNames((names) => names.delete(path));
  }

  syncFolder() {
    this.onStep();
    [this.durableNames, this.nameChanges] = [new Map(this.names), []];
  }

  changeNames(change) {
    this.onStep();
    change(this.names);
    this.nameChanges.push(change);
  }

  /** Unsynced changes are dropped, reordered and torn, down to parts of a sector. */
  afterCrash(random) {
    const survival = [0, 0.5, 0.9, 1][Math.floor(4 * random())];
    const names = new Map(this.durableNames);
    for (const change of this.nameChanges) if (random() < 0.6) change(names);
    const crashed = new FaultyDisk();
    for (const [path, { durable, unsynced }] of names) {
      const now = copyOf(durable);
      const changes = unsynced.map((change) => [random(), change]).sort(([one], [other]) => one - other);
      for (const [, change] of changes) {
        const isTorn = random() < 0.4;
        if (random() < survival)
          apply(
            now,
            change,
            (length) => !isTorn || random() < 0.7 || (random() < 0.5 && Math.floor(length * random())),
          );
      }
      crashed.names.set(path, { now, durable: copyOf(now), unsynced: [] });
    }
    crashed.durableNames = new Map(crashed.names);
    return crashed;
  }
}
