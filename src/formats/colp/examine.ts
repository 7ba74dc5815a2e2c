// What `verify` and `inspect` do.
import { writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { DEFAULT_LIMITS, type Limits } from '../../common/limits.js';
import { describeFile, type FileInfo } from '../../file/read/inspect.js';
import { openTables } from '../../file/read/open-table.js';
import { withInput } from '../../node/input.js';
import { ioError } from '../../node/io-errors.js';
import { openLocalFile } from '../../node/local-file.js';
import { discard, temporaryPath } from '../../node/temporary.js';
import { type ReadTableOptions, resolveInputs, withTables } from '../read-table.js';
import { urlOf } from './remote.js';

const FETCHED_BYTES = 16 * 2 ** 20;

/** Checks every checksum of a `.colp` file and decodes every value. Gives its number of rows. */
export async function verifyFile(
  path: string,
  options: Pick<ReadTableOptions, 'threads' | 'limits' | 'onProgress'>,
): Promise<number> {
  return withTables(
    resolveInputs([path], { partitions: false }),
    { ...options, format: 'colp', reuse: true },
    async ({ batches }) => {
      let rowCount = 0;
      for await (const batch of batches) rowCount += batch.numRows;
      return rowCount;
    },
  );
}

/** Every unit is looked at, so the whole file is fetched. It goes to a temporary one, which keeps memory flat. */
async function inspectUrl(url: URL, limits: Limits): Promise<FileInfo> {
  const { source } = await openTables([url], limits, {});
  async function* parts(): AsyncGenerator<Uint8Array> {
    for (let at = 0; at < source.byteLength; at += FETCHED_BYTES)
      yield await source.read(at, Math.min(FETCHED_BYTES, source.byteLength - at));
  }
  const copy = temporaryPath(tmpdir());
  try {
    await writeFile(copy, parts(), { flag: 'wx', mode: 0o600 }).catch((error) =>
      Promise.reject(ioError(`write to ${tmpdir()}`, error)),
    );
    return await inspectFile(copy, limits);
  } finally {
    discard(copy);
  }
}

export function inspectFile(path: string, limits: Limits = DEFAULT_LIMITS): Promise<FileInfo> {
  const url = urlOf(path);
  if (url) return inspectUrl(url, limits);
  return withInput(path, {}, async (input) => {
    const { footer, bytesOf, close } = openLocalFile(await input.seekablePath(), limits);
    input.onClose(close);
    return describeFile(footer, bytesOf);
  });
}
