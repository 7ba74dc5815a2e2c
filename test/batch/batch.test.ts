import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { createServer } from 'node:net';
import { Table, tableToIPC } from 'apache-arrow';
import { compress, decompress } from 'colpress';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { generateTable } from '../../datasets/generated.js';
import { command } from '../support/command.js';
import { range } from '../support/data.js';
import { CLI, colpress, expectBytes, scratch } from '../support/helpers.js';
import { assertSameTable } from '../support/same.js';

function folderOfTables(at, rows = 50) {
  mkdirSync(at('in/deep'), { recursive: true });
  at('in/a.csv', 'x\n1\n2\n');
  at('in/bad.csv', 'x,y\n1\n');
  at('in/notes.txt', 'not a table');
  at('in/deep/b.arrow', tableToIPC(generateTable(rows)));
  return at('in');
}

test('a bad file stops no other, a rerun skips what is finished, and studies merge', async () => {
  const at = scratch();
  const folder = folderOfTables(at);
  const run = (action, ...flags) => command(['batch', action, folder, '--threads', '1', ...flags]);
  expect(colpress(['batch', 'compress', folder])).toMatchObject({
    status: 1,
    err: expect.stringMatching(/failed bad.csv: line 2[\s\S]*2 done, 0 skipped, 1 failed/),
  });
  assertSameTable(decompress(readFileSync(at('in/deep/b.arrow.colp'))), generateTable(50));
  at('in/bad.csv', 'x,y\n1,2\n');
  expect(await run('compress')).toMatchObject({ status: 0, err: expect.stringMatching('1 done, 2 skipped') });
  rmSync(at('in/a.csv.colp'));
  expect((await run('compress')).err).toMatch('1 done, 2 skipped');
  expect((await run('compress', '--level', 'low')).err).toMatch('3 done');
  expect((await run('verify', '--threads', '2')).err).toMatch('3 done');
  at('in/a.csv.colp', 'damaged');
  expect((await run('verify')).err).toMatch('0 done, 2 skipped, 1 failed');
  const first = await run('study', '--threads', '2', '--json', '--no-peers');
  const second = await run('study', '--json', '--no-peers');
  expect(JSON.parse(first.out).inputs.map((input) => input.name)).toEqual(['a.csv', 'bad.csv', 'deep/b.arrow']);
  expect([second.out, second.err]).toEqual([first.out, expect.stringMatching('3 skipped')]);
});

test('Ctrl-C leaves no half-written file', async () => {
  const at = scratch();
  at('a.arrows', tableToIPC(new Table(Array(30).fill(generateTable(30_000).batches[0]))));
  const child = spawn(process.execPath, [CLI, 'batch', 'compress', at()]);
  await vi.waitFor(() => expect(readdirSync(at()).join()).toMatch('.tmp'), { timeout: 60_000, interval: 5 });
  child.kill('SIGINT');
  await once(child, 'close');
  expect(readdirSync(at()).sort()).toEqual(['.colpress', 'a.arrows']);
});

test('a file that no batch wrote is not replaced', async () => {
  const at = scratch();
  const folder = folderOfTables(at);
  at('in/a.csv.colp', 'mine');
  for (const _ of range(2))
    expect((await command(['batch', 'compress', folder, '--threads', '1'])).err).toMatch(/failed a.csv: .* exists/);
  expect(readFileSync(at('in/a.csv.colp'), 'utf8')).toBe('mine');
});

