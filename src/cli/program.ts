import { createRequire } from 'node:module';
import { constants } from 'node:os';
import { Command, CommanderError } from 'commander';
import { ColpressError, messageOf } from '../common/errors.js';
import { tidyUp } from '../node/interrupt.js';
import { printable } from '../terminal/layout.js';
import { addBatch, addWorker } from './batch.js';
import { addCat } from './cat.js';
import { addCodec } from './codec.js';
import { addCompress } from './compress.js';
import { addDecompress } from './decompress.js';
import { addInspect } from './inspect.js';
import { addMerge } from './merge.js';
import { clearProgress, sayLine } from './messages.js';
import { addPages } from './pages.js';
import { addSql } from './sql.js';
import { addStudy } from './study.js';
import { addVerify } from './verify.js';

const Exit = { SUCCESS: 0, FAILURE: 1, USAGE: 2, SIGNAL: 128 } as const;

export function createProgram(): Command {
  const program = new Command('colpress')
    .description('Lossless compression for Apache Arrow columns. A path of - is standard input or output.')
    .version(createRequire(import.meta.url)('colpress/package.json').version)
    .exitOverride();
  for (const add of [
    addCompress,
    addDecompress,
    addInspect,
    addVerify,
    addCat,
    addMerge,
    addStudy,
    addCodec,
    addPages,
    addSql,
    addBatch,
    addWorker,
  ])
    add(program);
  return program;
}

/** A bad argument that is about a place in the data is a failure, not wrong usage. */
function exitCodeFor(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? Exit.SUCCESS : Exit.USAGE;
  sayLine(`colpress: ${messageOf(error).split('\n').map(printable).join(' ')}`);
  const isUsage =
    error instanceof ColpressError &&
    error.code === 'INVALID_ARGUMENT' &&
    error.column === undefined &&
    error.line === undefined;
  return isUsage ? Exit.USAGE : Exit.FAILURE;
}

/** Runs the command with these arguments, and gives its exit code. */
export async function run(args: readonly string[]): Promise<number> {
  const code = await createProgram()
    .parseAsync(args, { from: 'user' })
    .then(() => Exit.SUCCESS, exitCodeFor);
  clearProgress();
  return code;
}

export async function main(): Promise<void> {
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
    // Exiting in order, and not by the signal, removes the temporary files.
    process.on(signal, async () => {
      sayLine('colpress: interrupted');
      await tidyUp();
      process.exit(Exit.SIGNAL + constants.signals[signal]);
    });
  }
  // If standard error is closed, its errors cannot be reported anywhere, so they are ignored.
  process.stderr.on('error', () => undefined);
  process.exitCode = await run(process.argv.slice(2));
}
