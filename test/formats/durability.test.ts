import { existsSync, fstatSync, fsyncSync, statSync } from 'node:fs';
import { compressFile } from 'colpress/node';
import { expect, test, vi } from 'vitest';
import { scratch } from '../support/helpers.js';

vi.mock('node:fs', async (original) => ({ ...(await original()), fsyncSync: vi.fn() }));

test("an output's folder is synced once the output has its name", async () => {
  const at = scratch();
  const synced = [];
  vi.mocked(fsyncSync).mockImplementation((descriptor) =>
    synced.push([fstatSync(descriptor).ino, existsSync(at('t.colp'))]),
  );
  await compressFile(at('t.csv', 'x\n1\n'), at('t.colp'));
  expect(synced).toEqual([[statSync(at()).ino, true]]);
});
