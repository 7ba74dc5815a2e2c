// Tells formats apart: an input by its first bytes, an output by its name.
import { dataViewOf } from '../common/bytes.js';
import { ColpressError, corrupt } from '../common/errors.js';
import type { Input } from '../node/input.js';
import { IPC_FILE_MAGIC } from './ipc.js';
import { markedEncoding } from './text/decoding.js';

/** `arrow` is the IPC file format, which is also Feather 2, and `arrows` the IPC stream. */
export const FORMATS = ['arrow', 'arrows', 'parquet', 'csv', 'tsv', 'jsonl', 'colp'] as const;
export type Format = (typeof FORMATS)[number];

const OTHER_EXTENSIONS: Readonly<Record<string, Format>> = {
  feather: 'arrow',
  ipc: 'arrow',
  stream: 'arrows',
  pq: 'parquet',
  tab: 'tsv',
  ndjson: 'jsonl',
  json: 'jsonl',
};
const MAX_LEGACY_SCHEMA_BYTES = 2 ** 24;

export function formatOfName(path: string): Format | undefined {
  const extension = /\.(\w+?)(?:\.gz)?$/i.exec(path)?.[1].toLowerCase() ?? '';
  return (
    FORMATS.find((format) => format === extension) ??
    (Object.hasOwn(OTHER_EXTENSIONS, extension) ? OTHER_EXTENSIONS[extension] : undefined)
  );
}

export function detectFormat({ head, name }: Input): Format {
  const start = Buffer.from(head.subarray(0, 8)).toString('latin1');
  const named = formatOfName(name);
  const hasZeros = head.subarray(0, 1024).includes(0);
  const isText = named === 'csv' || named === 'tsv' || named === 'jsonl';
  if (hasZeros || (named && !isText)) {
    if (start.startsWith('COLP')) return 'colp';
    if (start.startsWith(IPC_FILE_MAGIC)) return 'arrow';
    if (start.startsWith('PAR1')) return 'parquet';
    if (start.startsWith('\xff\xff\xff\xff')) return 'arrows';
    if (start.startsWith('FEA1'))
      throw new ColpressError('UNSUPPORTED', `${name} is Feather 1; save it again as Feather 2`);
    if (start.startsWith('PK\x03\x04'))
      throw new ColpressError('UNSUPPORTED', `${name} is a zip archive or a workbook; unpack it, or save it as CSV`);
  }
  if (head.length === 0) throw new ColpressError('TRUNCATED', `${name} is empty`);
  // Streams from before Arrow 0.15 begin with the length of their schema.
  const length = head.length >= 8 ? dataViewOf(head).getUint32(0, true) : 0;
  if (
    length > 0 &&
    length < MAX_LEGACY_SCHEMA_BYTES &&
    length % 4 === 0 &&
    head[7] === 0 &&
    head[6] === 0 &&
    head[2] === 0
  )
    return 'arrows';
  if (named && !isText)
    throw corrupt(
      `${name} is not a${named.startsWith('a') ? 'n Arrow' : named === 'colp' ? ' colpress' : ' Parquet'} file`,
    );
  if (hasZeros && !isText && !markedEncoding(head))
    throw new ColpressError('UNSUPPORTED', `${name} is not Arrow, Parquet, CSV, TSV or JSON Lines`);
  const text = Buffer.from(head.subarray(0, 256))
    .toString('latin1')
    .replace(/[\0\xef\xbb\xbf\xfe\xff]/g, '');
  return named ?? (/^\s*(\[\s*)?\{\s*["}]/.test(text) ? 'jsonl' : 'csv');
}
