// SELECT region, sum(units) FROM sales WHERE day >= 300 AND units > 2 GROUP BY region, over `scan`.
import { tableFromArrays } from 'apache-arrow';
import { compress, open } from 'colpress';

const rows = Array.from({ length: 365_000 }, (_, row) => row);
const sales = tableFromArrays({
  day: Int16Array.from(rows, (row) => row / 1000),
  region: rows.map((row) => ['north', 'south'][row % 2]),
  units: Int32Array.from(rows, (row) => row % 5),
});

// A URL, a Blob or `openFile` works the same way. The first two row groups are skipped by their statistics.
const reader = await open(compress(sales, { level: 'fast' }));
const totals = new Map();
for await (const batch of reader.scan({
  columns: ['region', 'units'],
  filter: [
    ['day', '>=', 300],
    ['units', '>', 2],
  ],
})) {
  const [regions, units] = [batch.getChild('region'), batch.getChild('units').toArray()];
  for (const [row, count] of units.entries()) totals.set(regions.get(row), (totals.get(regions.get(row)) ?? 0) + count);
}
console.log(Object.fromEntries([...totals].sort()));
