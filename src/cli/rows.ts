import { systemCodeOf } from '../node/io-errors.js';
import { type Chunks, STANDARD_STREAM, writeOutput } from '../node/output.js';
import { printable } from '../terminal/layout.js';

export const ROW_FORMATS = ['csv', 'tsv', 'jsonl'] as const;

export interface RowFlags {
  format: (typeof ROW_FORMATS)[number];
  spreadsheetSafe?: boolean;
}

async function* harmless(chunks: Chunks): AsyncGenerator<string> {
  for await (const chunk of chunks) yield String(chunk).replace(/[^\n\t]+/g, printable);
}

/** A pipe gets the exact text, and a terminal no control characters. A reader such as `head` may leave early. */
export async function printRows(chunks: Chunks): Promise<void> {
  await writeOutput(STANDARD_STREAM, process.stdout.isTTY ? harmless(chunks) : chunks).catch((error) => {
    if (systemCodeOf(error) !== 'EPIPE') throw error;
  });
}
