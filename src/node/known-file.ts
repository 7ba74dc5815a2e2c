// A file that is open only while it is being read, so that a reader which is dropped holds nothing.
import { closeSync, fstatSync, openSync, read, realpathSync, type Stats, statSync } from 'node:fs';
import { promisify } from 'node:util';
import { ColpressError } from '../common/errors.js';
import { tryIo } from './io-errors.js';
import { readAt } from './local-file.js';

const readLater = promisify(read);

/** Closes the one file that has been left open after a synchronous read. */
let releaseLingering: (() => void) | undefined;

function endLingering(): void {
  const release = releaseLingering;
  releaseLingering = undefined;
  release?.();
}

export class KnownFile {
  readonly realPath: string;
  private readonly status: Stats;
  private descriptor: number = 0;
  private userCount: number = 0;

  constructor(
    private readonly path: string,
    readonly name: string = path,
  ) {
    this.realPath = this.tryRead(() => realpathSync(path));
    this.status = this.tryRead(() => statSync(path));
  }

  get byteLength(): number {
    return this.status.size;
  }

  /** Tells it from what another thread may find at its path later. Unlike `mtime`, `ctime` cannot be set back. */
  get version(): string {
    return [this.status.ino, this.status.size, this.status.ctimeMs].join();
  }

  /** Whether its path still leads to the same file, untouched. */
  isCurrent(): boolean {
    const now = statSync(this.path, { throwIfNoEntry: false });
    return now !== undefined && this.isSameAs(now) && now.ctimeMs === this.status.ctimeMs;
  }

  async read(offset: number, length: number): Promise<Uint8Array> {
    this.acquire();
    const reading = readLater(this.descriptor, Buffer.allocUnsafeSlow(length), 0, length, offset);
    const { buffer, bytesRead } = await reading.finally(this.release);
    return buffer.subarray(0, bytesRead);
  }

  /** The reads of one row group follow each other at once, so the file stays open until this task ends. */
  readNow(offset: number, length: number, room?: Uint8Array): Uint8Array {
    if (releaseLingering !== this.release) {
      endLingering();
      this.acquire();
      releaseLingering = this.release;
      queueMicrotask(endLingering);
    }
    return this.tryRead(() => readAt(this.descriptor, offset, length, room));
  }

  private tryRead<Result>(work: () => Result): Result {
    return tryIo(`read ${this.name}`, work);
  }

  private isSameAs({ ino, size }: Stats): boolean {
    return ino === this.status.ino && size === this.status.size;
  }

  private acquire(): void {
    if (this.userCount === 0) this.descriptor = this.tryRead(() => openSync(this.realPath, 'r'));
    if (this.userCount++ > 0 || this.isSameAs(fstatSync(this.descriptor))) return;
    this.release();
    throw new ColpressError('IO', `${this.name} has changed since it was opened`);
  }

  private readonly release = (): void => {
    if (--this.userCount === 0) closeSync(this.descriptor);
  };
}
