// Many files as one. Where all are `.colp` files, row groups of a good size are copied, and small ones joined and encoded again.

import { type RecordBatch, Table } from 'apache-arrow';
import { sum } from '../../common/bytes.js';
import type { FormatVersion } from '../../common/format-version.js';
import { DEFAULT_MAX_OUTPUT_BYTES, type Limits, MAX_UNIT_ROWS, resolveLimits } from '../../common/limits.js';
import { pauseIfDue } from '../../common/signals.js';
import { writeHeader } from '../../file/format/envelope.js';
import { selectFields } from '../../file/format/fields.js';
import { type Footer, type RowGroup, type Unit, unitsOf } from '../../file/format/footer.js';
import { footerOf } from '../../file/format/parse-footer.js';
import { Projection } from '../../file/read/projection.js';
import { runNow } from '../../file/read/steps.js';
import { bytesInFile, plainSizeOf, UnitReader } from '../../file/read/unit-reader.js';
import { compress } from '../../file/write/compress.js';
import { Copier } from '../../file/write/copier.js';
import { resolveFormatVersion, type WriteOptions } from '../../file/write/options.js';
import type { LocalFile } from '../../node/local-file.js';
import { openLocalTable } from '../../node/local-table.js';
import { checkOutput, writeOutput } from '../../node/output.js';
import { defaultUnitRows, type Level } from '../../unit/settings.js';
import { compressFile } from '../convert.js';
import { listFiles, type PartitionOptions } from '../file-list.js';
import { partitionsOf } from '../partitions.js';
import { isColpFile } from '../read-files.js';
import { Reading } from '../reading.js';
import type { RejectOptions } from '../rejects.js';
import type { TextOptions } from '../table-source.js';

export interface MergeOptions extends TextOptions, RejectOptions, PartitionOptions {
  limits?: Partial<Limits>;
  formatVersion?: FormatVersion;
}

type Output = Pick<WriteOptions, 'limits' | 'formatVersion'>;

/** A row group with less than this share of the usual rows, and of these bytes, is small. */
const SMALL_SHARE = 0.5;
const GROUP_BYTES = 32 * 2 ** 20;
/** The nulls that stand in for a missing column of a fixed size may be huge. Past this, their row group is cut up. */
const MAX_COPIED_NULL_BYTES = 2 ** 30;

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

function projectionOf({ footer }: LocalFile): Projection {
  return new Projection(footer, selectFields(footer.schema, undefined), { maxOutputBytes: DEFAULT_MAX_OUTPUT_BYTES });
}

/** Each column keeps the level that it has in the first of the groups that the batches come from. */
function encodeAgain(batches: RecordBatch[], groups: readonly RowGroup[], output: Output): Uint8Array {
  const { schema } = batches[0];
  const levels = schema.fields.map(({ name }, column) => [
    name,
    { level: levelOf(unitsOf(groups.map(({ chunks }) => chunks[column]))) },
  ]);
  const rowCount = sum(batches, (batch) => batch.numRows);
  const rowsPerUnit = Math.max(1, Math.min(MAX_UNIT_ROWS, rowCount));
  return compress(new Table(schema, batches), { columns: Object.fromEntries(levels), rowsPerUnit, ...output });
}

/** The size of the group's columns that hold nothing but nulls, once they are decoded. */
function nullBytesOf(group: RowGroup): number {
  return sum(unitsIn(group), (unit) => (unit.storage === 'all-null' ? plainSizeOf(unit) : 0));
}

/** Files whose row groups take the place of these. */
function* rewritten(table: LocalFile, groups: readonly RowGroup[], output: Output): Generator<Uint8Array> {
  const projection = projectionOf(table);
  if (groups.length > 1 || nullBytesOf(groups[0]) <= MAX_COPIED_NULL_BYTES) {
    const batches = groups.map((group) => runNow(projection.readGroup(group), table.bytesOf) as RecordBatch);
    yield encodeAgain(batches, groups, output);
    return;
  }
  const [group] = groups;
  const partRows = Math.ceil((group.rowCount * GROUP_BYTES) / nullBytesOf(group));
  for (let start = 0; start < group.rowCount; start += partRows) {
    const rows = Uint32Array.from({ length: Math.min(partRows, group.rowCount - start) }, (_, row) => start + row);
    yield encodeAgain([runNow(projection.readRows(group, rows), table.bytesOf)], groups, output);
  }
}

async function* mergedBytes(table: LocalFile, output: Output, signal?: AbortSignal): AsyncGenerator<Uint8Array> {
  const { limits, formatVersion } = output;
  const copier = new Copier(table.footer.schema, limits, formatVersion);
  const canCopy = table.footer.formatVersion <= formatVersion;
  yield writeHeader(formatVersion);
  for (const groups of stretchesOf(table.footer)) {
    await pauseIfDue(signal);
    if (canCopy && groups.length === 1 && !groups[0].isConverted && nullBytesOf(groups[0]) <= MAX_COPIED_NULL_BYTES) {
      yield* copier.copy(groups[0], new UnitReader(table.bytesOf));
      continue;
    }
    for (const bytes of rewritten(table, groups, output)) {
      for (const group of footerOf(bytes, limits).groups) yield* copier.copy(group, new UnitReader(bytesInFile(bytes)));
      await pauseIfDue(signal);
    }
  }
  yield copier.finish();
}

export async function mergeFiles(
  patterns: readonly string[],
  output: string,
  options: MergeOptions = {},
): Promise<{ fileCount: number; rowCount: number; outputBytes: number; notes: readonly string[] }> {
  const { paths, isPartitioned, notes } = listFiles(patterns, options);
  const fileCount = paths.length;
  if (!paths.every(isColpFile)) return { ...(await compressFile(patterns, output, options)), fileCount };
  checkOutput(output, paths, options);
  const limits = resolveLimits(options.limits);
  const formatVersion = resolveFormatVersion(options.formatVersion);
  const reading = new Reading(options, true);
  const table = openLocalTable(paths, limits, isPartitioned ? partitionsOf(paths, reading) : undefined);
  const outputBytes = await writeOutput(output, mergedBytes(table, { limits, formatVersion }, options.signal), options);
  const { rowCount, notes: ofJoining = [] } = table.footer;
  return { fileCount, rowCount, outputBytes, notes: [...notes, ...reading.notes, ...ofJoining] };
}
