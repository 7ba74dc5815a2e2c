// Writes a command's output, so that it appears under its name only when it is whole.

import { chmodSync, createWriteStream, fstatSync, realpathSync, renameSync, type Stats, statSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { dirname } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { ColpressError, invalid } from '../common/errors.js';
import { syncFolderIfPossible } from './folders.js';
import { ioError, tryIo } from './io-errors.js';
import { discard, temporaryPath } from './temporary.js';

/** The path that stands for standard input or output. */
export const STANDARD_STREAM = '-';

export type Chunks = AsyncIterable<Uint8Array | string> | Iterable<Uint8Array | string>;

export interface OutputOptions {
  /** Replaces a file that exists. */
  force?: boolean;
  signal?: AbortSignal;
}

function statusOf(path: string): Stats | undefined {
  return tryIo(`use ${path}`, () => statSync(path, { throwIfNoEntry: false }));
}

/** Whether what is written can be thrown away again: not so for a pipe or a device. */
export function isRetractable(path: string): boolean {
  return path !== STANDARD_STREAM && (statusOf(path)?.isFile() ?? true);
}

/** Refuses an output that is one of the inputs, or that exists and may not be replaced. */
export function checkOutput(path: string, inputs: readonly string[], { force }: OutputOptions): void {
  const target = path === STANDARD_STREAM ? fstatSync(1) : statusOf(path);
  if (target?.isDirectory()) throw new ColpressError('IO', `cannot write ${path}: it is a folder`);
  if (!target?.isFile()) return;
  for (const input of inputs) {
    const source = input === STANDARD_STREAM ? fstatSync(0) : statusOf(input);
    if (source?.dev === target.dev && source.ino === target.ino) throw invalid(`the output ${path} is also the input`);
  }
  if (path !== STANDARD_STREAM && !force)
    throw new ColpressError('IO', `${path} exists; use --force (the force option) to replace it`);
}

async function replaceFile(path: string, chunks: Chunks, signal?: AbortSignal): Promise<void> {
  const existing = statusOf(path);
  const target = existing ? realpathSync(path) : path;
  const temporary = temporaryPath(dirname(target));
  try {
    const file = await open(temporary, 'wx', existing?.mode);
    try {
      for await (const chunk of chunks) {
        signal?.throwIfAborted();
        await file.writeFile(chunk);
      }
      await file.datasync();
    } finally {
      await file.close().catch(() => undefined);
    }
    if (existing) chmodSync(temporary, existing.mode);
    renameSync(temporary, target);
    syncFolderIfPossible(dirname(target));
  } finally {
    discard(temporary);
  }
}

/** Call `checkOutput` first. Each chunk is written before the next is asked for. Returns the number of bytes written. */
export async function writeOutput(path: string, chunks: Chunks, { signal }: OutputOptions = {}): Promise<number> {
  let byteLength = 0;
  async function* counted(): AsyncGenerator<Uint8Array | string> {
    for await (const chunk of chunks) {
      byteLength += Buffer.byteLength(chunk);
      yield chunk;
    }
  }
  try {
    if (isRetractable(path)) await replaceFile(path, counted(), signal);
    else if (path !== STANDARD_STREAM)
      await pipeline(counted(), createWriteStream(path, { highWaterMark: 0 }), { signal });
    else for await (const chunk of counted()) await writeToStandardOutput(chunk, signal);
    return byteLength;
  } catch (error) {
    signal?.throwIfAborted();
    throw ioError(`write ${path === STANDARD_STREAM ? 'to standard output' : path}`, error);
  }
}

function writeToStandardOutput(chunk: Uint8Array | string, signal?: AbortSignal): Promise<void> {
  signal?.throwIfAborted();
  return new Promise((resolve, reject) => {
    // A failed write is reported twice: to the callback, and then as an event, which must have a listener.
    process.stdout.once('error', reject);
    process.stdout.write(chunk, (error) => {
      if (error) return reject(error);
      process.stdout.off('error', reject);
      resolve();
    });
  });
}
