// Builds dist/: ESM and CommonJS for Node, with types, and ESM for browsers. `--quick` leaves out the types.
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { build } from 'tsup';
import './build-kernels.mjs';
import { writeBundledNotices } from './bundled-notices.mjs';

const entriesOf = (names) => Object.fromEntries(names.map((name) => [name, `src/entries/${name}.ts`]));
const ALL = ['index', 'opengauss', 'codecs', 'node', 'pages', 'duckdb', 'cli', 'thread'];
const FOR_BROWSERS = ['index', 'opengauss', 'codecs', 'reading', 'writing'];
/** Programs rather than modules: nothing imports them. */
const PROGRAMS = ['cli', 'thread'];
const libraries = entriesOf(ALL.filter((name) => !PROGRAMS.includes(name)));

const browserModules = {
  name: 'browser-modules',
  setup(bundler) {
    bundler.onResolve({ filter: /zlib-node\.js$/ }, () => ({ path: resolve('src/codecs/zlib-pako.ts') }));
    bundler.onResolve({ filter: /zstd-module\.js$/ }, () => ({ path: resolve('src/codecs/zstd-module-lean.ts') }));
    bundler.onResolve({ filter: /kernel-module\.js$/ }, () => ({ path: resolve('src/kernels/kernel-module-lean.ts') }));
    bundler.onResolve({ filter: /parquet-loader\.js$/ }, () => ({ path: resolve('src/study/parquet-absent.ts') }));
  },
};

// Splitting makes all entries share one ColpressError and one instance of the kernels.
const shared = { config: false, silent: true, splitting: true, target: 'es2022', removeNodeProtocol: false };
const dts = !process.argv.includes('--quick') && { entry: libraries };
rmSync('dist', { recursive: true, force: true });
await Promise.all([
  build({ ...shared, entry: entriesOf(ALL), format: 'esm', dts, metafile: true }),
  // With `treeshake`, Rollup makes the CommonJS. Otherwise Sucrase does, and turns every `??` into a closure.
  build({ ...shared, entry: libraries, format: 'cjs', shims: true, treeshake: true, dts }),
  build({
    ...shared,
    entry: entriesOf(FOR_BROWSERS),
    format: 'esm',
    platform: 'browser',
    outDir: 'dist/browser',
    esbuildPlugins: [browserModules],
  }),
]);
writeBundledNotices('dist/metafile-esm.json', 'dist/BUNDLED-NOTICES.md');
rmSync('dist/metafile-esm.json');

// The chunks have no side effects, and esbuild would warn a user of each one that is imported for those alone.
for (const name of readdirSync('dist/browser')) {
  const path = `dist/browser/${name}`;
  writeFileSync(path, readFileSync(path, 'utf8').replace(/^import "\.\/chunk-\w+\.js";\n/gm, ''));
}
