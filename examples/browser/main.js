// Serve this folder with `npx vite examples/browser`.
import { tableFromArrays } from 'apache-arrow';
import { compress, open } from 'colpress';

async function show(blob) {
  const reader = await open(blob);
  const first = await reader.take(Array.from({ length: Math.min(5, reader.rowCount) }, (_, row) => row));
  return [`${reader.rowCount} rows in ${blob.size} bytes`, ...first].join('\n');
}

async function display(blob) {
  document.querySelector('pre').textContent = await show(blob).catch(String);
}

document.querySelector('input').addEventListener('change', ({ target }) => display(target.files[0]));
display(
  new Blob([compress(tableFromArrays({ square: Float64Array.from({ length: 50_000 }, (_, row) => row * row) }))]),
);
