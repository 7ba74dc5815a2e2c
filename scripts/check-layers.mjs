// Fails on an import that runs up the layers, on a circle of imports, and on Node's modules in a portable layer.
import { readdirSync, readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { dirname, join, relative, sep } from 'node:path';
import ts from 'typescript';

/** The folders of src/, from the top down. Those in one row may use each other. */
const LAYERS = [
  ['entries'],
  ['cli'],
  ['batch', 'duckdb', 'study', 'formats', 'pages'],
  ['node', 'terminal'],
  ['file'],
  ['arrow'],
  ['unit'],
  ['opengauss'],
  ['adaptive'],
  ['codecs'],
  ['kernels'],
  ['common'],
];
/** From here down, the code runs in browsers too. */
const FIRST_PORTABLE = 'file';
/** The browser build swaps these for others. */
const NODE_ONLY = [join('codecs', 'zlib-node.ts')];

const root = process.argv[2] ?? 'src';
const layerOf = (path) => LAYERS.findIndex((folders) => folders.includes(path.split(sep)[0]));
const faults = [];
/** For each file, the files that it needs at run time. */
const needs = new Map();

for (const path of readdirSync(root, { recursive: true }).filter((name) => name.endsWith('.ts'))) {
  const source = readFileSync(join(root, path), 'utf8');
  const isPortable = layerOf(path) >= layerOf(FIRST_PORTABLE) && !NODE_ONLY.includes(path);
  if (layerOf(path) < 0) faults.push(`${path} is in no layer`);
  needs.set(path, []);
  for (const { fileName, pos } of ts.preProcessFile(source).importedFiles) {
    if (isPortable && isBuiltin(fileName)) faults.push(`${path} imports ${fileName}, which browsers lack`);
    if (!fileName.startsWith('.')) continue;
    const target = relative(root, join(root, dirname(path), fileName)).replace(/\.js$/, '.ts');
    if (layerOf(target) < layerOf(path)) faults.push(`${path} imports ${target}, which is in a higher layer`);
    const statement = source.slice(source.lastIndexOf('import', pos), pos);
    if (!/^import( type |\()/.test(statement)) needs.get(path).push(target);
  }
}

function findCircles(path, trail, done) {
  if (trail.includes(path))
    faults.push(`imports run in a circle: ${[...trail.slice(trail.indexOf(path)), path].join(' > ')}`);
  if (done.has(path)) return;
  done.add(path);
  for (const target of needs.get(path) ?? []) findCircles(target, [...trail, path], done);
}

const done = new Set();
for (const path of needs.keys()) findCircles(path, [], done);
for (const fault of faults) console.error(fault);
process.exitCode = faults.length > 0 ? 1 : 0;
