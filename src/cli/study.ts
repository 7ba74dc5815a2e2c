import { type Command, InvalidArgumentError, Option } from 'commander';
import { withTable } from '../formats/read-table.js';
import { checkOutput, writeOutput } from '../node/output.js';
import { colpressContenders } from '../study/contenders.js';
import { studySource } from '../study/study.js';
import { mergeStudies } from '../study/summary.js';
import { csvReport, textReport } from '../study/text-report.js';
import type { Study, StudyOptions } from '../study/types.js';
import {
  addTextFlags,
  choice,
  columnsFlag,
  forceFlag,
  integer,
  jsonFlag,
  list,
  print,
  type TextFlags,
  textOptions,
  toJson,
} from './flags.js';
import { showProgress, showShare } from './messages.js';

export interface StudyFlags extends Omit<StudyOptions, 'onProgress' | 'signal'> {
  json?: boolean;
  csv?: boolean;
  details?: boolean;
  html?: string;
  saveOptions?: string;
  force?: boolean;
}

function switches(text: string): boolean[] {
  if (!/^(on|off)(,(on|off))*$/.test(text)) throw new InvalidArgumentError('It must be on, off or on,off.');
  return list(text).map((word) => word === 'on');
}

export function addStudyFlags(command: Command): Command {
  const integers = (text: string): number[] => list(text).map(integer);
  return command
    .option('--levels <list>', 'the levels to try (default: all but none)', list)
    .option('--sublevels <list>', 'the sub-levels to try, such as 0,1,2,3', integers)
    .option('--tsdb <list>', 'try tsdb on, off or on,off', switches)
    .option('--rows-per-unit <list>', 'the unit sizes to try', integers)
    .option('--no-peers', 'leave out the plain codecs and Parquet')
    .option('--all', 'study every row of a large input, not a sample')
    .addOption(choice('--goal <goal>', 'what to recommend for (default: size)', ['size', 'speed']))
    .option('--details', 'print every figure of every column, with its stages')
    .addOption(jsonFlag())
    .addOption(new Option('--csv', 'print CSV').conflicts('json'))
    .option('--html <file>', 'also write a page with charts')
    .option('--save-options <file>', 'also write the recommendation, for `compress --options`');
}

/** Checks the flags, before any long work. */
export function studyOptions(flags: StudyFlags, inputs: readonly string[]): StudyOptions {
  for (const path of [flags.html, flags.saveOptions]) if (path !== undefined) checkOutput(path, inputs, flags);
  const { levels, sublevels, tsdb, rowsPerUnit, peers, all, goal } = flags;
  colpressContenders({ levels, sublevels, tsdb, rowsPerUnit });
  return { levels, sublevels, tsdb, rowsPerUnit, peers, all, goal };
}

export async function reportStudies(studies: readonly Study[], flags: StudyFlags): Promise<void> {
  const study = mergeStudies(studies, flags.goal);
  if (flags.html !== undefined)
    await writeOutput(flags.html, [(await import('../study/html-report.js')).htmlReport(study)]);
  if (flags.saveOptions !== undefined) await writeOutput(flags.saveOptions, [toJson(study.recommendation)]);
  if (flags.html === '-' || flags.saveOptions === '-') return;
  await print(flags.json ? toJson(study) : flags.csv ? csvReport(study) : textReport(study, flags.details ?? false));
}

export function addStudy(program: Command): void {
  addTextFlags(addStudyFlags(program.command('study <in...>')))
    .description('measure each column at each level, beside plain codecs and Parquet')
    .addOption(columnsFlag())
    .addOption(forceFlag())
    .action(async (inputs: string[], flags: StudyFlags & TextFlags & { columns?: string[] }) => {
      const options = studyOptions(flags, inputs);
      const studies: Study[] = [];
      for (const input of new Set(inputs)) {
        const reading = {
          ...textOptions(flags),
          columns: flags.columns,
          threads: 1,
          canRetry: true,
          onProgress: showShare(`reading ${input}`),
        };
        const onProgress = (column: string): void => showProgress(`studying ${input}: ${column}`);
        studies.push(await withTable(input, reading, (table) => studySource(table, input, { ...options, onProgress })));
      }
      await reportStudies(studies, flags);
    });
}
