// A command's input: a file or a pipe, plain or compressed with gzip or zstd.

import { createReadStream, statSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { concatBytes } from '../common/bytes.js';
import { ColpressError, messageOf } from '../common/errors.js';
import { ioError, systemCodeOf, tryIo } from './io-errors.js';
import { STANDARD_STREAM } from './output.js';
import { discard, temporaryPath } from './temporary.js';
import { decodeZstd, isZstd } from './zstd-stream.js';

const HEAD_BYTES = 65_536;
const CHUNK_BYTES = 2 ** 20;

type Bytes = AsyncGenerator<Uint8Array>;

/** The first bytes, and all of them again. */
async function peek(chunks: Bytes): Promise<[head: Uint8Array, all: Bytes]> {
  const taken: Uint8Array[] = [];
  for (let size = 0; size < HEAD_BYTES; ) {
    const { done, value } = await chunks.next();
    if (done) break;
    taken.push(value);
    size += value.length;
  }
  const head = concatBytes(taken);
  async function* all(): Bytes {
    yield head;
    yield* chunks;
  }
  return [head.subarray(0, HEAD_BYTES), all()];
}

export class Input {
  /** The first 64 KiB, after decompressing. */
  head: Uint8Array = new Uint8Array(0);
  /** Present for a compressed input. */
  private decompress?: (chunks: Bytes) => Bytes;
  /** A pipe's bytes, which can be read once. */
  private piped?: Bytes;
  private spooled?: string;
  private readonly streams: Set<Readable> = new Set();

  private readonly releases: (() => unknown)[] = [];

  private constructor(
    readonly name: string,
    private readonly path: string,
    readonly onProgress?: (share: number) => void,
  ) {}

  /** `keepCompressed` leaves gzip and zstd as they are. `onProgress` is told how much of a file has been read. */
  static async open(
    path: string,
    options: { keepCompressed?: boolean; onProgress?: (share: number) => void } = {},
  ): Promise<Input> {
    const input = new Input(path === STANDARD_STREAM ? 'standard input' : path, path, options.onProgress);
    const isPipe = path === STANDARD_STREAM || !tryIo(`read ${path}`, () => statSync(path)).isFile();
    try {
      let [head, all] = await peek(input.read(path));
      if (!options.keepCompressed) input.decompress = input.decompressorFor(head);
      if (input.decompress) [head, all] = await peek(input.decompress(all));
      input.head = head;
      if (isPipe) input.piped = all;
      else input.closeStreams();
      return input;
    } catch (error) {
      await input.close();
      throw error;
    }
  }

  /** All bytes. For a pipe this works once, unless `makeRereadable` was called first. */
  chunks(): Bytes {
    if (this.spooled) return this.read(this.spooled);
    if (this.piped) return this.piped;
    return this.decompress ? this.decompress(this.read(this.path)) : this.read(this.path);
  }

  async makeRereadable(): Promise<void> {
    if (this.piped) await this.seekablePath();
  }

  /** A plain file with the bytes: the input itself, or a temporary copy. */
  async seekablePath(): Promise<string> {
    if (this.spooled || (!this.piped && !this.decompress)) return this.spooled ?? this.path;
    const chunks = this.chunks();
    this.spooled = temporaryPath(tmpdir());
    await writeFile(this.spooled, chunks, { flag: 'wx', mode: 0o600 }).catch((error) => {
      throw ioError(`copy ${this.name} to ${tmpdir()}`, error);
    });
    return this.spooled;
  }

  /** Has `release` called when the input is closed. */
  onClose(release: () => unknown): void {
    this.releases.push(release);
  }

  async close(): Promise<void> {
    for (const release of this.releases.splice(0)) await release();
    this.closeStreams();
    if (this.spooled) discard(this.spooled);
  }

  private decompressorFor(head: Uint8Array): Input['decompress'] {
    if (head[0] === 0x1f && head[1] === 0x8b) return (chunks) => this.gunzip(chunks);
    return isZstd(head) ? decodeZstd : undefined;
  }

  private closeStreams(): void {
    for (const stream of this.streams) stream.destroy();
    this.streams.clear();
  }

  private async *read(path: string): Bytes {
    try {
      const size = path === STANDARD_STREAM ? 0 : (statSync(path, { throwIfNoEntry: false })?.size ?? 0);
      // Each read allocates a whole chunk, and collecting those would take most of the time for a small file.
      const highWaterMark = size > 0 && size < HEAD_BYTES ? HEAD_BYTES : CHUNK_BYTES;
      const stream = path === STANDARD_STREAM ? process.stdin : createReadStream(path, { highWaterMark });
      this.streams.add(stream);
      let done = 0;
      for await (const chunk of stream) {
        done += chunk.length;
        if (size > 0) this.onProgress?.(done / size);
        yield chunk;
      }
    } catch (error) {
      throw ioError(`read ${this.name}`, error);
    }
  }

  private async *gunzip(chunks: Bytes): Bytes {
    // Errors come out of the iteration, so the callback has nothing to do.
    const stream = pipeline(
      Readable.from(chunks, { highWaterMark: 1 }),
      createGunzip({ chunkSize: CHUNK_BYTES / 4 }),
      () => undefined,
    );
    this.streams.add(stream);
    try {
      yield* stream;
    } catch (cause) {
      if (cause instanceof ColpressError) throw cause;
      const code = systemCodeOf(cause) === 'Z_BUF_ERROR' ? 'TRUNCATED' : 'CORRUPT';
      throw new ColpressError(code, `${this.name} is not a whole gzip file: ${messageOf(cause)}`, { cause });
    }
  }
}

/** Runs `work` on the opened input, and closes it. */
export async function withInput<Result>(
  path: string,
  options: Parameters<typeof Input.open>[1],
  work: (input: Input) => Promise<Result>,
): Promise<Result> {
  const input = await Input.open(path, options);
  try {
    return await work(input);
  } finally {
    await input.close();
  }
}
