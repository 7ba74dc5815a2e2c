// Opens one source, or several as one table, by fetching their footers.
import { ColpressError, prefixed } from '../../common/errors.js';
import { inOrder } from '../../common/in-order.js';
import type { Limits } from '../../common/limits.js';
import type { ConstantsByFile } from '../format/constant-chunks.js';
import { checkHeader, HEADER_BYTES, sealedFooterSize, TRAILER_BYTES } from '../format/envelope.js';
import type { Footer } from '../format/footer.js';
import { checkFileCount, joinFooters } from '../format/join.js';
import { parseFooter } from '../format/parse-footer.js';
import { type ByteSource, readNow, type SyncCapableSource } from '../source/byte-source.js';
import { nameOf, openSource, type Source, type SourceOptions } from '../source/source.js';

const PARALLEL_OPENINGS = 16;

export interface OpenTable {
  readonly footer: Footer;
  readonly source: SyncCapableSource;
}

async function fetchFooter(source: ByteSource, limits: Limits, signal?: AbortSignal): Promise<Footer> {
  const { byteLength } = source;
  const read = async (offset: number, length: number): Promise<Uint8Array> =>
    length > 0 ? source.read(offset, length, signal) : new Uint8Array(0);
  try {
    const tailBytes = Math.min(TRAILER_BYTES, byteLength);
    const size = sealedFooterSize(await read(byteLength - tailBytes, tailBytes), byteLength);
    return parseFooter(await read(byteLength - size, size), byteLength - size, limits);
  } catch (error) {
    // A file without a footer may be in another format altogether, which its header will show.
    if (error instanceof ColpressError && error.code === 'TRUNCATED')
      checkHeader(await read(0, Math.min(HEADER_BYTES, byteLength)));
    throw error;
  }
}

export async function openTable(from: Source, limits: Limits, options: SourceOptions): Promise<OpenTable> {
  const source = await openSource(from, options);
  return { source, footer: await fetchFooter(source, limits, options.signal) };
}

export async function openTables(
  list: readonly Source[],
  limits: Limits,
  options: SourceOptions,
  constants?: ConstantsByFile,
): Promise<OpenTable> {
  checkFileCount(list.length);
  const openNamed = async ([index, from]: [number, Source]): Promise<OpenTable & { name: string }> => {
    const name = nameOf(from) ?? `source ${index}`;
    const table = await openTable(from, limits, options).catch((error) => Promise.reject(prefixed(name, error)));
    return { ...table, name };
  };
  const files: (OpenTable & { name: string })[] = [];
  for await (const file of inOrder(list.entries(), () => PARALLEL_OPENINGS, openNamed)) files.push(file);
  const { footer, locate } = joinFooters(files, limits, constants);
  const source: SyncCapableSource = {
    byteLength: footer.fileBytes,
    read(at, length, signal) {
      const { file, offset } = locate(at);
      const { name, source: own } = files[file];
      return own.read(offset, length, signal).catch((error) => Promise.reject(prefixed(name, error)));
    },
    async close() {
      for (const file of files) await file.source.close?.();
    },
  };
  if (files.every((file) => file.source[readNow])) {
    source[readNow] = (at, room) => {
      const { file, offset } = locate(at);
      return files[file].source[readNow]?.(offset, room) ?? room;
    };
  }
  return { footer, source };
}
