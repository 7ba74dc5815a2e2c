// A list of files as one table. A filter on the columns that their folders name spares opening those that cannot match.
import { closeSync, openSync, statSync } from 'node:fs';
import type { Schema } from 'apache-arrow';
import { sum } from '../common/bytes.js';
import { ColpressError } from '../common/errors.js';
import { resolveLimits } from '../common/limits.js';
import type { ConstantsByFile } from '../file/format/constant-chunks.js';
import { HEADER_BYTES, isHeader } from '../file/format/envelope.js';
import { selectFields } from '../file/format/fields.js';
import { tryIo } from '../node/io-errors.js';
import { readAt } from '../node/local-file.js';
import { openLocalTable } from '../node/local-table.js';
import { withPool } from '../node/pool.js';
import { localSource } from './colp/reader.js';
import type { FileList } from './file-list.js';
import { ManyFiles, type ManyFilesOptions } from './many-files.js';
import { mayMatch, partitionsOf } from './partitions.js';
import { Reading } from './reading.js';
import type { RejectsFile } from './rejects.js';
import { project } from './select.js';
import type { TableSource, TextOptions } from './table-source.js';
import { checkNamedTypes } from './text/named-types.js';
import { parseWhere } from './where/parser.js';

type Options = ManyFilesOptions & TextOptions & { readonly rejectsFile?: RejectsFile };

/** Files whose schemas have been read. */
interface Opened {
  readonly schema: Schema;
  /** Whether some file has such a column itself. */
  hasColumn(name: string): boolean;
  use<Result>(work: (table: TableSource) => Promise<Result>): Promise<Result>;
}

export function isColpFile(path: string): boolean {
  if (!statSync(path, { throwIfNoEntry: false })?.isFile()) return false;
  const descriptor = tryIo(`read ${path}`, () => openSync(path, 'r'));
  try {
    return isHeader(tryIo(`read ${path}`, () => readAt(descriptor, 0, HEADER_BYTES)));
  } finally {
    closeSync(descriptor);
  }
}

/** `.colp` files are joined by their footers alone, and keep their statistics and their projections. */
async function openFiles(
  paths: readonly string[],
  constants: ConstantsByFile,
  options: Options,
  reading: Reading,
): Promise<Opened> {
  if (options.format === 'colp' || (options.format === undefined && paths.every(isColpFile))) {
    const table = openLocalTable(paths, resolveLimits(options.limits), constants);
    return {
      schema: table.footer.schema,
      hasColumn: table.hasColumn,
      use: (work) =>
        withPool(options.threads, (pool) => {
          const source = localSource(table, options, pool);
          return work({ ...source, notes: [...reading.notes, ...source.notes] });
        }),
    };
  }
  const files = await ManyFiles.open(paths, constants, options, reading);
  return {
    schema: files.schema,
    hasColumn: (name) => files.hasColumn(name),
    async use(work) {
      const source = files.source();
      const names = source.schema.fields.map(({ name }) => name);
      if (source.isInferred) checkNamedTypes(names, options);
      return work(project(source, options)).finally(() => files.close());
    },
  };
}

/** Gives `otherwise` where the work is refused. Whatever is wrong then shows again, once all the files are open. */
function tentatively<Result>(work: () => Result, otherwise: Result): Result {
  try {
    return work();
  } catch (error) {
    if (error instanceof ColpressError) return otherwise;
    throw error;
  }
}

function knowsAllNames(schema: Schema, options: Options): boolean {
  return tentatively(() => {
    parseWhere(options.where as string, schema);
    selectFields(schema, [...(options.columns ?? []), ...Object.keys(options.types ?? {})]);
    return true;
  }, false);
}

/** The places of the files that have to be opened. Where none can match that is the first, for the names of the columns. */
function placesThatMayMatch(constants: ConstantsByFile, where: string | undefined): number[] {
  const all = [...constants.keys()];
  if (where === undefined || constants[0].length === 0) return all;
  const verdicts = tentatively(() => mayMatch(constants, where), undefined);
  const places = all.filter((place) => verdicts?.[place] ?? true);
  return places.length > 0 ? places : [0];
}

export async function withFiles<Result>(
  { paths, isPartitioned, notes }: FileList,
  options: Options,
  work: (table: TableSource) => Promise<Result>,
): Promise<Result> {
  const ofFolders = new Reading(options, true);
  const constants = isPartitioned ? partitionsOf(paths, ofFolders) : paths.map(() => []);
  let isPruned = false;
  const open = (places: readonly number[]): Promise<Opened> => {
    const reading = new Reading(options, true, options.rejectsFile);
    reading.notes.push(...notes, ...ofFolders.notes);
    isPruned = places.length < paths.length;
    return openFiles(
      places.map((place) => paths[place]),
      places.map((place) => constants[place]),
      options,
      reading,
    );
  };
  const likely = placesThatMayMatch(constants, options.where);
  let opened = await open(likely);
  if (likely.length < paths.length) {
    // A file's own column wins over its folder's, and may be finer, as a time is than its day.
    const isTrusted = new Set(constants[0].map(({ field }) => field.name).filter((name) => !opened.hasColumn(name)));
    const trusted = constants.map((own) => own.filter(({ field }) => isTrusted.has(field.name)));
    // A column that is asked for may be only in the files that were passed over.
    const needed = placesThatMayMatch(trusted, knowsAllNames(opened.schema, options) ? options.where : undefined);
    if (needed.join() !== likely.join()) opened = await open(needed);
  }
  const isWhole = !options.columns && options.where === undefined;
  const fileBytes = isWhole ? sum(paths, (path) => statSync(path, { throwIfNoEntry: false })?.size ?? 0) : undefined;
  return opened.use((table) => {
    if (isPruned && table.isInferred)
      table.notes.push(
        'The types are inferred only from the files that can match, and may be others in the whole table. --types names them.',
      );
    return work({ ...table, fileBytes });
  });
}
