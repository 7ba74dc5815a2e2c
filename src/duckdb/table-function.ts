// `read_colpress('file')` for DuckDB.
import {
  ANY,
  BOOLEAN,
  type DuckDBConnection,
  type DuckDBDataChunk,
  DuckDBListValue,
  DuckDBTableFunction,
  type DuckDBValue,
  VARCHAR,
} from '@duckdb/node-api';
import type { Schema } from 'apache-arrow';
import { ColpressError, invalid, messageOf, withinMemory } from '../common/errors.js';
import { DEFAULT_LIMITS, DEFAULT_MAX_OUTPUT_BYTES } from '../common/limits.js';
import type { FilterExpression } from '../file/filter/filter.js';
import { wholeColumn } from '../file/format/fields.js';
import { dictionaryTypes } from '../file/read/as-dictionary.js';
import { Projection } from '../file/read/projection.js';
import { runNow } from '../file/read/steps.js';
import { type FileList, listFiles, type PartitionOptions } from '../formats/file-list.js';
import { partitionsOf } from '../formats/partitions.js';
import { parseWhere } from '../formats/where/parser.js';
import { withSlashes } from '../node/glob.js';
import { type LocalTable, openLocalTable } from '../node/local-table.js';
import { type AccessCheck, accessCheck, type RegisterOptions } from './access.js';
import { bindings } from './bindings.js';
import { writerFor } from './column.js';
import { columnFor, distinctNames } from './columns.js';

const CHUNK_ROWS = 2048;

/** What a call names, and the table that this was when it was last looked at. */
interface Bound extends PartitionOptions {
  readonly patterns: readonly string[];
  /** All of these must hold. */
  readonly conditions: readonly string[];
  paths: readonly string[];
  table: LocalTable;
}

type Fill = (chunk: DuckDBDataChunk) => void;

function patternsOf(given: DuckDBValue): string[] {
  const items = given instanceof DuckDBListValue ? given.items : [given];
  if (!items.every((item) => typeof item === 'string'))
    throw invalid('it takes a path, a folder or a pattern, or a list of them');
  return [...items];
}

function allowedFilesOf(patterns: readonly string[], options: PartitionOptions, check: AccessCheck): FileList {
  // A pattern is checked first, so that no error tells what lies in a forbidden folder.
  for (const pattern of patterns) for (const reading of [pattern, withSlashes(pattern)]) check(reading);
  const list = listFiles(patterns, options);
  for (const path of list.paths) if (!patterns.includes(path)) check(path);
  return list;
}

function tableOf({ paths, isPartitioned }: FileList): LocalTable {
  return openLocalTable(paths, DEFAULT_LIMITS, isPartitioned ? partitionsOf(paths) : undefined);
}

function columnsOf({ fields }: Schema): string {
  return JSON.stringify(fields.map((field) => [field.name, String(columnFor(field).type)]));
}

/** A prepared statement may run long after it was bound. It reads the files as they are now. */
function refresh(bound: Bound, check: AccessCheck): void {
  const list = allowedFilesOf(bound.patterns, bound, check);
  const { paths } = list;
  if (paths.join('\0') === bound.paths.join('\0') && bound.table.isCurrent()) return;
  const table = tableOf(list);
  if (columnsOf(table.footer.schema) !== columnsOf(bound.table.footer.schema))
    throw new ColpressError(
      'IO',
      `${bound.patterns.join(', ')} has changed, and has other columns; prepare the statement again`,
    );
  Object.assign(bound, { paths, table });
}

function filterOf({ conditions, table }: Bound): FilterExpression[] {
  return conditions.map((where) => parseWhere(where, table.footer.schema));
}

/** DuckDB does not say when a query stops early, so no file stays open between chunks. */
function* fills({ footer, bytesOf }: LocalTable, filter: FilterExpression, wanted: readonly number[]): Generator<Fill> {
  // For `count(*)` DuckDB asks for the first column, in the way that it does for that column's values.
  // An index past ours would stand for its row id.
  const indexes = wanted.filter((index) => index in footer.schema.fields);
  const places = indexes.map((index) => wanted.indexOf(index));
  const fields = indexes.map((index) => wholeColumn(footer.schema, index));
  const asDictionaries = runNow(dictionaryTypes(footer, fields, true), bytesOf);
  const projection = new Projection(footer, fields, {
    maxOutputBytes: DEFAULT_MAX_OUTPUT_BYTES,
    filter,
    asDictionaries,
    reuse: true,
  });
  const columns = projection.schema.fields.map(columnFor);
  for (const group of footer.groups) {
    const batch = runNow(projection.readGroup(group), bytesOf);
    if (!batch) continue;
    const writers = columns.map((column, index) => writerFor(column, batch.data.children[index]));
    for (let start = 0; start < batch.numRows; start += CHUNK_ROWS) {
      yield ({ chunk }) => {
        const rowCount = Math.min(CHUNK_ROWS, batch.numRows - start);
        bindings().data_chunk_set_size(chunk, rowCount);
        for (const [index, write] of writers.entries())
          write(bindings().data_chunk_get_vector(chunk, places[index]), start, rowCount);
      };
    }
  }
  projection.end();
}

function reporting<Info extends { setError(message: string): void }, Rest extends unknown[]>(
  work: (info: Info, ...rest: Rest) => void,
): (info: Info, ...rest: Rest) => void {
  return (info, ...rest) => {
    try {
      withinMemory(() => work(info, ...rest));
    } catch (error) {
      info.setError(`read_colpress: ${messageOf(error)}`);
    }
  };
}

/** Adds the table function `read_colpress(paths, filter := '...')`, which decodes only the columns that a query uses. */
export function registerColpress(connection: DuckDBConnection, options: RegisterOptions = {}): void {
  const check = accessCheck(options);
  const tableFunction = DuckDBTableFunction.create({
    name: 'read_colpress',
    parameterTypes: [ANY],
    namedParameterTypes: { filter: VARCHAR, where: VARCHAR, partitions: BOOLEAN },
    supportsProjectionPushdown: true,
    bindFunction: reporting((info) => {
      const patterns = patternsOf(info.getParameter(0));
      const conditions = ['filter', 'where'].flatMap((name) => info.getNamedParameter(name) ?? []);
      const partitions = (info.getNamedParameter('partitions') ?? undefined) as boolean | undefined;
      const list = allowedFilesOf(patterns, { partitions }, check);
      const bound: Bound = {
        patterns,
        conditions: conditions.map(String).filter(Boolean),
        partitions,
        paths: list.paths,
        table: tableOf(list),
      };
      const { schema, rowCount } = bound.table.footer;
      for (const [index, name] of distinctNames(schema.fields.map((field) => field.name)).entries())
        info.addResultColumn(name, columnFor(schema.fields[index]).type);
      info.setCardinality(rowCount, filterOf(bound).length === 0);
      info.setBindData(bound);
    }),
    initFunction: reporting((info) => {
      const bound = info.bindData as Bound;
      refresh(bound, check);
      info.setMaxThreads(1);
      info.setInitData(fills(bound.table, filterOf(bound), info.getColumnIndexes()));
    }),
    mainFunction: reporting((info, chunk) => {
      const { done, value: fill } = (info.initData as Generator<Fill>).next();
      if (done) chunk.rowCount = 0;
      else fill(chunk);
    }),
  });
  connection.registerTableFunction(tableFunction);
}
