// Compiles the AssemblyScript kernels, and embeds them and zstd in src/kernels/generated.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import asc from 'assemblyscript/asc';
import binaryen from 'assemblyscript/binaryen';
import { build } from 'esbuild';
import { rotateLoops } from './rotate-loops.mjs';

const GENERATED = 'src/kernels/generated';
const NOTICE = '// Written by scripts/build-kernels.mjs.\n';

const outputs = new Map();
const flags = ['-O3', '--runtime', 'stub', '--noAssert', '--enable', 'simd', '--use', 'abort=', '--bindings', 'raw'];
// Warning 201 is about porting to 64-bit memory, where usize and u32 would differ.
flags.push('--disableWarning', '201');
if (process.argv.includes('--names')) flags.push('--debug');
const { error, stderr } = await asc.main(['src/kernels/assembly/index.ts', '-o', 'kernels.wasm', ...flags], {
  readFile(name, directory) {
    const path = resolve(directory, name);
    return existsSync(path) ? rotateLoops(readFileSync(path, 'utf8')).replace(/^\/\/ @inline$/gm, '@inline') : null;
  },
  writeFile: (name, contents) => outputs.set(name, contents),
});
process.stderr.write(stderr.toString());
if (error) process.exit(1);

/** A kernel with this many parameters takes them by name, so that the compiler and a reader can check each call. */
const LEAST_NAMED_PARAMETERS = 7;

// The raw exports take and give booleans as numbers.
const declarations = outputs.get('kernels.d.ts').replaceAll('boolean', 'number');
const exported = [...declarations.matchAll(/export function (\w+)\((.*)\): (\w+);/g)].map(([, name, list, result]) => {
  const names = [...list.matchAll(/(\w+):/g)].map(([, parameter]) => parameter);
  if (names.length < LEAST_NAMED_PARAMETERS)
    return { name, signature: `${name}(${list}): ${result}`, binding: `${name}: wasm.${name}` };
  return {
    name,
    signature: `${name}(given: { ${list} }): ${result}`,
    binding: `${name}: ({ ${names} }) => wasm.${name}(${names})`,
  };
});

const boundary = `export interface Kernels {
  memory: WebAssembly.Memory;
${exported.map(({ signature }) => `  ${signature};`).join('\n')}
}

export function bindKernels(instance: WebAssembly.Instance): Kernels {
  const wasm = instance.exports as Record<keyof Kernels, (...numbers: (number | bigint)[]) => never>;
  return {
    memory: instance.exports.memory as WebAssembly.Memory,
${exported.map(({ binding }) => `    ${binding},`).join('\n')}
  };
}
`;

const embed = (name, bytes) => `export const ${name}: string = '${Buffer.from(bytes).toString('base64')}';\n`;
const zstdPath = createRequire(import.meta.url).resolve('@foxglove/wasm-zstd/dist/wasm-zstd.wasm');

mkdirSync(GENERATED, { recursive: true });
writeFileSync(`${GENERATED}/kernels.ts`, NOTICE + boundary);
writeFileSync(`${GENERATED}/all-kernels.ts`, NOTICE + embed('KERNELS_BASE64', outputs.get('kernels.wasm')));
writeFileSync(`${GENERATED}/zstd.ts`, NOTICE + embed('ZSTD_BASE64', readFileSync(zstdPath)));

const { SIMD128, BulkMemory, BulkMemoryOpt, SignExt, NontrappingFPToInt, MutableGlobals } = binaryen.Features;
const KERNEL_FEATURES = SIMD128 | BulkMemory | BulkMemoryOpt | SignExt | NontrappingFPToInt | MutableGlobals;

/** The module without these exports, and without all the code that only they reach. */
function without(bytes, names) {
  const module = binaryen.readBinary(bytes);
  module.setFeatures(KERNEL_FEATURES);
  for (const name of names) module.removeExport(name);
  module.runPasses(['remove-unused-module-elements']);
  return module.emitBinary();
}

// Only writing a file asks for all the kernels. So the smaller module has each one that any other export names.
const { outputFiles } = await build({
  stdin: {
    contents: ['reading', 'opengauss', 'codecs'].map((entry) => `export * from './src/entries/${entry}.ts';`).join(''),
    resolveDir: '.',
  },
  bundle: true,
  format: 'esm',
  platform: 'node',
  packages: 'external',
  external: ['*/generated/kernels.js'],
  write: false,
});
const named = new Set(outputFiles[0].text.match(/\w+/g));
const unnamed = exported.map(({ name }) => name).filter((name) => !named.has(name));
const readingKernels = without(outputs.get('kernels.wasm'), unnamed);
writeFileSync(`${GENERATED}/reading-kernels.ts`, NOTICE + embed('READING_KERNELS_BASE64', readingKernels));
