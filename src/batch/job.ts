// One file's work in a batch. A finished job leaves a receipt, so running it again does nothing.

import { existsSync, readFileSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { checkChoice } from '../common/arguments.js';
import { messageOf } from '../common/errors.js';
import { verifyFile } from '../formats/colp/examine.js';
import { type CompressFileOptions, compressFile } from '../formats/convert.js';
import { withTable } from '../formats/read-table.js';
import type { TextOptions } from '../formats/table-source.js';
import { makeFolder } from '../node/folders.js';
import { checkOutput, writeOutput } from '../node/output.js';
import { studySource } from '../study/study.js';
import type { Study, StudyOptions } from '../study/types.js';

const ACTIONS = ['compress', 'study', 'verify'] as const;
export type Action = (typeof ACTIONS)[number];

/** Plain data with absolute paths, so that it can go to any thread or machine. */
export interface Job {
  readonly action: Action;
  /** The input's path within the batch's folder. */
  readonly name: string;
  readonly input: string;
  /** For `compress`. */
  readonly output?: string;
  readonly receipt: string;
  readonly force?: boolean;
  readonly text?: TextOptions;
  readonly compress?: CompressFileOptions;
  readonly study?: StudyOptions;
}

export interface JobResult {
  readonly name: string;
  readonly status: 'done' | 'skipped' | 'failed';
  readonly error?: string;
  readonly notes?: readonly string[];
  readonly study?: Study;
}

interface Receipt {
  readonly stamp: string;
  readonly study?: Study;
}

/** All that the job's result depends on, and the state of its output. */
function stampOf({ input, output, text, compress, study }: Job): string {
  const states = [input, output].map((path) => {
    const status = path === undefined ? undefined : statSync(path, { throwIfNoEntry: false });
    return [status?.size, status?.mtimeMs];
  });
  return JSON.stringify([states, text, compress, study]);
}

function readReceipt(path: string): Receipt | undefined {
  try {
    return JSON.parse(readFileSync(path, 'utf8'));
  } catch {
    return undefined;
  }
}

async function saveReceipt(job: Job, receipt: Receipt): Promise<void> {
  makeFolder(dirname(job.receipt));
  await writeOutput(job.receipt, [JSON.stringify(receipt)]);
}

async function perform(job: Job): Promise<Pick<JobResult, 'study' | 'notes'>> {
  const { action, input, output = '', text } = job;
  if (checkChoice('the action', action, ACTIONS) === 'study')
    return withTable(input, { ...text, threads: 1 }, async (table) => ({
      study: await studySource(table, job.name, job.study ?? {}),
    }));
  if (action === 'verify') {
    await verifyFile(input, { threads: 1 });
    return {};
  }
  // An empty receipt claims the output. Only an output that a batch has claimed is replaced without --force.
  checkOutput(output, [input], { force: job.force || existsSync(job.receipt) });
  await saveReceipt(job, { stamp: '' });
  makeFolder(dirname(output));
  const { notes } = await compressFile(input, output, { ...job.compress, ...text, threads: 1, force: true });
  return { notes };
}

/** Never throws: one bad file must not stop the others. */
export async function runJob(job: Job): Promise<JobResult> {
  const { name } = job;
  try {
    const receipt = readReceipt(job.receipt);
    if (!job.force && receipt?.stamp === stampOf(job)) return { name, status: 'skipped', study: receipt.study };
    const before = stampOf({ ...job, output: undefined });
    const { study, notes } = await perform(job);
    if (before !== stampOf({ ...job, output: undefined }))
      return { name, status: 'failed', error: 'the file changed while it was read' };
    // A folder that cannot be written can still be studied and verified; that is then not remembered.
    await saveReceipt(job, { stamp: stampOf(job), study }).catch((error) => job.output && Promise.reject(error));
    return { name, status: 'done', study, notes };
  } catch (error) {
    return { name, status: 'failed', error: messageOf(error) };
  }
}
