import { spawnSync } from 'node:child_process';
import { readFileSync, utimesSync } from 'node:fs';
import { expect, test } from 'vitest';
import { takeLock } from '../../src/pages/lock.js';
import { errorOf, scratch } from '../support/helpers.js';

test("a process id that is dead here frees a lock only if it is of this machine's own ids", () => {
  const at = scratch();
  takeLock(at('lock'));
  const [host, , birth, token, boot, namespace] = readFileSync(at('lock'), 'utf8').split('\n');
  const { pid } = spawnSync(process.execPath, ['-e', '']);
  const heldBy = (...space) => at('lock', [host, pid, birth, token, ...space].join('\n'));
  takeLock(heldBy(boot, namespace)).confirm();
  for (const space of [
    [boot, 'pid:[1]'],
    ['another machine', namespace],
  ]) {
    expect(errorOf(() => takeLock(heldBy(...space))).code).toBe('LOCKED');
    utimesSync(at('lock'), new Date(), new Date(Date.now() - 11 * 60_000));
    takeLock(at('lock')).confirm();
  }
});
