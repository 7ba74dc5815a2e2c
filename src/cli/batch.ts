import { type Command, Option } from 'commander';
import { planJobs, runLocally } from '../batch/folder.js';
import type { Action, Job, JobResult } from '../batch/job.js';
import { ColpressError } from '../common/errors.js';
import {
  addLevelFlags,
  addTextFlags,
  type LevelFlags,
  levelOptions,
  needing,
  type TextFlags,
  textOptions,
  threadsFlag,
} from './flags.js';
import { sayLine } from './messages.js';
import { addStudyFlags, reportStudies, type StudyFlags, studyOptions } from './study.js';

interface Flags {
  out?: string;
  redis?: string;
  queue: string;
  threads?: number;
  force?: boolean;
}

const queueFlag = (): Option => new Option('--queue <name>', "the queue's name in Redis").default('colpress');
const loadQueue = (): Promise<typeof import('../batch/queue.js')> =>
  needing('bullmq ioredis', () => import('../batch/queue.js'));

async function run(
  action: Action,
  folder: string,
  flags: Flags,
  settings: Partial<Job>,
  report?: (results: JobResult[]) => Promise<void>,
): Promise<void> {
  const { redis, queue, force } = flags;
  const jobs = planJobs(action, folder, flags.out ?? folder, { ...settings, force });
  const onResult = ({ name, status, error, notes = [] }: JobResult): void => {
    sayLine(`${status} ${name}${error ? `: ${error}` : ''}`);
    for (const note of notes) sayLine(`  ${note}`);
  };
  const results = await (redis
    ? (await loadQueue()).runQueued(jobs, { redis, queue }, onResult)
    : runLocally(jobs, flags.threads, onResult));
  await report?.(results);
  const [done, skipped, failed] = ['done', 'skipped', 'failed'].map(
    (status) => results.filter((result) => result.status === status).length,
  );
  if (failed > 0) throw new ColpressError('IO', `${done} done, ${skipped} skipped, ${failed} failed`);
  sayLine(`${done} done, ${skipped} skipped`);
}

export function addBatch(program: Command): void {
  const batch = program.command('batch').description('compress, study or verify every table in a folder');
  const command = (action: Action, description: string): Command =>
    batch
      .command(`${action} <folder>`)
      .description(description)
      .option('-o, --out <folder>', 'where outputs and receipts go (default: the folder itself)')
      .option('--redis <url>', 'send the jobs to `colpress worker` processes')
      .addOption(queueFlag())
      .addOption(threadsFlag())
      .option('-f, --force', 'redo finished files, and replace outputs');
  addTextFlags(addLevelFlags(command('compress', 'write NAME.colp for each table NAME'))).action(
    (folder: string, flags: Flags & LevelFlags & TextFlags) =>
      run('compress', folder, flags, { compress: levelOptions(flags), text: textOptions(flags) }),
  );
  addTextFlags(addStudyFlags(command('study', 'study all tables, in one report'))).action(
    (folder: string, flags: Flags & StudyFlags & TextFlags) =>
      run('study', folder, flags, { study: studyOptions(flags, []), text: textOptions(flags) }, (results) =>
        reportStudies(
          results.flatMap((result) => result.study ?? []),
          flags,
        ),
      ),
  );
  command('verify', 'verify each .colp file').action((folder: string, flags: Flags) =>
    run('verify', folder, flags, {}),
  );
}

export function addWorker(program: Command): void {
  program
    .command('worker')
    .description('run the jobs of `batch --redis` until stopped')
    .requiredOption('--redis <url>', 'such as redis://127.0.0.1:6379')
    .requiredOption('--root <folder>', 'refuse jobs with paths outside this folder')
    .addOption(queueFlag())
    .addOption(threadsFlag())
    .action(async ({ redis, queue, root, threads }: Flags & { redis: string; root: string }) =>
      (await loadQueue()).serve({ redis, queue }, root, threads, sayLine),
    );
}
