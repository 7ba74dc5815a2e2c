// `read_colpress('file')` for DuckDB.
import { type DuckDBConnection, type DuckDBDataChunk, DuckDBTableFunction, VARCHAR } from '@duckdb/node-api';
import { messageOf } from '../common/errors.js';
import { DEFAULT_MAX_OUTPUT_BYTES } from '../common/limits.js';
import type { Footer } from '../file/format/footer.js';
import { Projection } from '../file/read/projection.js';
import { runNow } from '../file/read/steps.js';
import { openLocalFile, unitBytesAt } from '../node/local-file.js';
import { type Column, columnFor, nullableGetter } from './columns.js';

const CHUNK_ROWS = 2048;

interface Bound {
  readonly path: string;
  readonly footer: Footer;
  readonly columns: readonly Column[];
}

type Fill = (chunk: DuckDBDataChunk) => void;

/** DuckDB does not say when a query stops early, so no file stays open between chunks. */
function* fills({ path, footer, columns }: Bound, wanted: readonly number[]): Generator<Fill> {
  // For `count(*)` DuckDB may ask for a column that is none of ours.
  const indexes = wanted.filter((index) => index in columns);
  const projection = new Projection(footer, indexes, DEFAULT_MAX_OUTPUT_BYTES);
  for (const group of footer.groups) {
    const children = runNow(projection.readGroup(group), unitBytesAt(path))?.data.children ?? [];
    const getters = indexes.map((index, place) => nullableGetter(columns[index], children[place]));
    for (let start = 0; start < group.rowCount; start += CHUNK_ROWS) {
      yield (chunk) => {
        const rowCount = Math.min(CHUNK_ROWS, group.rowCount - start);
        chunk.rowCount = rowCount;
        for (const [place, get] of getters.entries()) {
          const vector = chunk.getColumnVector(wanted.indexOf(indexes[place]));
          for (let row = 0; row < rowCount; row++) vector.setItem(row, get(start + row));
          vector.flush();
        }
      };
    }
  }
}

/** DuckDB's names ignore case and must differ. Later namesakes get a number, as they do from Parquet. */
function distinctNames(names: readonly string[]): string[] {
  const taken = new Set<string>();
  return names.map((given, index) => {
    const base = given || `C${index}`;
    let name = base;
    for (let number = 1; taken.has(name.toLowerCase()); number++) name = `${base}_${number}`;
    taken.add(name.toLowerCase());
    return name;
  });
}

function reporting<Info extends { setError(message: string): void }, Rest extends unknown[]>(
  work: (info: Info, ...rest: Rest) => void,
): (info: Info, ...rest: Rest) => void {
  return (info, ...rest) => {
    try {
      work(info, ...rest);
    } catch (error) {
      info.setError(`read_colpress: ${messageOf(error)}`);
    }
  };
}

/** Adds the table function `read_colpress(path)`, which decodes only the columns that a query uses. */
export function registerColpress(connection: DuckDBConnection): void {
  const tableFunction = DuckDBTableFunction.create({
    name: 'read_colpress',
    parameterTypes: [VARCHAR],
    supportsProjectionPushdown: true,
    bindFunction: reporting((info) => {
      const path = String(info.getParameter(0));
      const { footer, close } = openLocalFile(path);
      close();
      const { fields } = footer.schema;
      const columns = fields.map((field) => columnFor(field.type));
      for (const [index, name] of distinctNames(fields.map((field) => field.name)).entries())
        info.addResultColumn(name, columns[index].type);
      info.setCardinality(footer.rowCount, true);
      info.setBindData({ path, footer, columns } satisfies Bound);
    }),
    initFunction: reporting((info) => {
      info.setMaxThreads(1);
      info.setInitData(fills(info.bindData as Bound, info.getColumnIndexes()));
    }),
    mainFunction: reporting((info, chunk) => {
      const { done, value: fill } = (info.initData as Generator<Fill>).next();
      if (done) chunk.rowCount = 0;
      else fill(chunk);
    }),
  });
  connection.registerTableFunction(tableFunction);
}
