// Writes the page's sample: three million US flights, from the Bureau of Transportation Statistics.
import { mkdirSync } from 'node:fs';
import { compressFile } from 'colpress/node';

const folder = process.argv[2] ?? 'examples/browser/public';
mkdirSync(folder, { recursive: true });
await compressFile('node_modules/vega-datasets/data/flights-3m.parquet', `${folder}/flights.colp`, {
  level: 'fast',
  force: true,
});
