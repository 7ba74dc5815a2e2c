// A short check of the installed package, for Node, Bun and Deno alike. It prints `ok` only once all of it has run.
import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { tableFromArrays } from 'apache-arrow';
import { compress, decompress } from 'colpress';
import { compressFile, decompressFile, openFile } from 'colpress/node';

const words = Array.from({ length: 20_000 }, (_, row) => `word ${(row * 7919) % 10_007} of ${row}`);
for (const level of ['high', 'fast', 'small', 'smallest'])
  assert.deepEqual([...decompress(compress(tableFromArrays({ words }), { level })).getChild('words')], words);

// So many rows are shared among threads, where the runtime has them.
const ROWS = 2_200_000;
const text = `n\n${Array.from({ length: ROWS }, (_, row) => row).join('\n')}\n`;
writeFileSync('rows.csv', text);
await compressFile('rows.csv', 'rows.colp', { threads: 2, force: true });
const reader = await openFile('rows.colp');
const result = await reader.aggregate({ select: { sum: ['sum', 'n'] }, plainNumbers: true, threads: 2 });
assert.equal(result.get(0).sum, (ROWS * (ROWS - 1)) / 2);
await decompressFile('rows.colp', 'back.csv', { force: true });
assert(readFileSync('back.csv', 'utf8') === text);
console.log('ok');
