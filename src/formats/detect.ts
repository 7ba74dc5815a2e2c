// Tells formats apart: an input by its first bytes, an output by its name.
import { IPC_FILE_MAGIC, isLegacyStream } from '../arrow/ipc.js';
import { ColpressError, corrupt, unsupported } from '../common/errors.js';
import type { Input } from '../node/input.js';
import { markedEncoding } from './text/decoding.js';

/** `arrow` is the IPC file format, which is also Feather 2, and `arrows` the IPC stream. `json` is one array. */
export const FORMATS = ['arrow', 'arrows', 'parquet', 'csv', 'tsv', 'jsonl', 'colp', 'json'] as const;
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
const BINARY_FORMATS: readonly (readonly [magic: string, format: Format])[] = [
  ['COLP', 'colp'],
  [IPC_FILE_MAGIC, 'arrow'],
  ['PAR1', 'parquet'],
  ['\xff\xff\xff\xff', 'arrows'],
];
const FORMAT_NAMES: Partial<Record<Format, string>> = {
  arrow: 'an Arrow',
  arrows: 'an Arrow',
  colp: 'a colpress',
  parquet: 'a Parquet',
};
/** What a file is that starts so, and what to do about it. */
const FOREIGN_FORMATS: readonly (readonly [magic: string, advice: string])[] = [
  ['FEA1', 'Feather 1; save it again as Feather 2'],
  ['PK\x03\x04', 'a zip archive or a workbook; unpack it, or save it as CSV'],
  ['PARE', 'encrypted Parquet; decrypt it first'],
  ['\xfd7zXZ', 'compressed with xz; pipe it through `xz -dc`'],
  ['\x04\x22\x4d\x18', 'compressed with lz4; pipe it through `lz4 -dc`'],
  ['7z\xbc\xaf', 'a 7-Zip archive; unpack it first'],
  ['ORC', 'ORC; convert it to Parquet or Arrow first'],
  ['Obj\x01', 'Avro; convert it to Parquet or Arrow first'],
];
const BZIP2 = /^BZh[1-9](1AY&SY|.rE8P)/;

export function formatOfName(path: string): Format | undefined {
  const extension = /\.(\w+?)(?:\.gz|\.zstd?)?$/i.exec(path)?.[1].toLowerCase() ?? '';
  if (Object.hasOwn(OTHER_EXTENSIONS, extension)) return OTHER_EXTENSIONS[extension];
  return FORMATS.find((format) => format === extension);
}

/** A log of JSON Lines may begin with a banner. */
function isMostlyRecords(head: Uint8Array): boolean {
  const lines =
    Buffer.from(head)
      .toString('latin1')
      .match(/[^\r\n]+/g) ?? [];
  return 2 * lines.filter((line) => /^\{".*\}\s*$/.test(line)).length > lines.length;
}

export function detectFormat({ head, name }: Input): Format {
  const start = Buffer.from(head.subarray(0, 16)).toString('latin1');
  const named = formatOfName(name);
  const hasZeros = head.subarray(0, 1024).includes(0);
  const isText = named === 'csv' || named === 'tsv' || named === 'jsonl';
  if (BZIP2.test(start)) throw unsupported(`${name} is compressed with bzip2; pipe it through \`bzip2 -dc\``);
  if (hasZeros || (named && !isText)) {
    for (const [magic, format] of BINARY_FORMATS) if (start.startsWith(magic)) return format;
    for (const [magic, advice] of FOREIGN_FORMATS)
      if (start.startsWith(magic)) throw unsupported(`${name} is ${advice}`);
  }
  if (head.length === 0) throw new ColpressError('TRUNCATED', `${name} is empty`);
  if (isLegacyStream(head)) return 'arrows';
  if (named && !isText) throw corrupt(`${name} is not ${FORMAT_NAMES[named]} file`);
  if (hasZeros && !isText && !markedEncoding(head))
    throw new ColpressError('UNSUPPORTED', `${name} is not Arrow, Parquet, CSV, TSV or JSON Lines`);
  const text = Buffer.from(head.subarray(0, 256))
    .toString('latin1')
    .replace(/[\0\xef\xbb\xbf\xfe\xff]/g, '');
  return named ?? (/^\s*(\[\s*)?\{\s*["}]/.test(text) || isMostlyRecords(head) ? 'jsonl' : 'csv');
}
