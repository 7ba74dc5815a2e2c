import { type Command, InvalidArgumentError, Option } from 'commander';
import { shown } from '../file/source/http.js';
import { resolveInputs, withTables } from '../formats/read-table.js';
import { withRejects } from '../formats/rejects.js';
import { checkOutput, writeOutput } from '../node/output.js';
import { colpressContenders } from '../study/contenders.js';
import { studySource } from '../study/study.js';
import { mergeStudies } from '../study/summary.js';
import { csvReport, textReport } from '../study/text-report.js';
import type { Study, StudyOptions } from '../study/types.js';
import {
  addInputFlags,
  choice,
  columnsFlag,
  forceFlag,
  type InputFlags,
  inputOptions,
  integer,
  jsonFlag,
  list,
  print,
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
  addInputFlags(addStudyFlags(program.command('study <in...>')))
    .description(
      'measure each column at each level, beside plain codecs and Parquet; a folder or a pattern is one table',
    )
    .addOption(columnsFlag())
    .addOption(forceFlag())
    .action(async (given: string[], flags: StudyFlags & InputFlags & { columns?: string[] }) => {
      const tables = [...new Set(given)].map((input) => {
        const inputs = resolveInputs([input], flags);
        return { inputs, name: inputs.urls ? shown(inputs.urls[0]) : input };
      });
      const paths = tables.flatMap(({ inputs }) => inputs.paths);
      const options = studyOptions(flags, paths);
      const studies: Study[] = [];
      await withRejects(flags, { inputs: paths, outputs: [flags.html, flags.saveOptions] }, async (rejectsFile) => {
        for (const { inputs, name } of tables) {
          const reading = {
            ...inputOptions(flags),
            columns: flags.columns,
            threads: 1,
            canRetry: true,
            rejectsFile,
            onProgress: showShare(`reading ${name}`),
          };
          const onProgress = (column: string): void => showProgress(`studying ${name}: ${column}`);
          studies.push(
            await withTables(inputs, reading, (table) => studySource(table, name, { ...options, onProgress })),
          );
        }
      });
      await reportStudies(studies, flags);
    });
}
