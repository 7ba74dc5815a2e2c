// Small tables: every CSV of vega-datasets over 20 kB, against its text under gzip and xz.
import { execFileSync } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { Level } from 'colpress';
import { compressFile } from 'colpress/node';
import { realPath } from '../datasets/real.js';
import { figure, inScratchFolder, printTable } from './support/measure.js';

const LEAST_BYTES = 20_000;

export function benchmark(): Promise<void> {
  return inScratchFolder(async (scratch) => {
    const rows: string[][] = [];
    for (const name of readdirSync(realPath('')).filter((file) => file.endsWith('.csv'))) {
      const path = realPath(name);
      if (statSync(path).size <= LEAST_BYTES) continue;
      const against = async (level: Level, program: string): Promise<string> => {
        const { outputBytes } = await compressFile(path, join(scratch, 'table.colp'), { level, force: true });
        return `${figure(execFileSync(program, ['-9', '-c', path], { maxBuffer: 2 ** 30 }).length / outputBytes)}x`;
      };
      rows.push([
        name,
        figure(statSync(path).size / 1000),
        await against('small', 'gzip'),
        await against('smallest', 'xz'),
      ]);
    }
    printTable(['File', 'kB', '`small` against `gzip -9`', '`smallest` against `xz -9`'], rows);
  });
}
