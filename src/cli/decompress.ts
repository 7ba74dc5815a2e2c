import type { Command } from 'commander';
import { type DecompressFileOptions, decompressFile, OUTPUT_FORMATS } from '../formats/convert.js';
import {
  addPartitionFlags,
  choice,
  columnsFlag,
  forceFlag,
  integer,
  limitsFlag,
  omitNullsFlag,
  safeFlag,
  threadsFlag,
  whereFlag,
} from './flags.js';
import { sayNotes, showShare } from './messages.js';

export function addDecompress(program: Command): void {
  addPartitionFlags(program.command('decompress <in> <out>'))
    .description("restore a table from a file, a folder, a pattern or a URL; the output's extension picks the format")
    .addOption(
      choice('--format <name>', "the output's format (default for a pipe: arrows, the IPC stream)", OUTPUT_FORMATS),
    )
    .addOption(columnsFlag())
    .addOption(whereFlag())
    .addOption(safeFlag())
    .addOption(omitNullsFlag())
    .option('--max-output-bytes <n>', 'refuse a file that decodes to more', integer)
    .addOption(limitsFlag())
    .addOption(threadsFlag())
    .addOption(forceFlag())
    .action(async (input: string, output: string, flags: DecompressFileOptions) => {
      const { notes } = await decompressFile(input, output, { ...flags, onProgress: showShare('decompressing') });
      sayNotes(notes);
    });
}
