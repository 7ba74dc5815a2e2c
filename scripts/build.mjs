// Builds dist/: ESM and CommonJS for Node, with types, and ESM for browsers. `--quick` leaves out the types.
import { readdirSync, rmSync } from 'node:fs';
import { resolve } from 'node:path';
import { build } from 'tsup';
import './build-kernels.mjs';

const entriesOf = (names) => Object.fromEntries(names.map((name) => [name, `src/entries/${name}.ts`]));
const ALL = readdirSync('src/entries').map((file) => file.replace('.ts', ''));
const PORTABLE = ['index', 'opengauss', 'codecs'];
/** Programs rather than modules: nothing imports them. */
const PROGRAMS = ['cli', 'thread'];
const libraries = entriesOf(ALL.filter((name) => !PROGRAMS.includes(name)));

const browserModules = {
  name: 'browser-modules',
  setup(bundler) {
    bundler.onResolve({ filter: /zlib-node\.js$/ }, () => ({ path: resolve('src/codecs/zlib-pako.ts') }));
    bundler.onResolve({ filter: /zstd-module\.js$/ }, () => ({ path: resolve('src/codecs/zstd-module-lean.ts') }));
    bundler.onResolve({ filter: /parquet-wasm\.js$/ }, () => ({ path: resolve('src/study/parquet-absent.ts') }));
  },
};

// Splitting makes all entries share one ColpressError and one instance of the kernels.
const shared = { config: false, silent: true, splitting: true, target: 'es2022', removeNodeProtocol: false };
const dts = !process.argv.includes('--quick') && { entry: libraries };
rmSync('dist', { recursive: true, force: true });
await Promise.all([
  build({ ...shared, entry: entriesOf(ALL), format: 'esm', dts }),
  // With `treeshake`, Rollup makes the CommonJS. Otherwise Sucrase does, and turns every `??` into a closure.
  build({ ...shared, entry: libraries, format: 'cjs', shims: true, treeshake: true, dts }),
  build({
    ...shared,
    entry: entriesOf(ALL.filter((name) => PORTABLE.includes(name))),
    format: 'esm',
    platform: 'browser',
    outDir: 'dist/browser',
    esbuildPlugins: [browserModules],
  }),
]);
