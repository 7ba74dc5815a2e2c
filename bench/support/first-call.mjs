// Prints the milliseconds that the first decode, or the first copy, takes in this process. Loading is not timed.
import { readFileSync } from 'node:fs';
import { tableFromIPC } from 'apache-arrow';
import { decompress } from '../../dist/index.js';

const [work, path] = process.argv.slice(2);
const bytes = readFileSync(path);
const copyOf = (data) => [
  data.values?.slice(),
  data.valueOffsets?.slice(),
  data.nullBitmap?.slice(),
  data.children.map(copyOf),
];
const batches = work === 'copy' ? tableFromIPC(bytes).batches : [];
const start = performance.now();
const result = work === 'copy' ? batches.map((batch) => copyOf(batch.data)) : decompress(bytes).batches;
if (result.length > 0) process.stdout.write(String(performance.now() - start));
