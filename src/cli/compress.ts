import type { Command } from 'commander';
import { counted, formatCount } from '../common/counts.js';
import { invalid } from '../common/errors.js';
import { compressFile } from '../formats/convert.js';
import { FORMATS, type Format, formatOfName } from '../formats/detect.js';
import { STANDARD_STREAM } from '../node/output.js';
import { formatTable } from '../terminal/layout.js';
import {
  addInputFlags,
  addLevelFlags,
  choice,
  forceFlag,
  type InputFlags,
  inputOptions,
  type LevelFlags,
  levelOptions,
  threadsFlag,
} from './flags.js';
import { say, sayLine, sayNotes, showShare } from './messages.js';

interface Flags extends LevelFlags, InputFlags {
  format?: Format;
  threads?: number;
  quiet?: boolean;
}

export function addCompress(program: Command): void {
  addInputFlags(addLevelFlags(program.command('compress <in> <out...>')))
    .usage('[options] <in...> <out>')
    .description('compress Arrow IPC, Parquet, CSV, TSV or JSON: a file, or a folder or a pattern as one table')
    .addOption(choice('--format <name>', "the input's format (default: detected)", FORMATS))
    .addOption(threadsFlag())
    .addOption(forceFlag())
    .option('-q, --quiet', 'do not show the inferred schema and the totals')
    .action(async (first: string, others: string[], flags: Flags) => {
      const { format, threads } = flags;
      const inputs = [first, ...others.slice(0, -1)];
      const output = others[others.length - 1];
      // A shell may have expanded a pattern, and if the output was forgotten, the last input would be taken for it.
      if (inputs.length > 1 && output !== STANDARD_STREAM && formatOfName(output) !== 'colp')
        throw invalid(`after several inputs, the output's name must end in .colp, which ${output} does not`);
      const options = {
        ...levelOptions(flags),
        ...inputOptions(flags),
        format,
        threads,
        onProgress: showShare('compressing'),
      };
      const { schema, notes, isInferred, rowCount, outputBytes } = await compressFile(inputs, output, options);
      if (isInferred && !flags.quiet)
        say(
          formatTable(
            [['column', 'inferred type'], ...schema.fields.map(({ name, type }) => [name, String(type)])],
            'll',
          ),
        );
      sayNotes(notes);
      if (!flags.quiet) sayLine(`${counted(rowCount, 'row')} in ${formatCount(outputBytes)} bytes`);
    });
}
