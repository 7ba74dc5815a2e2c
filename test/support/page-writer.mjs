// Rewrites 150 pages for ever, each round with a new version, and prints each version once it is synced.
import { writeSync } from 'node:fs';
import { PageStore } from 'colpress/pages';
import { versionedPage } from './pages.mjs';

const store = PageStore.open(process.argv[2]);
for (let version = Number(process.argv[3]); ; version++) {
  for (let page = 0; page < 150; page++) store.write(page, versionedPage(page, version));
  store.sync();
  writeSync(1, `${version}\n`);
  if (version % 3 === 0) store.shrink();
  if (version % 3 === 1) store.rebuild({ chunkSize: version % 2 ? 512 : 2048 });
}
