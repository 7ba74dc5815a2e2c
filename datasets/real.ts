// Real public tables, from the vega-datasets package. datasets/README.md credits their publishers.
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Table } from 'apache-arrow';
import { decompress } from 'colpress';
import { compressFile } from 'colpress/node';

export const REAL_TABLES = [
  'birdstrikes.csv',
  'flights-200k.arrow',
  'movies.json',
  'seattle-weather-hourly-normals.csv',
  'sp500-2000.csv',
  'zipcodes.csv',
] as const;

export function realPath(name: string): string {
  return fileURLToPath(new URL(`../node_modules/vega-datasets/data/${name}`, import.meta.url));
}

/** Reads a table in any format that colpress takes. */
export async function loadTable(path: string): Promise<Table> {
  const folder = mkdtempSync(join(tmpdir(), 'colpress-'));
  try {
    await compressFile(path, join(folder, 'table.colp'), { level: 'fast', threads: 1 });
    return decompress(readFileSync(join(folder, 'table.colp')));
  } finally {
    rmSync(folder, { recursive: true });
  }
}
