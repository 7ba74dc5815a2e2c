import type { Command } from 'commander';
import { type MergeOptions, mergeFiles } from '../formats/colp/merge.js';
import { formatCount } from '../terminal/layout.js';
import { forceFlag, formatVersionFlag, limitsFlag } from './flags.js';
import { sayLine, sayNotes } from './messages.js';

export function addMerge(program: Command): void {
  program
    .command('merge <in...>')
    .description('write several .colp files as one; columns are matched by name')
    .requiredOption('-o, --out <file>', 'the file to write')
    .addOption(formatVersionFlag())
    .addOption(limitsFlag())
    .addOption(forceFlag())
    .action(async (inputs: string[], { out, ...options }: MergeOptions & { out: string }) => {
      const { fileCount, rowCount, outputBytes, notes } = await mergeFiles(inputs, out, options);
      sayNotes(notes);
      sayLine(`${formatCount(rowCount)} rows of ${formatCount(fileCount)} files in ${formatCount(outputBytes)} bytes`);
    });
}
