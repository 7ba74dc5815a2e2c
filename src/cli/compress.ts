import type { Command } from 'commander';
import { compressFile } from '../formats/convert.js';
import { FORMATS, type Format } from '../formats/detect.js';
import { formatCount, formatTable } from '../terminal/layout.js';
import {
  addLevelFlags,
  addTextFlags,
  choice,
  forceFlag,
  type LevelFlags,
  levelOptions,
  type TextFlags,
  textOptions,
  threadsFlag,
} from './flags.js';
import { say, sayLine, sayNotes, showShare } from './messages.js';

interface Flags extends LevelFlags, TextFlags {
  format?: Format;
  threads?: number;
  force?: boolean;
  quiet?: boolean;
}

export function addCompress(program: Command): void {
  addTextFlags(addLevelFlags(program.command('compress <in> <out>')))
    .description('compress Arrow IPC, Parquet, CSV, TSV or JSON Lines, also in gzip or zstd')
    .addOption(choice('--format <name>', "the input's format (default: detected)", FORMATS))
    .addOption(threadsFlag())
    .addOption(forceFlag())
    .option('-q, --quiet', 'do not show the inferred schema and the totals')
    .action(async (input: string, output: string, flags: Flags) => {
      const { format, threads, force } = flags;
      const options = {
        ...levelOptions(flags),
        ...textOptions(flags),
        format,
        threads,
        force,
        onProgress: showShare('compressing'),
      };
      const { schema, notes, isInferred, rowCount, outputBytes } = await compressFile(input, output, options);
      if (isInferred && !flags.quiet)
        say(
          formatTable(
            [['column', 'inferred type'], ...schema.fields.map(({ name, type }) => [name, String(type)])],
            'll',
          ),
        );
      sayNotes(notes);
      if (!flags.quiet) sayLine(`${formatCount(rowCount)} rows in ${formatCount(outputBytes)} bytes`);
    });
}
