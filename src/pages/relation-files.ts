// Whole files of database pages: packing one into a store, unpacking it, and comparing ways to store it.
import { existsSync, renameSync, rmSync } from 'node:fs';
import { dirname } from 'node:path';
import { ChunkReader } from '../common/chunk-reader.js';
import { corrupt, invalid } from '../common/errors.js';
import { copyIn, scoped } from '../kernels/heap.js';
import { type Input, withInput } from '../node/input.js';
import { tryIo } from '../node/io-errors.js';
import { checkOutput, isRetractable, type OutputOptions, writeOutput } from '../node/output.js';
import { discard, temporaryPath } from '../node/temporary.js';
import { SLOTS } from './address-page.js';
import { REAL_DISK } from './disk.js';
import { takeLock } from './lock.js';
import {
  ALGORITHMS,
  CHUNK_SIZES,
  PAGE_BYTES,
  type PageOptions,
  type PageSettings,
  resolvePageOptions,
} from './options.js';
import { type PageStatistics, PageStore, type PageStoreOptions, storeFilePath } from './store.js';
import { decodePage, encodePage } from './stored-page.js';

async function* pagesOf(input: Input): AsyncGenerator<Uint8Array> {
  const reader = new ChunkReader(input.chunks());
  for (let page = 0; await reader.hasMore(); page++)
    yield await reader.take(PAGE_BYTES, `page ${page}: its size is not a multiple of ${PAGE_BYTES}`);
}

export async function withStore<Result>(
  path: string,
  options: PageStoreOptions,
  work: (store: PageStore) => Result | Promise<Result>,
): Promise<Result> {
  const store = PageStore.open(path, options);
  try {
    return await work(store);
  } finally {
    store.close();
  }
}

function filesOf(path: string): string[] {
  const files: string[] = [];
  while (existsSync(storeFilePath(path, files.length))) files.push(storeFilePath(path, files.length));
  return files;
}

export async function packPages(
  input: string,
  output: string,
  options: PageOptions,
  outputOptions: OutputOptions,
): Promise<PageStatistics> {
  if (!isRetractable(output)) throw invalid('a page store must be a file');
  checkOutput(output, [input], outputOptions);
  const lock = takeLock(`${output}.lock`);
  const draft = temporaryPath(dirname(output), { hasSideFiles: true });
  try {
    const statistics = await withInput(input, {}, (opened) =>
      withStore(draft, options, async (store) => {
        for await (const page of pagesOf(opened)) store.extend(page);
        return store.statistics();
      }),
    );
    tryIo(`write ${output}`, () => {
      // The first file is renamed last, because a store exists once it does. An old double-write area is removed, or it would be replayed into the new store.
      rmSync(`${output}.dw`, { force: true });
      for (const [file, path] of [...filesOf(draft).entries()].reverse()) renameSync(path, storeFilePath(output, file));
    });
    REAL_DISK.syncFolder(dirname(output));
    return statistics;
  } finally {
    discard(draft);
    lock.release();
  }
}

export function unpackPages(path: string, output: string, options: OutputOptions): Promise<number> {
  checkOutput(output, filesOf(path), options);
  return withStore(path, { readOnly: true }, (store) => {
    function* extents(): Generator<Uint8Array> {
      for (let first = 0; first < store.pageCount; first += SLOTS) {
        yield Buffer.concat(
          Array.from({ length: Math.min(SLOTS, store.pageCount - first) }, (_, slot) => store.read(first + slot)),
        );
      }
    }
    return writeOutput(output, extents(), options);
  });
}

export interface Comparison {
  readonly algorithm: PageSettings['algorithm'];
  readonly chunkSize: number;
  readonly logicalBytes: number;
  /** The chunks and the address pages. */
  readonly storedBytes: number;
  readonly rawPages: number;
}

/** Every algorithm with every chunk size. Each page is compressed once an algorithm, and checked. */
export function comparePages(path: string, { level, byteConvert, diffConvert }: PageOptions): Promise<Comparison[]> {
  const smallest = Math.min(...CHUNK_SIZES);
  const trials = ALGORITHMS.map((algorithm) => ({
    settings: resolvePageOptions({ algorithm, level: algorithm === 'pglz' ? 0 : level, byteConvert, diffConvert }),
    rows: CHUNK_SIZES.map((chunkSize) => ({ algorithm, chunkSize, logicalBytes: 0, storedBytes: 0, rawPages: 0 })),
  }));
  return withInput(path, {}, async (input) => {
    for await (const page of pagesOf(input)) {
      for (const { settings, rows } of trials) {
        const stored = encodePage(page, settings, smallest);
        if (
          Buffer.compare(
            scoped(() => decodePage(copyIn(stored))),
            page,
          ) !== 0
        )
          throw corrupt(`a page changed under ${settings.algorithm}`);
        for (const row of rows) {
          const size = Math.ceil(stored.length / row.chunkSize) * row.chunkSize;
          row.storedBytes += size + (row.logicalBytes % (SLOTS * PAGE_BYTES) === 0 ? PAGE_BYTES : 0);
          row.logicalBytes += PAGE_BYTES;
          row.rawPages += Number(size === PAGE_BYTES);
        }
      }
    }
    return trials.flatMap((trial) => trial.rows);
  });
}