describe.skipIf(!process.env.COLPRESS_REDIS)(
  'through a redis-server that is started when COLPRESS_REDIS is set',
  () => {
    let [url, redis] = [];

    /** `printed` waits for a line on the child's standard output or error. */
    function start(command, args) {
      const child = spawn(command, args);
      let text = '';
      for (const stream of [child.stdout, child.stderr]) {
        stream.on('data', (chunk) => {
          text += chunk;
        });
      }
      return {
        child,
        closed: once(child, 'close'),
        text: () => text,
        printed: (pattern) => vi.waitFor(() => expect(text).toMatch(pattern), { timeout: 60_000, interval: 5 }),
      };
    }

    async function startWorker(root, queue) {
      const worker = start(process.execPath, [
        CLI,
        'worker',
        '--redis',
        url,
        '--root',
        root,
        '--queue',
        queue,
        '--threads',
        '1',
      ]);
      onTestFinished(() => worker.child.kill('SIGKILL'));
      await worker.printed('ready');
      return worker;
    }

    beforeAll(async () => {
      const probe = createServer().listen(0, '127.0.0.1');
      await once(probe, 'listening');
      const { port } = probe.address();
      await once(probe.close(), 'close');
      url = `redis://127.0.0.1:${port}`;
      redis = start('redis-server', ['--bind', '127.0.0.1', '--port', String(port), '--save', '']);
      await redis.printed('Ready to accept');
    });
    afterAll(() => redis.child.kill());

    test('two workers finish a batch although one is killed in the middle of a job', async () => {
      const at = scratch();
      const table = generateTable(60_000);
      for (const index of range(4)) at(`${index}.arrow`, tableToIPC(table));
      const [victim, survivor] = [await startWorker(at(), 'kill'), await startWorker(at(), 'kill')];
      const batch = start(process.execPath, [CLI, 'batch', 'compress', at(), '--redis', url, '--queue', 'kill']);
      await victim.printed(/started/);
      victim.child.kill('SIGKILL');
      expect([(await batch.closed)[0], batch.text()]).toEqual([0, expect.stringMatching('4 done')]);
      expect(victim.text()).not.toMatch('done');
      expect(survivor.text()).toMatch(`done ${/started (\S+)/.exec(victim.text())[1]}`);
      for (const index of range(4)) expectBytes(readFileSync(at(`${index}.arrow.colp`)), compress(table));
    });

    test('a worker touches nothing outside its root, links included', async () => {
      const at = scratch();
      const folder = folderOfTables(at);
      symlinkSync(at('secret.csv', 'x\n1\n'), at('in/link.csv'));
      await startWorker(folder, 'root');
      const run = (...args) => colpress(['batch', ...args, '--redis', url, '--queue', 'root']);
      expect(run('compress', folder).err).toMatch(/done a.csv[\s\S]*failed link.csv: .*outside/);
      expect(run('compress', folder, '--out', at('in-elsewhere')).err).toMatch('0 done');
      expect(readdirSync(at()).sort()).toEqual(['in', 'secret.csv']);
      expect(JSON.parse(run('study', folder, '--json', '--no-peers').out).inputs).toHaveLength(2);
    });

    const askRedis = (...words) => execFileSync('redis-cli', ['-u', url, ...words], { encoding: 'utf8' }).trim();
    const waitForJobs = (queue, count) =>
      vi.waitFor(() => expect(askRedis('LLEN', `bull:${queue}:wait`)).toBe(String(count)), { timeout: 30_000 });
    function startBatch(at, queue) {
      const batch = start(process.execPath, [CLI, 'batch', 'compress', at(), '--redis', url, '--queue', queue]);
      onTestFinished(() => batch.child.kill('SIGKILL'));
      return batch;
    }

    test('a rerun adds no job twice, and an interrupt withdraws those that wait', async () => {
      const at = scratch();
      for (const name of ['a.csv', 'b.csv']) at(name, 'x\n1\n');
      const killed = startBatch(at, 'again');
      await waitForJobs('again', 2);
      killed.child.kill('SIGKILL');
      at('c.csv', 'x\n1\n');
      const interrupted = startBatch(at, 'again');
      await waitForJobs('again', 3);
      interrupted.child.kill('SIGINT');
      expect([(await interrupted.closed)[0], askRedis('LLEN', 'bull:again:wait')]).toEqual([130, '0']);
    });

    test('a batch outlives a dropped connection', async () => {
      const at = scratch();
      at('a.csv', 'x\n1\n');
      const batch = startBatch(at, 'drop');
      await waitForJobs('drop', 1);
      expect(Number(askRedis('CLIENT', 'KILL', 'TYPE', 'normal'))).toBeGreaterThan(0);
      await startWorker(at(), 'drop');
      expect([(await batch.closed)[0], batch.text()]).toEqual([0, expect.stringMatching('1 done')]);
    });

    test.each([
      ['', 'a:b', 'colon'],
      ['/99', 'q', 'no database 99'],
      ['/first', 'q', "a database's number"],
    ])('the database "%s" with the queue %s is an error, and an exit', (database, queue, message) => {
      const folder = scratch()();
      for (const command of [
        ['batch', 'verify', folder],
        ['worker', '--root', folder],
      ])
        expect(colpress([...command, '--redis', url + database, '--queue', queue], { timeout: 60_000 })).toMatchObject({
          status: 2,
          err: expect.stringContaining(message),
        });
    });

    test('a Redis that has stopped is a short error', async () => {
      redis.child.kill();
      await redis.closed;
      expect(colpress(['batch', 'verify', scratch()(), '--redis', url])).toMatchObject({
        status: 1,
        err: expect.stringMatching(/^colpress: cannot reach Redis.*\n$/),
      });
    });
  },
);
