// The tables that a benchmark runs on: those of some folders, or else those of datasets/.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { type Table, tableFromIPC } from 'apache-arrow';
import { generateTable } from '../../datasets/generated.js';
import { loadTable, REAL_TABLES, realPath } from '../../datasets/real.js';
import { formatOfName } from '../../src/formats/detect.js';

export interface TableFlags {
  folder?: string[];
  /** A pattern for the names of the tables. */
  only?: string;
  levels?: string;
  /** Commits whose builds are to run beside today's. */
  against?: string[];
  chart?: string;
  brief?: boolean;
}

export interface NamedTable {
  readonly name: string;
  /** The name of its folder. */
  readonly group: string;
  readonly table: Table;
  /** The sizes in bytes that its folder's baselines.json gives for it. */
  readonly baselines: Readonly<Record<string, number | undefined>>;
}

const BASELINES_FILE = 'baselines.json';

export async function* tablesIn({ folder: folders, only = '' }: TableFlags): AsyncGenerator<NamedTable> {
  let hasMatch = false;
  for (const folder of folders ?? [undefined]) {
    const files = folder
      ? readdirSync(folder).filter((name) => name !== BASELINES_FILE && formatOfName(name))
      : REAL_TABLES;
    const baselinesPath = folder && join(folder, BASELINES_FILE);
    const baselines = baselinesPath && existsSync(baselinesPath) ? JSON.parse(readFileSync(baselinesPath, 'utf8')) : {};
    for (const file of files.filter((name) => new RegExp(only).test(name))) {
      const [name] = file.split('.');
      const path = folder ? join(folder, file) : realPath(file);
      const table = path.endsWith('.arrow.gz') ? tableFromIPC(gunzipSync(readFileSync(path))) : await loadTable(path);
      hasMatch = true;
      yield { name, group: basename(folder ?? 'datasets'), table, baselines: baselines[name] ?? {} };
    }
  }
  if (!hasMatch) throw new Error(`No table has a name that matches the regular expression /${only}/.`);
  if (!folders && !only) yield { name: 'generated', group: 'datasets', table: generateTable(100_000), baselines: {} };
}
