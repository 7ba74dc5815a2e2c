import type { Command } from 'commander';
import { checkInteger } from '../common/arguments.js';
import { writeTable } from '../formats/convert.js';
import { firstRows, type ReadTableOptions, withTables } from '../formats/read-table.js';
import {
  addTextFlags,
  choice,
  columnsFlag,
  integer,
  limitsFlag,
  safeFlag,
  type TextFlags,
  textOptions,
  whereFlag,
} from './flags.js';
import { sayNotes } from './messages.js';
import { printRows, ROW_FORMATS, type RowFlags } from './rows.js';

interface Flags extends TextFlags, Omit<RowFlags, 'format'>, Pick<ReadTableOptions, 'columns' | 'where' | 'limits'> {
  format: RowFlags['format'] | 'json';
  limit?: number;
}

export function addCat(program: Command): void {
  addTextFlags(program.command('cat <in...>'))
    .description('print the rows of a table in any format that colpress reads, or of several .colp files')
    .addOption(columnsFlag())
    .addOption(whereFlag())
    .option('-n, --limit <n>', 'only the first rows', integer)
    .addOption(choice('--format <name>', 'how to print them', [...ROW_FORMATS, 'json']).default('csv'))
    .addOption(safeFlag())
    .addOption(limitsFlag())
    .action((inputs: string[], flags: Flags) => {
      const limit = checkInteger('--limit', flags.limit ?? Number.MAX_SAFE_INTEGER, 0, Number.MAX_SAFE_INTEGER);
      return withTables(
        inputs,
        {
          ...textOptions(flags),
          columns: flags.columns,
          where: flags.where,
          limits: flags.limits,
          threads: 1,
          reuse: true,
        },
        async (table) => {
          await printRows(writeTable(firstRows(table, limit), flags.format, flags.spreadsheetSafe));
          sayNotes(table.notes);
        },
      );
    });
}
