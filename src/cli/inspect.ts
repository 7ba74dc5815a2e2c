import type { Command } from 'commander';
import { counted, formatCount } from '../common/counts.js';
import { type Limits, resolveLimits } from '../common/limits.js';
import type { ColumnInfo, FileInfo, Sizes } from '../file/read/inspect.js';
import { inspectFile } from '../formats/colp/examine.js';
import { formatFigure, formatTable, printable } from '../terminal/layout.js';
import { jsonFlag, limitsFlag, print, toJson } from './flags.js';

function sizeCells({ plainBytes, compressedBytes }: Sizes): string[] {
  return [formatCount(compressedBytes), compressedBytes > 0 ? formatFigure(plainBytes / compressedBytes) : '-'];
}

/** Neighbouring units with one tree share a line, unless `eachUnit` is set. */
function treeLines({ units }: ColumnInfo, eachUnit: boolean): string[] {
  const ordered = [...units].sort((one, other) => one.leaf.localeCompare(other.leaf) || one.number - other.number);
  const lines: string[] = [];
  for (let first = 0, next = 1; first < ordered.length; next++) {
    const { leaf, number, tree, level, rowCount, nullCount, compressedBytes, minimum, maximum } = ordered[first];
    if (!eachUnit && ordered[next]?.leaf === leaf && ordered[next].tree === tree) continue;
    const place = next - first > 1 ? `units ${number}-${ordered[next - 1].number}` : `unit ${number}`;
    const bounds = minimum === undefined ? '' : `, ${minimum} to ${maximum}`;
    const details = eachUnit
      ? ` (${level}, ${rowCount} rows, ${nullCount} null, ${compressedBytes} bytes${bounds})`
      : '';
    lines.push(`${printable(`${leaf} ${place}${details}: ${tree}`)}\n`);
    first = next;
  }
  return lines;
}

function relationLines({ name, relations, readBytes, compressedBytes }: ColumnInfo): string[] {
  if (relations.length === 0) return [];
  return [
    ...relations.map(({ description, savedBytes }) => `${description}: saves ${formatCount(savedBytes)} bytes`),
    `  reading ${name} fetches ${formatCount(readBytes)} bytes, ${formatCount(compressedBytes)} of them its own`,
  ].map((line) => `${printable(line)}\n`);
}

function report(info: FileInfo, eachUnit: boolean): string {
  const rows = info.columns.map((column) => [
    column.name,
    column.type,
    ...sizeCells(column),
    column.methods.join(', '),
  ]);
  return [
    `${counted(info.rowCount, 'row')} in ${counted(info.rowGroupCount, 'row group')}, format version ${info.formatVersion}\n`,
    formatTable(
      [['column', 'type', 'bytes', 'ratio', 'methods'], ...rows, ['(file)', '', ...sizeCells(info), '']],
      'llrrl',
      process.stdout.columns ?? Number.POSITIVE_INFINITY,
    ),
    info.columns.flatMap(relationLines).join(''),
    info.columns.flatMap((column) => treeLines(column, eachUnit)).join(''),
  ]
    .filter(Boolean)
    .join('\n');
}

export function addInspect(program: Command): void {
  program
    .command('inspect <in>')
    .description('show the sizes of each column and the methods of each unit, of a file or a URL')
    .option('--units', "add each unit's size and statistics")
    .addOption(jsonFlag())
    .addOption(limitsFlag())
    .action(async (input: string, flags: { units?: boolean; json?: boolean; limits?: Partial<Limits> }) => {
      const info = await inspectFile(input, resolveLimits(flags.limits));
      await print(flags.json ? toJson(info) : report(info, flags.units ?? false));
    });
}
