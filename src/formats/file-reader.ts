// The reader for each format.
import { resolveLimits } from '../common/limits.js';
import type { Input } from '../node/input.js';
import { openLocalFile } from '../node/local-file.js';
import { Pool } from '../node/pool.js';
import { type ColpOptions, localSource } from './colp/reader.js';
import { CsvReader } from './csv/reader.js';
import type { Format } from './detect.js';
import { readIpcFile, readIpcStream } from './ipc/reader.js';
import { JsonReader } from './json/reader.js';
import { readParquet } from './parquet/read/reader.js';
import type { Reading } from './reading.js';
import type { TableSource, TextFile, Trust } from './table-source.js';

const TEXT_FORMATS = ['csv', 'tsv', 'json', 'jsonl'] as const;
export type TextFormat = (typeof TEXT_FORMATS)[number];

export function isText(format: Format): format is TextFormat {
  return TEXT_FORMATS.includes(format as TextFormat);
}

/** The readers of one table's text files. */
export class TextReaders {
  private readonly csv: CsvReader;
  private readonly json: JsonReader;

  constructor(reading: Reading) {
    this.csv = new CsvReader(reading);
    this.json = new JsonReader(reading);
  }

  survey(input: Input, format: TextFormat, trust: Trust): Promise<TextFile> {
    if (format === 'json' || format === 'jsonl') return this.json.survey(input);
    return this.csv.survey(input, format === 'tsv' ? '\t' : ',', trust);
  }
}

export async function readColp(input: Input, options: ColpOptions, pool: Pool): Promise<TableSource> {
  const file = openLocalFile(await input.seekablePath(), resolveLimits(options.limits));
  input.onClose(file.close);
  return localSource(file, options, pool);
}

/** All the columns and rows of a file that states its own schema. */
export function readBinary(
  input: Input,
  format: Exclude<Format, TextFormat>,
  { limits, signal }: ColpOptions,
): Promise<TableSource> {
  if (format === 'colp') return readColp(input, { limits, signal }, new Pool(1));
  if (format === 'parquet') return readParquet(input, { limits: resolveLimits(limits), signal });
  return format === 'arrow' ? readIpcFile(input) : readIpcStream(input);
}
