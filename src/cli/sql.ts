import type { Command } from 'commander';
import { choice, needing, safeFlag } from './flags.js';
import { printRows, ROW_FORMATS, type RowFlags } from './rows.js';

export function addSql(program: Command): void {
  program
    .command('sql <query>')
    .description("run a DuckDB query, in which read_colpress('file') is a table")
    .addOption(choice('--format <name>', 'how to print the result', ROW_FORMATS).default('csv'))
    .addOption(safeFlag())
    .action(async (query: string, flags: RowFlags) => {
      const { runQuery } = await needing('@duckdb/node-api', () => import('../duckdb/query.js'));
      await printRows(runQuery(query, flags));
    });
}
