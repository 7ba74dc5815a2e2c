// What a page downloads, and whether Chromium's cache makes range requests wait for each other.
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';
import { chromium } from 'playwright-core';
import { figure, printTable } from './support/measure.js';

const DELAY_MILLISECONDS = 200;
const RANGE_COUNT = 6;

async function bundleRow(name: string, exported: string): Promise<string[]> {
  const stdin = { contents: `export ${exported} from 'colpress';`, resolveDir: process.cwd() };
  const row = [name];
  for (const external of [[], ['apache-arrow']]) {
    const { outputFiles } = await build({
      stdin,
      external,
      bundle: true,
      minify: true,
      format: 'esm',
      write: false,
      tsconfigRaw: {},
    });
    const [{ contents }] = outputFiles;
    row.push(figure(contents.length / 1000), figure(gzipSync(contents).length / 1000));
  }
  return row;
}

async function cacheRows(): Promise<(string | number)[][]> {
  const server = createServer((request, response) => {
    const [, first, last] = /(\d+)-(\d+)/.exec(request.headers.range ?? '')?.map(Number) ?? [];
    if (last === undefined) return response.end('<!doctype html>');
    const headers = {
      'Content-Range': `bytes ${first}-${last}/1000000`,
      'Content-Length': last + 1 - first,
      ETag: '"1"',
    };
    return setTimeout(() => response.writeHead(206, headers).end(Buffer.alloc(last + 1 - first)), DELAY_MILLISECONDS);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const browser = await chromium.launch({ executablePath: process.env.CHROMIUM ?? '/usr/bin/chromium' });
  const page = await browser.newPage();
  await page.goto(`http://127.0.0.1:${(server.address() as AddressInfo).port}/`);
  const rows: (string | number)[][] = [];
  for (const cache of ['default', 'no-store'] as const) {
    const milliseconds = await page.evaluate(
      async ([mode, count]) => {
        const start = performance.now();
        const ranges = Array.from({ length: count }, (_, index) => `bytes=${index * 9000}-${index * 9000 + 999}`);
        await Promise.all(
          ranges.map(async (Range) => (await fetch(`/${mode}`, { headers: { Range }, cache: mode })).arrayBuffer()),
        );
        return performance.now() - start;
      },
      [cache, RANGE_COUNT] as const,
    );
    rows.push([`\`cache: '${cache}'\``, milliseconds]);
  }
  await browser.close();
  server.close();
  return rows;
}

export async function benchmark(): Promise<void> {
  printTable(
    ['Bundle', 'With apache-arrow, kB', 'Gzipped', 'Without it, kB', 'Gzipped'],
    [await bundleRow('Everything', '*'), await bundleRow('`open` and `decompress`', '{ open, decompress }')],
  );
  printTable(
    [`${RANGE_COUNT} ranges at once, each answered after ${DELAY_MILLISECONDS} ms`, 'Milliseconds'],
    await cacheRows(),
  );
}
