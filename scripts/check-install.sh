#!/usr/bin/env bash
# Installs the package outside the checkout, from `npm pack` and from a git URL, and uses it there.
set -euo pipefail
checkout=$PWD
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

use() {
  mkdir "$scratch/$1" && cd "$scratch/$1"
  echo '{"private": true}' > package.json
  npm install --no-audit --no-fund --loglevel error "$2"
  cp "$checkout/examples/columns.mjs" .
  node columns.mjs | grep 'restored 100000 rows'
  node -e '
    const assert = require("node:assert");
    const { ColpressError } = require("colpress");
    assert(!Object.keys(require.cache).some((path) => /linkedom|duckdb|bullmq|piscina|papaparse/.test(path)));
    assert.throws(() => require("colpress/codecs").lz4.decompress(Uint8Array.of(1), 9), ColpressError);
    require("node:fs").writeFileSync("in.csv", "n\n" + Array.from({ length: 400000 }, (_, row) => row).join("\n"));
    require("colpress/node").compressFile("in.csv", "in.colp", { threads: 2 });'
  npx --no-install colpress decompress in.colp out.parquet
  npx --no-install colpress study out.parquet --levels fast --html report.html | grep 'parquet zstd'
  if npx --no-install colpress sql 'SELECT 1' 2> error.txt; then exit 1; fi
  grep 'npm install @duckdb/node-api' error.txt

  for extension in mts cts; do
    cat > "types.$extension" <<'TS'
import type { Table } from 'apache-arrow';
import { compress, type Filter, type FilterExpression } from 'colpress';
import { pglz } from 'colpress/codecs';
import { openFile } from 'colpress/node';
import { encodeCu } from 'colpress/opengauss';
import { PageStore } from 'colpress/pages';
export const used: unknown[] = [pglz.compress, openFile, encodeCu, PageStore.open, [['a', '==', 1]] satisfies Filter];
export const either: FilterExpression = { or: [['a', 'like', 'x%'], { not: ['b', 'between', [1, 2]] }] };
// @ts-expect-error `between` takes two bounds.
export const wrong: FilterExpression = ['b', 'between', 1];
export const saved = (table: Table) => new Blob([compress(table), pglz.compress(new Uint8Array(9)) ?? '']);
// @ts-expect-error A string is not a table, and would pass if the types had not resolved.
compress('text');
TS
  done
  cp types.mts types.ts
  check_types() { "$checkout/node_modules/.bin/tsc" --noEmit --strict --skipLibCheck --target es2022 "$@"; }
  check_types --module node16 types.mts types.cts
  check_types --module esnext --moduleResolution bundler types.ts
  check_types --module commonjs --moduleResolution node10 types.ts
  cd "$checkout"
}

npx publint --strict
use packed "$scratch/$(npm pack --silent --pack-destination "$scratch" | tail -n 1)"

# What the package adds to a project that has apache-arrow already.
mkdir "$scratch/arrow" && (cd "$scratch/arrow" && npm install --no-audit --no-fund --loglevel error --prefix . apache-arrow)
kilobytes() { du -sk "$scratch/$1/node_modules" | cut -f 1; }
added=$(($(kilobytes packed) - $(kilobytes arrow)))
echo "colpress adds $added KiB"
test "$added" -lt 15625

# COLPRESS_RUNTIMES names a folder with the programs bun and deno.
if [ -n "${COLPRESS_RUNTIMES:-}" ]; then
  cp scripts/check-runtime.mjs "$scratch/packed"
  for runtime in 'bun run' 'deno run --allow-all'; do
    read -ra words <<< "$runtime"
    run() { (cd "$scratch/packed" && timeout 120 "$COLPRESS_RUNTIMES/${words[0]}" "${words[@]:1}" "$@"); }
    run check-runtime.mjs | grep -x ok
    run node_modules/colpress/dist/cli.js compress rows.csv rows.colp --force --threads 2 --quiet
    mkdir -p "$scratch/packed/tables" && head -1000 "$scratch/packed/rows.csv" > "$scratch/packed/tables/rows.csv"
    run node_modules/colpress/dist/cli.js batch compress tables --force
  done
else
  echo 'Bun and Deno are skipped, since COLPRESS_RUNTIMES is not set.'
fi

# The suite of SQL once more, on the newest DuckDB, installed beside the package as a user would.
(cd "$scratch/packed" && npm install --no-audit --no-fund --loglevel error @duckdb/node-api@2.0.0-r.1)
cp -r test datasets "$scratch/packed"
for name in vitest fast-check parquet-wasm; do ln -s "$checkout/node_modules/$name" "$scratch/packed/node_modules/$name"; done
ln -s node_modules/colpress/dist "$scratch/packed/dist"
(cd "$scratch/packed" && node node_modules/vitest/vitest.mjs run --dir test/duckdb --testTimeout 180000)

use cloned "git+file://$checkout#$(git rev-parse HEAD)"
