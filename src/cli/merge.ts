import type { Command } from 'commander';
import { counted, formatCount } from '../common/counts.js';
import { type MergeOptions, mergeFiles } from '../formats/colp/merge.js';
import { addInputFlags, forceFlag, formatVersionFlag, type InputFlags, inputOptions, limitsFlag } from './flags.js';
import { sayLine, sayNotes } from './messages.js';

export function addMerge(program: Command): void {
  addInputFlags(program.command('merge <in...>'))
    .description('write files, folders or patterns in any format as one .colp file; columns are matched by name')
    .requiredOption('-o, --out <file>', 'the file to write')
    .addOption(formatVersionFlag())
    .addOption(limitsFlag())
    .addOption(forceFlag())
    .action(async (inputs: string[], flags: MergeOptions & InputFlags & { out: string }) => {
      const { out, limits, formatVersion } = flags;
      const options = { ...inputOptions(flags), limits, formatVersion };
      const { fileCount, rowCount, outputBytes, notes } = await mergeFiles(inputs, out, options);
      sayNotes(notes);
      sayLine(`${counted(rowCount, 'row')} of ${counted(fileCount, 'file')} in ${formatCount(outputBytes)} bytes`);
    });
}
