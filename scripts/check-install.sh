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
    assert(!Object.keys(require.cache).some((path) => /parquet-wasm|duckdb|bullmq|piscina|papaparse/.test(path)));
    assert.throws(() => require("colpress/codecs").lz4.decompress(Uint8Array.of(1), 9), ColpressError);
    require("node:fs").writeFileSync("in.csv", "n\n" + Array.from({ length: 400000 }, (_, row) => row).join("\n"));
    require("colpress/node").compressFile("in.csv", "in.colp", { threads: 2 });'
  npx --no-install colpress decompress in.colp out.parquet
  npx --no-install colpress study out.parquet --levels fast --html report.html | grep 'parquet zstd'
  if npx --no-install colpress sql 'SELECT 1' 2> error.txt; then exit 1; fi
  grep 'npm install @duckdb/node-api' error.txt

  for extension in mts cts; do
    cat > "types.$extension" <<'TS'
import { compress, type Filter } from 'colpress';
import { pglz } from 'colpress/codecs';
import { openFile } from 'colpress/node';
import { encodeCu } from 'colpress/opengauss';
import { PageStore } from 'colpress/pages';
export const used: unknown[] = [pglz.compress, openFile, encodeCu, PageStore.open, [['a', '==', 1]] satisfies Filter];
// @ts-expect-error A string is not a table, and would pass if the types had not resolved.
compress('text');
TS
  done
  "$checkout/node_modules/.bin/tsc" --noEmit --strict --skipLibCheck --module node16 --target es2022 types.mts types.cts
  cd "$checkout"
}

npx publint --strict
use packed "$scratch/$(npm pack --silent --pack-destination "$scratch" | tail -n 1)"
use cloned "git+file://$checkout#$(git rev-parse HEAD)"
