// The built package, bundled by Vite with no configuration, in a real Chromium.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { extname, join, resolve } from 'node:path';
import { tableFromIPC } from 'apache-arrow';
import { compress, decompress, open } from 'colpress';
import { build } from 'esbuild';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { generateTable } from '../../datasets/generated.js';
import { KERNELS_BASE64 } from '../../src/kernels/generated/all-kernels.js';
import { LEVELS } from '../support/data.js';
import { assertSameTable, assertSameValues } from '../support/same.js';

const table = generateTable(2000);
const root = mkdtempSync(join(tmpdir(), 'colpress-browser-'));
const rangeRequests = [];
let [server, browser, origin] = [];

function bundle(source, name) {
  cpSync(source, join(root, name), { recursive: true });
  execFileSync(
    process.execPath,
    [resolve('node_modules/vite/bin/vite.js'), 'build', '--base', `/${name}/dist/`, '--logLevel', 'error'],
    { cwd: join(root, name), env: { PATH: process.env.PATH } },
  );
}

function serve(request, response) {
  const path = join(root, new URL(request.url, origin).pathname);
  if (!existsSync(path)) return response.writeHead(404).end();
  const [body, range] = [readFileSync(path), /(\d+)-(\d+)/.exec(request.headers.range ?? '')?.map(Number)];
  response.setHeader('Cache-Control', 'no-store');
  if (!range)
    return response
      .writeHead(200, {
        'Content-Type':
          { '.html': 'text/html', '.js': 'text/javascript', '.css': 'text/css' }[extname(path)] ??
          'application/octet-stream',
      })
      .end(body);
  rangeRequests.push(range[2] + 1 - range[1]);
  response
    .writeHead(206, {
      'Content-Range': `bytes ${range[1]}-${range[2]}/${body.length}`,
      'Content-Length': range[2] + 1 - range[1],
    })
    .end(body.subarray(range[1], range[2] + 1));
}

beforeAll(async () => {
  for (const folder of ['node_modules', 'data']) mkdirSync(join(root, folder));
  symlinkSync(resolve('.'), join(root, 'node_modules/colpress'));
  symlinkSync(resolve('node_modules/apache-arrow'), join(root, 'node_modules/apache-arrow'));
  for (const level of LEVELS)
    writeFileSync(join(root, `data/${level}.colp`), compress(table, { level, rowsPerUnit: 500 }));
  bundle('test/browser/app', 'app');
  bundle('examples/browser', 'example');
  server = createServer(serve).listen(0, '127.0.0.1');
  await once(server, 'listening');
  origin = `http://127.0.0.1:${server.address().port}`;
  // Chromium's sandbox cannot start as root.
  browser = await chromium.launch({
    executablePath: process.env.CHROMIUM ?? '/usr/bin/chromium',
    chromiumSandbox: process.getuid?.() !== 0,
    args: ['--disable-background-networking', '--disable-component-update'],
  });
});

afterAll(async () => {
  await browser?.close();
  server?.close();
  rmSync(root, { recursive: true });
});

test.each(['page', 'worker'])(
  'in a %s it reads what Node wrote, scans by range, and writes what Node reads',
  async (where) => {
    const page = await browser.newPage();
    await page.goto(`${origin}/app/dist/index.html`);
    for (const level of LEVELS) {
      rangeRequests.length = 0;
      const { written, scanned, settings } = await page.evaluate(
        ([place, name]) => globalThis.checks[place](name),
        [where, level],
      );
      assertSameTable(decompress(Uint8Array.from(written)), table);
      assertSameValues(tableFromIPC(Uint8Array.from(scanned)), table.select(['city']).slice(0, 10));
      expect(settings).toEqual([level, 'lz4', 'zlib', 'zstd', 'pglz', 'lzf']);
      expect(rangeRequests).toHaveLength(4);
    }
  },
);

test('the example page answers a query from a part of the file, and draws it', async () => {
  execFileSync(process.execPath, ['examples/browser/sample.mjs', join(root, 'example/dist')]);
  const page = await browser.newPage({ viewport: { width: 940, height: 720 } });
  await page.goto(`${origin}/example/dist/index.html`);
  await page.getByText('from 3,000,000 rows').waitFor();
  const choose = async (work) => {
    await page.evaluate(() => document.getElementById('status').replaceChildren());
    rangeRequests.length = 0;
    await work();
    return page.getByText('This fetched').textContent();
  };
  await choose(() => page.locator('[name=measure]').selectOption('mean of delay'));
  await choose(() => page.locator('[name=column]').selectOption('distance'));
  const status = await choose(async () => {
    await page.locator('[name=value]').fill('1500');
    await page.locator('[name=value]').blur();
  });
  const fetched = Math.ceil(rangeRequests.reduce((total, length) => total + length) / 1000);
  expect(status).toContain(`This fetched ${fetched.toLocaleString('en-US')} kB of`);
  const reader = await open(readFileSync(join(root, 'example/dist/flights.colp')));
  const means = await reader.aggregate({
    filter: [['distance', '>', 1500]],
    groupBy: ['origin'],
    select: { mean: ['mean', 'delay'] },
  });
  const [top] = means.toArray().sort((one, other) => other.mean - one.mean);
  expect([await page.locator('#chart span').first().textContent(), await page.locator('.bar').count()]).toEqual([
    top.origin,
    20,
  ]);
  if (process.env.COLPRESS_SCREENSHOT) await page.screenshot({ path: process.env.COLPRESS_SCREENSHOT });
});

test('a page that only reads does without the encoders, and reads the frozen files all the same', async () => {
  const stdin = { contents: "export { decompress } from 'colpress';", resolveDir: root };
  const outfile = join(root, 'reader.mjs');
  const { warnings } = await build({ stdin, outfile, bundle: true, format: 'esm', external: ['apache-arrow'] });
  const code = readFileSync(outfile, 'utf8');
  expect([warnings, code.includes('draft('), code.match(/'AGFzbQ|"AGFzbQ/g).length]).toEqual([[], false, 1]);
  expect(code).not.toContain(KERNELS_BASE64);
  expect(code.match(/function (encode[A-Z]\w*|pglzEncode|deflate)\(|\w+Compressor =/g)).toBeNull();
  const reader = await import(outfile);
  for (const name of readdirSync('test/fixtures/frozen', { recursive: true }).filter((path) =>
    path.endsWith('.colp'),
  )) {
    const bytes = readFileSync(join('test/fixtures/frozen', name));
    assertSameValues(reader.decompress(bytes), decompress(bytes));
  }
});

test('where WebAssembly cannot be compiled from bytes, the error says so', async () => {
  const page = await browser.newPage();
  await page.route('**/index.html', async (route) =>
    route.fulfill({
      response: await route.fetch(),
      headers: { 'Content-Type': 'text/html', 'Content-Security-Policy': "script-src 'self'" },
    }),
  );
  await page.goto(`${origin}/app/dist/index.html`);
  const outcome = await page.evaluate(() =>
    globalThis.checks.page('fast').catch(({ name, code, message }) => [name, code, message]),
  );
  expect(outcome).toEqual(['ColpressError', 'UNSUPPORTED', expect.stringContaining('cannot be compiled from bytes')]);
});
