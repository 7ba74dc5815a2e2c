// A store's numbered files behind a double-write area. Changes gather in memory. A commit writes them all to the
// area and syncs it, and only then touches the files; so after a crash the files are whole, or the area mends them.
import { dirname } from 'node:path';
import { ColpressError, invalid } from '../common/errors.js';
import { Changes, decodeChanges, encodeChanges, type Write } from './changes.js';
import type { Disk, DiskFile } from './disk.js';
import type { Region } from './extent.js';
import type { Lock } from './lock.js';

/** Changes are committed unasked once they reach this size. */
const MAX_PENDING_BYTES = 8 * 2 ** 20;

export interface Home {
  readonly disk: Disk;
  /** What the names of the side files begin with. */
  readonly stem: string;
  pathOf(file: number): string;
  /** Absent for a store that is only read. */
  readonly lock?: Lock;
}

export class DoubleWrittenFiles {
  private readonly files: Map<number, DiskFile> = new Map();
  private area?: DiskFile;
  private changes: Changes = new Changes();
  /** Set while the area holds `changes` and the files may hold only part of them. */
  private committed?: readonly Write[];
  private isClosed: boolean = false;

  constructor(private readonly home: Home) {}

  /** Takes up what an earlier writer left in the area. */
  recover(): void {
    const { disk, stem, lock } = this.home;
    const area = disk.open(`${stem}.dw`, 'read');
    const bytes = new Uint8Array(area?.measure().byteLength ?? 0);
    area?.read(bytes, 0);
    area?.close();
    this.changes = decodeChanges(bytes);
    if (!this.changes.isEmpty) this.committed = [...this.changes.writes()];
    if (!lock) return;
    disk.remove(`${stem}.rewrite`);
    try {
      // The earlier writer may have died before its own sync.
      if (this.committed) this.openArea().sync();
      this.settle();
    } catch (error) {
      // If the disk is full, reads still work, because they look at the changes in memory first. The next write tries again.
      if (!(error instanceof ColpressError && error.code === 'IO')) throw error;
    }
  }

  get hasChanges(): boolean {
    return !this.changes.isEmpty;
  }

  checkOpen(): void {
    if (this.isClosed) throw invalid('the store is closed');
  }

  read(file: number, target: Uint8Array, offset: number): void {
    const opened = this.open(file);
    if (opened) opened.read(target, offset);
    else target.fill(0);
    this.changes.overlay(file, target, offset);
  }

  measure(file: number): { byteLength: number; allocatedBytes: number } {
    return this.open(file)?.measure() ?? { byteLength: 0, allocatedBytes: 0 };
  }

  /** Call before each group of writes that belong together. If it throws, none of them has been made. */
  beginChange(): void {
    this.checkOpen();
    if (!this.home.lock) throw invalid('the store is open for reading only');
    if (this.changes.byteLength >= MAX_PENDING_BYTES || this.changes.lengths.size > 0) this.commit();
    else this.settle();
  }

  regionAt(file: number, base: number): Region {
    return {
      read: (target, offset) => this.read(file, target, base + offset),
      write: (bytes, offset) => this.changes.write({ file, offset: base + offset, bytes }),
    };
  }

  setLength(file: number, byteLength: number): void {
    this.changes.lengths.set(file, byteLength);
  }

  commit(): void {
    this.checkOpen();
    if (!this.home.lock || this.changes.isEmpty) return;
    if (!this.committed) {
      this.home.lock.confirm();
      const area = this.openArea();
      const writes = [...this.changes.writes()];
      area.write(encodeChanges(writes, this.changes.lengths), 0);
      area.sync();
      this.committed = writes;
    }
    this.settle();
  }

  /** Writes a file anew beside the old one, and renames it over that. */
  rewrite(file: number, fill: (target: DiskFile) => void): void {
    const { disk, stem, pathOf, lock } = this.home;
    this.beginChange();
    this.commit();
    // The double-write area is emptied first. If a crash replayed it after the rename, it would write to the old positions.
    this.openArea().truncate(0);
    this.openArea().sync();
    const target = disk.open(`${stem}.rewrite`, 'create') as DiskFile;
    try {
      fill(target);
      target.sync();
      lock?.confirm();
      this.closeFile(file);
      disk.rename(`${stem}.rewrite`, pathOf(file));
    } finally {
      target.close();
      disk.remove(`${stem}.rewrite`);
    }
    disk.syncFolder(dirname(stem));
  }

  /** Gives up the files without committing. */
  abandon(): void {
    if (this.isClosed) return;
    this.isClosed = true;
    for (const file of [...this.files.keys()]) this.closeFile(file);
    this.area?.close();
    this.home.lock?.release();
  }

  close(): void {
    if (this.isClosed) return;
    try {
      this.commit();
      this.home.lock?.confirm();
      if (this.home.lock) this.home.disk.remove(`${this.home.stem}.dw`);
    } finally {
      this.abandon();
    }
  }

  private openArea(): DiskFile {
    const { disk, stem } = this.home;
    if (!this.area) {
      const area = disk.open(`${stem}.dw`, 'create') as DiskFile;
      disk.syncFolder(dirname(stem));
      this.area = area;
    }
    return this.area;
  }

  private open(file: number, { creates = false }: { creates?: boolean } = {}): DiskFile | undefined {
    const { disk, pathOf, lock } = this.home;
    const opened = this.files.get(file) ?? disk.open(pathOf(file), creates ? 'create' : lock ? 'write' : 'read');
    if (opened) this.files.set(file, opened);
    return opened;
  }

  private closeFile(file: number): void {
    this.files.get(file)?.close();
    this.files.delete(file);
  }

  /** Brings committed changes into the files. Doing so twice does no harm. */
  private settle(): void {
    if (!this.committed) return;
    const { disk, stem, pathOf } = this.home;
    for (const { file, bytes, offset } of this.committed) this.open(file, { creates: true })?.write(bytes, offset);
    for (const [file, length] of this.changes.lengths) this.open(file)?.truncate(length);
    for (const file of new Set([...this.committed.map((write) => write.file), ...this.changes.lengths.keys()])) {
      this.files.get(file)?.sync();
      if (this.changes.lengths.get(file) !== 0) continue;
      this.closeFile(file);
      disk.remove(pathOf(file));
    }
    disk.syncFolder(dirname(stem));
    this.committed = undefined;
    this.changes = new Changes();
    this.openArea().truncate(0);
  }
}

/** Recovers the files and passes them to `load`. If that fails, they are given up again. */
export function withRecoveredFiles<Result>(home: Home, load: (files: DoubleWrittenFiles) => Result): Result {
  const files = new DoubleWrittenFiles(home);
  try {
    files.recover();
    return load(files);
  } catch (error) {
    files.abandon();
    throw error;
  }
}
