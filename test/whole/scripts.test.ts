// The code that builds and measures colpress, which no other suite runs.
import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { rotateLoops } from '../../scripts/rotate-loops.mjs';

test('the benchmarks and the scripts import only what is there', async () => {
  const entryPoints = ['bench/**/*.ts', 'scripts/*.ts'];
  const options = { bundle: true, packages: 'external', platform: 'node', format: 'esm', logLevel: 'silent' };
  await expect(build({ ...options, entryPoints, outdir: 'unwritten', write: false })).resolves.toMatchObject({
    errors: [],
  });
});

test.each([
  'for (let index = 0; index < count; index++) seen.push(index);',
  'for (let low = 0, high = count; low < high; low++, high--) { if (low === 1) continue; seen.push(low, high); }',
  'for (let left = count; left-- > 0; ) while (seen.length < 3 * left) if (seen.push(left) === 4) break;',
  'if (count > 1) while (count-- > 3) seen.push(count); else seen.push(-1);',
])('a rotated loop does the same as %s', (loop) => {
  const rotated = rotateLoops(loop);
  expect(rotated).not.toMatch(/for \(|[^}] while \(/);
  const run = (code, count) => new Function('count', `const seen = []; ${code}; return seen;`)(count);
  for (const count of [0, 1, 2, 7]) expect(run(rotated, count)).toEqual(run(loop, count));
});
