import type { Table, Vector } from 'apache-arrow';
import { readIpcBytes } from '../../arrow/ipc.js';
import { checkTable, checkVector, repairedSchema, tableOfVector } from '../../arrow/tables.js';
import { isBytes } from '../../common/arguments.js';
import { concatBytes, type PlainBytes } from '../../common/bytes.js';
import type { StageObserver } from '../../opengauss/job.js';
import { type CompressOptions, resolveWriteOptions } from './options.js';
import { encodeSection, type PlannedSection } from './section-encoder.js';
import { FileWriter } from './writer.js';

/** The name of the one column in what `compressColumn` writes. */
const COLUMN_NAME = 'values';

export function compressObserved(table: Table, options: CompressOptions, observe?: StageObserver): PlainBytes {
  const { schema, batches } = checkTable(table);
  const writer = new FileWriter(repairedSchema(schema, batches[0]), resolveWriteOptions(options));
  const parts: Uint8Array[][] = [[writer.start()]];
  const write = (sections: Iterable<PlannedSection>): void => {
    for (const section of sections) parts.push(writer.append(encodeSection(section, observe)));
  };
  for (const batch of batches) write(writer.plan(batch));
  write(writer.planRest());
  return concatBytes([...parts.flat(), writer.finish()]);
}

/** Compresses a table, or the bytes of an Arrow IPC file or stream, into the bytes of a `.colp` file. */
export function compress(table: Table | Uint8Array | ArrayBuffer, options: CompressOptions = {}): PlainBytes {
  const given = table instanceof ArrayBuffer ? new Uint8Array(table) : table;
  return compressObserved(isBytes(given) ? (readIpcBytes(given) as Table) : given, options);
}

/** Compresses one column, with its type, as a file of one column. */
export function compressColumn(vector: Vector, options: Omit<CompressOptions, 'columns'> = {}): PlainBytes {
  return compress(tableOfVector(checkVector(vector), COLUMN_NAME), options);
}
