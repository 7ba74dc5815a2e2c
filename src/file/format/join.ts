// Joins the footers of several files into one. Its offsets run through the bytes of all files, one file after another.

import { invalid } from '../../common/errors.js';
import { enforceLimit, type Limits } from '../../common/limits.js';
import { conformedGroups, type NamedFooter } from './conform.js';
import { type ConstantsByFile, withConstants } from './constant-chunks.js';
import { type Footer, type RowGroup, type Unit, unitsOf, withReferred } from './footer.js';
import { integerOf } from './statistics.js';
import { type Fact, type FileSchema, uniteSchemas } from './unite-schemas.js';

/** At least this many unused offsets lie between two files, so that no merged read spans both. */
const GAP_BYTES = 2 ** 20;
/** The number of files is limited, because every footer is held in memory. */
export const MAX_FILES = 100_000;

export interface Joined {
  readonly footer: Footer;
  /** Finds the file that an offset lies in, and the offset within that file. */
  locate(offset: number): { file: number; offset: number };
}

export function checkFileCount(count: number): void {
  if (count === 0) throw invalid('the list of files is empty');
  enforceLimit('the number of files', count, 'files in one table', MAX_FILES);
}

function unitHolds({ nullCount, rowCount, bounds, leaf }: Unit, fact: Fact): boolean {
  if (fact === 'values') return nullCount < rowCount;
  return leaf.type.kind === 'int' && bounds !== undefined && integerOf(bounds.minimum, leaf.type) < 0n;
}

export function fileSchemaOf({ name, footer: { schema, groups } }: NamedFooter): FileSchema {
  return {
    name,
    schema,
    holds: (fact, column, leaf) =>
      groups.some(({ chunks }) => chunks[column].leaves[leaf].some((unit) => unitHolds(unit, fact))),
  };
}

/**
 * The given footers cannot be used afterwards, since the result takes over their units. `constants` adds columns to
 * each file.
 */
export function joinFooters(given: readonly NamedFooter[], limits: Limits, constants: ConstantsByFile = []): Joined {
  const notes: string[] = [];
  const files = given.map(({ name, footer }, place) => ({
    name,
    footer: withConstants(footer, constants[place] ?? [], notes),
  }));
  if (files.length === 1) return { footer: { ...files[0].footer, notes }, locate: (offset) => ({ file: 0, offset }) };
  const lastNames = constants[0]?.map(({ field }) => field.name) ?? [];
  const table = uniteSchemas(files.map(fileSchemaOf), lastNames, notes);
  const { schema } = table;
  enforceLimit('the number of columns', schema.fields.length, 'maxColumns', limits.maxColumns);
  const stride = files.reduce((most, { footer }) => Math.max(most, footer.fileBytes), 0) + GAP_BYTES;
  const groups: RowGroup[] = [];
  let rowCount = 0;
  for (const [place, file] of files.entries()) {
    for (const unit of withReferred(unitsOf(file.footer.groups.flatMap((group) => group.chunks))))
      Object.assign(unit, { file: file.name, offset: place * stride + unit.offset });
    for (const group of conformedGroups(file, table)) {
      groups.push({ ...group, firstRow: rowCount });
      rowCount += group.rowCount;
    }
  }
  const formatVersion = files.reduce((highest, { footer }) => Math.max(highest, footer.formatVersion), 1);
  return {
    footer: { formatVersion, fileBytes: files.length * stride, schema, rowCount, groups, notes: [...new Set(notes)] },
    locate: (offset) => ({ file: Math.floor(offset / stride), offset: offset % stride }),
  };
}
