import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, rmSync, symlinkSync } from 'node:fs';
import { resolve } from 'node:path';
import { promisify } from 'node:util';
import { build } from 'esbuild';
import { expect } from 'vitest';
import webpack from 'webpack';
import { longTest, scratch } from '../support/helpers.js';

const PROGRAM = `
import { writeFileSync } from 'node:fs';
import { study } from 'colpress';
import { compressFile, decompressFile, openFile } from 'colpress/node';
async function main() {
  writeFileSync('in.csv', Buffer.from('n,sign\\n' + Array.from({ length: 400000 }, (_, row) => row + ',\\x80\\n').join(''), 'latin1'));
  const { notes } = await compressFile('in.csv', 'a.colp', { threads: 2, level: 'fast', encoding: 'windows-1252' });
  await decompressFile('a.colp', 'a.parquet');
  await compressFile('a.parquet', 'b.colp', { threads: 2 });
  const table = await (await openFile('*.colp')).take([799999]);
  const studied = await study(table, { levels: ['fast'] }).then((result) => JSON.stringify(result), String);
  console.log(JSON.stringify({ notes, row: table.get(0).toArray().map(String), studied }));
}
main();`;

const byEsbuild = (format) => (entry, outfile) =>
  build({ entryPoints: [entry], outfile, bundle: true, platform: 'node', format, logLevel: 'error' });
async function byWebpack(entry, outfile) {
  const output = { path: resolve(outfile, '..'), filename: 'main.cjs', chunkFilename: '[id].cjs' };
  const stats = await promisify(webpack)({ entry, output, target: 'node', mode: 'none' });
  expect(stats.toJson({ all: false, errors: true }).errors).toEqual([]);
}

longTest.each([
  ['esbuild as CommonJS', 'main.cjs', byEsbuild('cjs')],
  ['esbuild as ESM', 'main.mjs', byEsbuild('esm')],
  ['webpack', 'main.cjs', byWebpack],
])('bundled by %s, a program runs away from node_modules', async (_, name, bundle) => {
  const [source, deployed] = [scratch(), scratch()];
  mkdirSync(source('node_modules'));
  for (const part of ['dist', 'package.json'])
    cpSync(part, source(`node_modules/colpress/${part}`), { recursive: true });
  symlinkSync(resolve('node_modules'), source('node_modules/colpress/node_modules'));
  await bundle(source('main.mjs', PROGRAM), deployed(name));
  rmSync(source('node_modules'), { recursive: true });
  const env = { ...process.env, NODE_PATH: '' };
  const { notes, row, studied } = JSON.parse(
    execFileSync(process.execPath, [name], { cwd: deployed(), env, encoding: 'utf8' }),
  );
  expect(row).toEqual(['399999', '€']);
  expect(notes.join()).toMatch('One thread was used');
  expect(studied).toMatch('parquet zstd');
});
