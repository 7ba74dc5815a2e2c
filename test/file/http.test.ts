import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { inspect as show } from 'node:util';
import { Table, tableFromIPC } from 'apache-arrow';
import { compress, open } from 'colpress';
import { expect, onTestFinished, test } from 'vitest';
import { generateTable } from '../../datasets/generated.js';
import { command } from '../support/command.js';
import { collect, scratch } from '../support/helpers.js';
import { assertSameTable, assertSameValues } from '../support/same.js';

const table = generateTable(6000);
const bytes = compress(table, { level: 'fast', rowsPerUnit: 2000 });

/** `plan` is given each request and its number, and says how the answer departs from a good one. */
async function serve(plan = (_number, _request) => ({})) {
  const requests = [];
  const server = createServer((request, response) => {
    const {
      status,
      headers,
      most = Number.POSITIVE_INFINITY,
      cutAt,
      drops,
      hidesRange,
    } = plan(requests.push(request), request) ?? {};
    if (drops) return request.socket.destroy();
    if (status || request.method === 'HEAD') return response.writeHead(status ?? 200, headers).end();
    const [, first, last] = /(\d+)-(\d*)/.exec(request.headers.range);
    const [start, end] = [
      Number(first),
      Math.min(bytes.length, last ? Number(last) + 1 : bytes.length, Number(first) + most),
    ];
    if (start >= bytes.length) return response.writeHead(416).end();
    const range = !hidesRange && { 'Content-Range': `bytes ${start}-${end - 1}/${bytes.length}` };
    response.writeHead(206, { ...range, ...headers, 'Content-Length': end - start });
    if (cutAt < end - start) response.write(bytes.subarray(start, start + cutAt), () => response.destroy());
    else response.end(bytes.subarray(start, end));
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  return { requests, url: new URL(`http://127.0.0.1:${server.address().port}/t.colp?token=secret`) };
}

const readAll = async (url, options?) => new Table(await collect((await open(url, options)).scan()));
const hidden =
  (length) =>
  (_, { method }) =>
    method === 'HEAD' ? { headers: length && { 'Content-Length': length } } : { hidesRange: true };

test.each([
  ['answers 429, 502 and 503 in turn', (number) => number % 2 && { status: [429, 502, 503][number % 3] }],
  ['drops every other connection', (number) => ({ drops: number % 2 })],
  ['cuts every body midway', () => ({ cutAt: 30_000 })],
  ['sends less than was asked for', () => ({ most: 9000 })],
  ['spells one ETag in three ways', (number) => ({ headers: { ETag: ['"v1"', 'v1', 'W/"v1"'][number % 3] } })],
  ['hides Content-Range', hidden(bytes.length)],
  ['hides it, and states a gzipped length', hidden(Math.floor(bytes.length * 0.6))],
  ['hides it, and states too great a length', hidden(3 * bytes.length)],
])('a server that %s is read', async (_, plan) => {
  assertSameTable(await readAll((await serve(plan)).url), table);
});

test('one that shows no size is told which header to expose', async () => {
  await expect(open((await serve(hidden())).url)).rejects.toThrow('Access-Control-Expose-Headers: Content-Range');
});

test('opening takes two requests', async () => {
  const { url, requests } = await serve();
  await open(url);
  expect(requests).toHaveLength(2);
});

test('retries are bounded, and a lasting status gets none', async () => {
  for (const [status, count] of [
    [503, 6],
    [404, 1],
  ]) {
    const { url, requests } = await serve(() => ({ status }));
    await expect(open(url)).rejects.toMatchObject({ code: 'IO', message: expect.stringContaining(String(status)) });
    expect(requests).toHaveLength(count);
  }
});

test('Retry-After is waited for, unless a signal ends the wait or it is too long', async () => {
  const times = [];
  await open(
    (
      await serve(
        (number) => times.push(Date.now()) && number === 1 && { status: 429, headers: { 'Retry-After': '1' } },
      )
    ).url,
  );
  expect(times[1] - times[0]).toBeGreaterThanOrEqual(990);
  const waits = (seconds) => serve(() => ({ status: 503, headers: { 'Retry-After': seconds } }));
  const { url, requests } = await waits('50');
  await expect(open(url, { signal: AbortSignal.timeout(1500) })).rejects.toMatchObject({ name: 'TimeoutError' });
  expect(requests).toHaveLength(1);
  await expect(open((await waits('3600')).url)).rejects.toThrow('a wait of 3600 s');
});

test('headers, fetch and the password of a URL reach the server', async () => {
  const { url, requests } = await serve();
  let callCount = 0;
  const signing = (target, init) => {
    callCount++;
    return fetch(target, { ...init, headers: { ...init.headers, 'X-Signature': 'signed' } });
  };
  await readAll(Object.assign(url, { username: 'ann', password: 'p@ß' }), {
    headers: { 'X-Key': 'k' },
    fetch: signing,
  });
  expect(requests).toHaveLength(callCount);
  const authorization = `Basic ${Buffer.from('ann:p@ß').toString('base64')}`;
  for (const { headers } of requests)
    expect(headers).toMatchObject({ authorization, 'x-key': 'k', 'x-signature': 'signed' });
});

test('no error holds a secret', async () => {
  const { url } = await serve(() => ({ status: 403 }));
  Object.assign(url, { username: 'secret', password: 'secret' });
  const quoting = (target) => Promise.reject(Object.assign(new Error(`no ${target}`), { code: 'ENOTFOUND' }));
  for (const opening of [
    open(url),
    open([url]),
    open(url, { fetch: quoting }),
    open(url, { headers: { Key: 'secret\nsecret' } }),
  ].map((promise) => promise.catch((error) => error))) {
    expect(await opening).toMatchObject({ name: 'ColpressError' });
    expect(show(await opening, { depth: 9 })).not.toContain('secret');
  }
});

test('cat, inspect, verify and decompress take a URL, and cat fetches only what it prints', async () => {
  const { url, requests } = await serve();
  const at = scratch();
  const path = at('t.colp', bytes);
  for (const flags of [['cat', '--where', 'id = 7 or id = 8', '--columns', 'id'], ['inspect', '--json'], ['verify']]) {
    const [remote, local] = [await command([...flags, url.href]), await command([...flags, path])];
    expect([remote.status, remote.out]).toEqual([0, local.out]);
    if (flags[0] === 'cat') expect(requests.length).toBeLessThanOrEqual(3);
  }
  expect((await command(['decompress', url.href, at('t.arrow')])).status).toBe(0);
  assertSameValues(tableFromIPC(readFileSync(at('t.arrow'))), table);
});

test('the command says what is wrong with a URL, without its query', async () => {
  const { url } = await serve(() => ({ status: 404 }));
  for (const name of ['cat', 'inspect']) {
    const { status, err } = await command([name, url.href]);
    expect([status, err.includes('404'), err.includes('secret')]).toEqual([1, true, false]);
  }
});
