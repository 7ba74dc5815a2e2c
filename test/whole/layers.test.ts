import { spawnSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { scratch } from '../support/helpers.js';

test.each([
  ["import { a } from '../common/a.js';", /^$/],
  ["import type { A } from '../../src/file/read/a.js';", /higher layer/],
  ["export { a } from '../file/read/a.js';", /higher layer/],
  ["await import('../cli/a.js');", /higher layer/],
  ["import { readFileSync } from 'node:fs';", /browsers lack/],
  ["import { b } from './b.js';", /circle/],
])('the check of the layers on %s in a codec', (line, fault) => {
  const at = scratch();
  mkdirSync(at('src/codecs'), { recursive: true });
  at('src/codecs/a.ts', line);
  at('src/codecs/b.ts', "import { a } from './a.js';");
  const { status, stderr } = spawnSync(process.execPath, ['scripts/check-layers.mjs', at('src')]);
  expect([status, String(stderr)]).toEqual([fault.test('') ? 0 : 1, expect.stringMatching(fault)]);
});
