// Many `.colp` files as one. Row groups of a good size are copied, and small ones joined and encoded again.
import { type RecordBatch, Table } from 'apache-arrow';
import { sum } from '../../common/bytes.js';
import { DEFAULT_MAX_OUTPUT_BYTES, type Limits, MAX_UNIT_ROWS, resolveLimits } from '../../common/limits.js';
import { writeHeader } from '../../file/format/envelope.js';
import { selectFields } from '../../file/format/fields.js';
import { type Footer, footerOf, type RowGroup, type Unit, unitsOf } from '../../file/format/footer.js';
import { Projection } from '../../file/read/projection.js';
import { runNow } from '../../file/read/steps.js';
import { bytesInFile, plainSizeOf, UnitReader } from '../../file/read/unit-reader.js';
import { compress } from '../../file/write/compress.js';
import { Copier } from '../../file/write/copier.js';
import { expandPaths } from '../../node/glob.js';
import type { LocalFile } from '../../node/local-file.js';
import { openLocalTable } from '../../node/local-table.js';
import { checkOutput, type OutputOptions, writeOutput } from '../../node/output.js';
import { defaultUnitRows, type Level } from '../../unit/settings.js';

export interface MergeOptions extends OutputOptions {
  limits?: Partial<Limits>;
}

/** A row group with less than this share of the usual rows, and of these bytes, is small. */
const SMALL_SHARE = 0.5;
const GROUP_BYTES = 32 * 2 ** 20;

function unitsIn({ chunks }: RowGroup): Unit[] {
  return chunks.flatMap(({ leaves }) => leaves.flat());
}

/** Columns that a file lacks have units of no level. */
function levelOf(units: readonly Unit[]): Level {
  return (
    (units.find(({ storage }) => storage === 'stored') ?? units.find(({ level }) => level !== 'none'))?.level ?? 'small'
  );
}

/** How much of a full row group this one is. */
function shareOf(group: RowGroup): number {
  const units = unitsIn(group);
  return Math.max(group.rowCount / defaultUnitRows(levelOf(units)), sum(units, plainSizeOf) / GROUP_BYTES);
}

/** Row groups that become one. Each that is copied is alone in its list. */
function* stretchesOf({ groups }: Footer): Generator<RowGroup[]> {
  let small: RowGroup[] = [];
  let filled = 0;
  for (const group of groups) {
    const share = shareOf(group);
    if (small.length > 0 && (share >= SMALL_SHARE || filled + share > 1)) {
      yield small;
      small = [];
      filled = 0;
    }
    if (share >= SMALL_SHARE) yield [group];
    else {
      small.push(group);
      filled += share;
    }
  }
  if (small.length > 0) yield small;
}

/** Each column keeps the level that it has in the first of the groups. */
function joined({ footer, bytesOf }: LocalFile, groups: readonly RowGroup[], limits: Limits): Uint8Array {
  const { schema } = footer;
  const projection = new Projection(footer, selectFields(schema, undefined), {
    maxOutputBytes: DEFAULT_MAX_OUTPUT_BYTES,
  });
  const batches = groups.map((group) => runNow(projection.readGroup(group), bytesOf) as RecordBatch);
  const levels = schema.fields.map(({ name }, column) => [
    name,
    { level: levelOf(unitsOf(groups.map(({ chunks }) => chunks[column]))) },
  ]);
  const rowsPerUnit = Math.min(
    MAX_UNIT_ROWS,
    sum(groups, ({ rowCount }) => rowCount),
  );
  return compress(new Table(projection.schema, batches), { columns: Object.fromEntries(levels), rowsPerUnit, limits });
}

function* mergedBytes(table: LocalFile, limits: Limits): Generator<Uint8Array> {
  const copier = new Copier(table.footer.schema, limits);
  yield writeHeader();
  for (const groups of stretchesOf(table.footer)) {
    // The nulls that stand in for a missing list of fixed size may be more than a stored unit can have.
    if (groups.length === 1 && unitsIn(groups[0]).every(({ rowCount }) => rowCount <= MAX_UNIT_ROWS)) {
      yield* copier.copy(groups[0], new UnitReader(table.bytesOf));
      continue;
    }
    const bytes = joined(table, groups, limits);
    for (const group of footerOf(bytes, limits).groups) yield* copier.copy(group, new UnitReader(bytesInFile(bytes)));
  }
  yield copier.finish();
}

export async function mergeFiles(
  patterns: readonly string[],
  output: string,
  options: MergeOptions = {},
): Promise<{ fileCount: number; rowCount: number; outputBytes: number }> {
  const paths = expandPaths(patterns);
  checkOutput(output, paths, options);
  const limits = resolveLimits(options.limits);
  const table = openLocalTable(paths, limits);
  const outputBytes = await writeOutput(output, mergedBytes(table, limits), options);
  return { fileCount: paths.length, rowCount: table.footer.rowCount, outputBytes };
}
