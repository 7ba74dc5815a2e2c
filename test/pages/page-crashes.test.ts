import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { seeded } from '../../datasets/generated.js';
import { SegmentSpace } from '../../src/pages/segment-space.js';
import { PageStore, PLATFORM } from '../../src/pages/store.js';
import { range } from '../support/data.js';
import { FaultyDisk, NO_LOCK } from '../support/faulty-disk.js';
import { errorOf, scratch } from '../support/helpers.js';
import { versionedPage, versionOf } from '../support/pages.mjs';

const PAGES = [0, 1, 2, 126, 127, 130, 260];
const openStore = (disk) => PageStore.open('/data/store', { [PLATFORM]: { disk, lockFor: NO_LOCK } });

function openRelation(disk) {
  const space = SegmentSpace.open('/data', { [PLATFORM]: { disk, lockFor: NO_LOCK } });
  return Object.assign(Object.create(space.relation('r')), { sync: () => space.sync(), close: () => space.close() });
}

/** Runs a store through all its operations. `allowed` has, for each page, the versions that a crash may leave. */
function exercise(open, disk, allowed) {
  const latest = new Map();
  let [store, version] = [open(disk), 0];
  const note = (page, now) => {
    latest.set(page, now);
    allowed.get(page).push(now);
  };
  const synced = (work) => {
    work();
    for (const [page, now] of latest) allowed.set(page, [now]);
  };
  const writeSome = (pages) => {
    for (const page of pages) {
      note(page, ++version);
      store.write(page, versionedPage(page, version));
    }
  };
  for (const pages of [PAGES.slice(0, 3), PAGES, [1, 127, 1, 2]]) {
    writeSome(pages);
    synced(() => store.sync());
  }
  for (const operation of [() => store.shrink?.(), () => store.rebuild?.({ algorithm: 'zlib', chunkSize: 512 })]) {
    writeSome([0, 130]);
    operation();
    synced(() => store.sync());
  }
  for (const page of [130, 260]) note(page, 0);
  store.truncate(129);
  writeSome([260, 2]);
  synced(() => store.close());
  store = open(disk);
  writeSome(PAGES);
  synced(() => store.close());
}

function expectAllowed(store, allowed) {
  for (const [page, versions] of allowed)
    expect(versions, `page ${page}`).toContain(page < store.pageCount ? versionOf(store.read(page), page) : 0);
}

const freshAllowed = () => new Map(PAGES.map((page) => [page, [0]]));

describe.each([
  ['a store', openStore],
  ['a segment space', openRelation],
])('%s', (_, open) => {
  test('survives a power cut at every step, and another during its recovery', () => {
    const [disk, allowed, random] = [new FaultyDisk(), freshAllowed(), seeded(1)];
    let steps = 0;
    disk.onStep = () => {
      steps++;
      for (let trial = 0; trial < 6; trial++) {
        const crashed = disk.afterCrash(random);
        crashed.onStep = () => random() < 0.1 && expectAllowed(open(crashed.afterCrash(random)), allowed);
        const store = open(crashed);
        expectAllowed(store, allowed);
        if (trial === 0) expect(store.verify()).toEqual([]);
      }
    };
    exercise(open, disk, allowed);
    expect(steps).toBeGreaterThan(80);
  });

  test('stays readable when the disk fills at any write, and writable once there is room', () => {
    for (let writes = 4, isFull = true; isFull; writes++) {
      const [disk, allowed] = [Object.assign(new FaultyDisk(), { writesLeft: writes }), freshAllowed()];
      let [live] = [];
      isFull = false;
      try {
        exercise(
          (same) => {
            live = open(same);
            return live;
          },
          disk,
          allowed,
        );
      } catch (error) {
        expect(error).toMatchObject({ code: 'IO' });
        isFull = true;
        // A failed close has closed the store all the same.
        if (!/close/.test(error.stack)) expectAllowed(live, allowed);
      }
      const store = open(disk);
      expectAllowed(store, allowed);
      disk.writesLeft = Infinity;
      store.write(1, versionedPage(1, 99));
      store.close();
      expectAllowed(open(disk), allowed.set(1, [99]));
    }
  });
});

test('a real writer that is killed at random moments loses nothing, and its lock lapses', async () => {
  const [path, random] = [scratch()('store'), seeded(2)];
  for (let round = 1; round <= 12; round++) {
    const writer = spawn(process.execPath, ['test/support/page-writer.mjs', path, String(1000 * round)], {
      stdio: ['ignore', 'pipe', 'inherit'],
    });
    let printed = '';
    writer.stdout.on('data', (chunk) => {
      printed += chunk;
    });
    await once(writer.stdout, 'data');
    expect(errorOf(() => PageStore.open(path)).code).toBe('LOCKED');
    await sleep(150 * random());
    writer.kill('SIGKILL');
    await once(writer, 'close');
    const [synced, store] = [Number(printed.trim().split('\n').at(-1)), PageStore.open(path)];
    for (const page of range(150)) expect([synced, synced + 1]).toContain(versionOf(store.read(page), page));
    store.close();
  }
});
