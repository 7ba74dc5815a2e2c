// Arrow columns in a few lines.
import { tableFromArrays } from 'apache-arrow';
import { compress, decompress, inspect } from 'colpress';

const table = tableFromArrays({
  id: Int32Array.from({ length: 100_000 }, (_, row) => row),
  price: Float64Array.from({ length: 100_000 }, (_, row) => Math.round(5000 + 900 * Math.sin(row / 300)) / 100),
});
const bytes = compress(table);

for (const { name, compressedBytes, units } of inspect(bytes).columns)
  console.log(name, compressedBytes, units[0].tree);
console.log(`restored ${decompress(bytes).numRows} rows`);
