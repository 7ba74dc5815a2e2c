import { spawnSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { scratch } from '../support/helpers.js';

/** Runs the check on a codec for each of these lines. */
function check(lines) {
  const at = scratch();
  mkdirSync(at('src/codecs'), { recursive: true });
  for (const [name, line] of Object.entries(lines)) at(`src/codecs/${name}.ts`, line);
  const { status, stderr } = spawnSync(process.execPath, ['scripts/check-layers.mjs', at('src')], { encoding: 'utf8' });
  return { status, faults: stderr.split('\n').filter(Boolean) };
}

test('the check of the layers passes an import from below', () => {
  expect(check({ a: "import { a } from '../common/a.js';" })).toEqual({ status: 0, faults: [] });
});

test('and names each import from above, of a module of Node, or in a circle', () => {
  const lines = {
    a: "import type { A } from '../../src/file/read/a.js';",
    b: "export { a } from '../file/read/a.js';",
    c: "await import('../cli/a.js');",
    d: "import { readFileSync } from 'node:fs';",
    e: "import { f } from './f.js';",
    f: "import { e } from './e.js';",
  };
  const faults = [
    /a.ts .*higher layer/,
    /b.ts .*higher layer/,
    /c.ts .*higher layer/,
    /d.ts .*browsers lack/,
    /circle/,
  ];
  expect(check(lines)).toEqual({ status: 1, faults: faults.map((fault) => expect.stringMatching(fault)) });
});
