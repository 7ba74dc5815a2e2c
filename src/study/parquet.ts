// Parquet as a study measures it: through colpress's own writer and reader. A test holds its sizes near those of others.
import { type RecordBatch, Table } from 'apache-arrow';
import { concatBytes } from '../common/bytes.js';
import { ColpressError } from '../common/errors.js';
import { HIGHEST_LIMITS } from '../common/limits.js';
import { openParquet } from '../formats/parquet/read/reader.js';
import type { PageCodec } from '../formats/parquet/write/pages.js';
import { writeParquet } from '../formats/parquet/write/writer.js';
import { cellPrinter } from '../formats/text/cells.js';
import { type Contender, isRestored, type Measurement, type Subject } from './contenders.js';
import type { Timer } from './timing.js';

export async function toParquet({ schema, batches }: Table, codec: PageCodec): Promise<Uint8Array> {
  const nullCounts = schema.fields.map((_, column) =>
    Number(batches.some(({ data }) => data.children[column].nullCount > 0)),
  );
  const parts: Uint8Array[] = [];
  for await (const part of writeParquet({ schema, batches, nullCounts, notes: [] }, codec)) parts.push(part);
  return concatBytes(parts);
}

async function fromParquet(bytes: Uint8Array): Promise<Table> {
  const file = {
    size: bytes.length,
    read: (offset: number, length: number) => bytes.subarray(offset, offset + length),
  };
  const { schema, batches } = await openParquet(file, { limits: HIGHEST_LIMITS });
  return new Table(schema, [...(batches as Iterable<RecordBatch>)]);
}

function* cellsOf({ batches }: Table): Generator<string | null> {
  for (const { data } of batches) {
    const print = cellPrinter(data.children[0], 'json');
    for (let row = 0; row < data.length; row++) yield print(row);
  }
}

/** Parquet renumbers a dictionary's entries, and keeps seconds as milliseconds. So there the values are compared as text. */
function hasSameCells(one: Table, other: Table): boolean {
  const others = cellsOf(other);
  for (const cell of cellsOf(one)) if (cell !== others.next().value) return false;
  return one.numRows === other.numRows;
}

async function measure(codec: PageCodec, subject: Subject, timed: Timer): Promise<Measurement | undefined> {
  const [file, encoding] = await timed(() => toParquet(subject.table, codec));
  const [restored, decoding] = await timed(() => fromParquet(file));
  if (!isRestored(restored, subject) && !hasSameCells(restored, subject.table)) return undefined;
  const bytes = file.length - (await toParquet(new Table(subject.table.schema), codec)).length;
  return { bytes, encoding, decoding, methods: [codec.toLowerCase()] };
}

/** Parquet lacks some of Arrow's types, and the study's notes say which columns it missed. */
function unlessRefused<Result>(work: Promise<Result>): Promise<Result | undefined> {
  return work.catch((error) => (error instanceof ColpressError ? undefined : Promise.reject(error)));
}

export function parquetContenders(): Contender[] {
  return (['SNAPPY', 'ZSTD'] as const).map((codec) => ({
    setting: `parquet ${codec.toLowerCase()}`,
    family: 'parquet',
    measure: (subject, timed) => unlessRefused(measure(codec, subject, timed)),
    writeFile: (table) => unlessRefused(toParquet(table, codec)),
  }));
}
