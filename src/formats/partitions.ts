// Folders named `key=value`, as Hive, Spark, DuckDB and pyarrow write them. Each key is a column that the files leave out.
import { dirname, sep } from 'node:path';
import { type Data, Field, Schema } from 'apache-arrow';
import { bitAt } from '../common/bitmap.js';
import { ColpressError } from '../common/errors.js';
import { type Leaf, sliceLeaf } from '../common/leaf.js';
import { matcherFor, matchingRows } from '../file/filter/matching-rows.js';
import { type Constant, type ConstantsByFile, withConstants } from '../file/format/constant-chunks.js';
import type { Footer } from '../file/format/footer.js';
import { runNow } from '../file/read/steps.js';
import { Reading } from './reading.js';
import { type Cell, QUOTED_EMPTY, type TextColumn } from './text/column.js';
import { noteSpellings, noteTypes } from './text/column-notes.js';
import { columnOfCells, inferenceReaders, namedTypeOf } from './text/named-types.js';
import { leafOf } from './text/scalars.js';
import { parseWhere } from './where/parser.js';

const HIVE_NULL = '__HIVE_DEFAULT_PARTITION__';
const SEPARATOR = sep === '/' ? '/' : /[\\/]/;
const ONE_ROW: Footer = {
  formatVersion: 1,
  fileBytes: 0,
  schema: new Schema(),
  rowCount: 1,
  groups: [{ firstRow: 0, rowCount: 1, metadata: new Map(), chunks: [] }],
};

/** Hive writes awkward bytes as `%2F`. A percent sign that is no such escape stands for itself. */
function unescaped(text: string): string {
  return text.replace(/(?:%[\da-f]{2})+/gi, (escapes) => {
    try {
      return decodeURIComponent(escapes);
    } catch {
      return escapes;
    }
  });
}

function cellsIn(path: string): Map<string, Cell> {
  const cells = new Map<string, Cell>();
  for (const folder of dirname(path).split(SEPARATOR)) {
    const sign = folder.indexOf('=');
    const value = folder.slice(sign + 1);
    if (sign > 0)
      cells.set(unescaped(folder.slice(0, sign)), value === HIVE_NULL ? null : unescaped(value) || QUOTED_EMPTY);
  }
  return cells;
}

/** From the outermost folder in. */
export function partitionKeysOf(paths: readonly string[]): string[] {
  return [...new Set(paths.flatMap((path) => [...cellsIn(path).keys()]))];
}

function storedValueAt(leaf: Leaf, row: number): Uint8Array | undefined {
  if (leaf.validity && !bitAt(leaf.validity, row)) return undefined;
  return leaf.type.kind === 'bool' ? Uint8Array.of(bitAt(leaf.values, row)) : sliceLeaf(leaf, row, row + 1).values;
}

/** Whether the column's type gives two folders one value, as it would `version=1.1` and `version=1.10`. */
function mergesFolders(column: TextColumn, cells: readonly Cell[]): boolean {
  const distinct = [...new Set(cells)];
  const leaf = leafOf(column.build(distinct) as Data);
  const values = distinct.flatMap((_, row) => storedValueAt(leaf, row)?.join() ?? []);
  return new Set(values).size < values.length;
}

/** For each file, the value of every key. Their types are inferred as those of CSV cells are. */
export function partitionsOf(paths: readonly string[], reading: Reading = new Reading({}, true)): Constant[][] {
  const cellsByFile = paths.map(cellsIn);
  const columns = partitionKeysOf(paths).map((name) => {
    const type = namedTypeOf(name, reading.options);
    const column = columnOfCells(name, inferenceReaders(','), reading.options);
    const cells = cellsByFile.map((own) => own.get(name) ?? null);
    for (const [file, cell] of cells.entries()) {
      if (cell === null) continue;
      if (type !== undefined && column.refuses(cell))
        throw new ColpressError(
          'INVALID_ARGUMENT',
          `${paths[file]}: ${JSON.stringify(cell)} is not a value of type ${type}`,
          { column: name },
        );
      column.observe(cell);
    }
    if (type !== undefined) column.assumeValues();
    else if (mergesFolders(column, cells)) column.keepAsText();
    return { name, column, cells, isNamed: type !== undefined };
  });
  noteTypes(columns, reading);
  const built = columns.map(({ name, column, cells }) => ({
    field: new Field(name, column.type, true),
    leaf: leafOf(column.build(cells) as Data),
  }));
  noteSpellings(columns, reading);
  return paths.map((_, file) => built.map(({ field, leaf }) => ({ field, value: storedValueAt(leaf, file) })));
}

/** For each file: whether it may have rows that meet the condition, as far as these values of its own show. */
export function mayMatch(constantsByFile: ConstantsByFile, where: string): boolean[] {
  const schema = new Schema(constantsByFile[0].map(({ field }) => field));
  const matcher = matcherFor(parseWhere(where, schema, { isPartial: true }), schema);
  return constantsByFile.map((constants) => {
    const [group] = withConstants(ONE_ROW, constants, []).groups;
    return runNow(matchingRows(group, matcher), () => new Uint8Array(0))?.length !== 0;
  });
}
