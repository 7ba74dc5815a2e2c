// Polars as a peer. It runs in the Python that COLPRESS_PYTHON names, and times itself there.
import { spawn } from 'node:child_process';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import type { Table } from 'apache-arrow';
import { writeIpc } from '../../src/formats/ipc/writer.js';
import { OwnTime } from './measure.js';
import type { Entry } from './peers.js';

export interface Polars {
  entries(table: Table, folder: string): Promise<Entry[]>;
  close(): void;
}

export function startPolars(): Polars | undefined {
  const python = process.env.COLPRESS_PYTHON;
  if (!python) {
    console.log('Polars is left out, since COLPRESS_PYTHON is not set.');
    return undefined;
  }
  const child = spawn(python, [fileURLToPath(new URL('time_polars.py', import.meta.url))], {
    env: { ...process.env, POLARS_MAX_THREADS: '1' },
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  const answers = createInterface(child.stdout)[Symbol.asyncIterator]();
  const ask = async (line: string): Promise<number> => {
    child.stdin.write(`${line}\n`);
    const { done, value } = await answers.next();
    if (done) throw new Error(`Polars failed at "${line}"`);
    return Number(value);
  };
  return {
    async entries({ schema, batches }, folder) {
      const path = join(folder, 'table.arrow');
      await writeFile(path, writeIpc({ schema, batches, notes: [] }, 'file'));
      await ask(`load ${path}`);
      const entries: Entry[] = [];
      for (const compression of ['snappy', 'zstd']) {
        const timed = (step: string) => async (): Promise<OwnTime> => new OwnTime(await ask(`${step} ${compression}`));
        const bytes = await ask(`size ${compression}`);
        entries.push({
          name: `Polars ${compression}`,
          family: 'parquet',
          bytes,
          encode: timed('encode'),
          decode: timed('decode'),
        });
      }
      return entries;
    },
    close: () => child.stdin.end(),
  };
}
