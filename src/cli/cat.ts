import type { Command } from 'commander';
import { checkInteger } from '../common/arguments.js';
import { checkPrintOptions, type PrintOptions, writeTable } from '../formats/convert.js';
import { type ReadTableOptions, resolveInputs, withTables } from '../formats/read-table.js';
import { withRejects } from '../formats/rejects.js';
import { firstRows } from '../formats/select.js';
import {
  addInputFlags,
  choice,
  columnsFlag,
  forceFlag,
  type InputFlags,
  inputOptions,
  integer,
  limitsFlag,
  omitNullsFlag,
  safeFlag,
  whereFlag,
} from './flags.js';
import { sayNotes } from './messages.js';
import { printRows, ROW_FORMATS, type RowFlags } from './rows.js';

interface Flags extends InputFlags, PrintOptions, Pick<ReadTableOptions, 'columns' | 'where' | 'limits'> {
  format: RowFlags['format'] | 'json';
  limit?: number;
}

export function addCat(program: Command): void {
  addInputFlags(program.command('cat <in...>'))
    .description('print the rows of files, folders or patterns in any format, or of a .colp file behind a URL')
    .addOption(columnsFlag())
    .addOption(whereFlag())
    .option('-n, --limit <n>', 'only the first rows', integer)
    .addOption(choice('--format <name>', 'how to print them', [...ROW_FORMATS, 'json']).default('csv'))
    .addOption(safeFlag())
    .addOption(omitNullsFlag())
    .addOption(limitsFlag())
    .addOption(forceFlag())
    .action(async (given: string[], flags: Flags) => {
      const { columns, where, limits, format } = flags;
      const limit = checkInteger('--limit', flags.limit ?? Number.MAX_SAFE_INTEGER, 0, Number.MAX_SAFE_INTEGER);
      checkPrintOptions(format, flags);
      const inputs = resolveInputs(given, flags);
      const options = { ...inputOptions(flags), columns, where, limits, threads: 1, reuse: true };
      const notes = await withRejects(flags, { inputs: inputs.paths, outputs: [] }, (rejectsFile) =>
        withTables(inputs, { ...options, rejectsFile }, async (table) => {
          await printRows(writeTable(firstRows(table, limit), format, flags));
          return table.notes;
        }),
      );
      sayNotes(notes);
    });
}
