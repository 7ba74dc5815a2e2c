import { DEFAULT_LIMITS, type Limits } from '../../common/limits.js';
import { describeFile, type FileInfo } from '../../file/read/inspect.js';
import { withInput } from '../../node/input.js';
import { openLocalFile } from '../../node/local-file.js';
import { type ReadTableOptions, withTable } from '../read-table.js';

/** Checks every checksum of a `.colp` file and decodes every value. Gives its number of rows. */
export function verifyFile(
  path: string,
  options: Pick<ReadTableOptions, 'threads' | 'limits' | 'onProgress'>,
): Promise<number> {
  return withTable(path, { ...options, format: 'colp', reuse: true }, async ({ batches }) => {
    let rowCount = 0;
    for await (const batch of batches) rowCount += batch.numRows;
    return rowCount;
  });
}

export function inspectFile(path: string, limits: Limits = DEFAULT_LIMITS): Promise<FileInfo> {
  return withInput(path, {}, async (input) => {
    const { footer, bytesOf, close } = openLocalFile(await input.seekablePath(), limits);
    input.onClose(close);
    return describeFile(footer, bytesOf);
  });
}
