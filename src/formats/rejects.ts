// The file for lines that cannot be read. They wait in a temporary one, since an output appears only when it is whole.
import { appendFileSync, createReadStream } from 'node:fs';
import { tmpdir } from 'node:os';
import { resolve } from 'node:path';
import { invalid } from '../common/errors.js';
import { tryIo } from '../node/io-errors.js';
import { checkOutput, type OutputOptions, STANDARD_STREAM, writeOutput } from '../node/output.js';
import { discard, temporaryPath } from '../node/temporary.js';
import { bytesOfText } from './text/decoding.js';

const HELD_CHARACTERS = 2 ** 16;

export interface RejectOptions extends OutputOptions {
  /** The path of a file that gets the lines which cannot be read. Without it, such a line is an error. */
  rejects?: string;
}

export class RejectsFile {
  readonly spool: string = temporaryPath(tmpdir());
  private held: string = '';
  private isSaved: boolean = false;

  constructor(
    readonly path: string,
    private readonly options: OutputOptions,
  ) {}

  add(text: string): void {
    this.held += /[\r\n]$/.test(text) ? text : `${text}\n`;
    if (this.held.length >= HELD_CHARACTERS) this.flush();
  }

  private flush(): void {
    tryIo(`write to ${tmpdir()}`, () => appendFileSync(this.spool, bytesOfText(this.held), { mode: 0o600 }));
    this.held = '';
  }

  /** Call it before the main output is finished, so that no output ever lacks rows that are nowhere else. */
  async save(): Promise<void> {
    if (this.isSaved) return;
    this.isSaved = true;
    this.flush();
    await writeOutput(this.path, createReadStream(this.spool), this.options);
  }
}

/** `work` gets nothing unless the options ask for the file. That may be none of the other files. */
export async function withRejects<Result>(
  options: RejectOptions,
  { inputs, outputs }: { inputs: readonly string[]; outputs: readonly (string | undefined)[] },
  work: (rejects: RejectsFile | undefined) => Promise<Result>,
): Promise<Result> {
  const { rejects: path } = options;
  if (path === undefined) return work(undefined);
  if (typeof path !== 'string' || path === '' || path === STANDARD_STREAM)
    throw invalid('rejects must be the path of a file');
  if (outputs.some((output) => output !== undefined && resolve(output) === resolve(path)))
    throw invalid(`${path} cannot be both the output and the file for rejects`);
  checkOutput(path, inputs, options);
  const file = new RejectsFile(path, options);
  try {
    const result = await work(file);
    await file.save();
    return result;
  } finally {
    discard(file.spool);
  }
}
