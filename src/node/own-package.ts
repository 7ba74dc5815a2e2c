// Finds colpress's own files at run time. In a bundle they may not be there.
import { createRequire } from 'node:module';
import { dirname, join, sep } from 'node:path';
import { fileURLToPath } from 'node:url';

/** Bundlers rewrite `createRequire(import.meta.url)` and what follows it, but leave this alone. */
export function requireFrom(path: string): NodeJS.Require {
  return Reflect.apply(createRequire, undefined, [path]);
}

/** The file that this code runs from. A CommonJS bundle has no `import.meta`. */
export function ownFile(): string {
  try {
    return fileURLToPath(import.meta.url);
  } catch {
    return process.argv[1] ?? join(process.cwd(), 'index.js');
  }
}

/** The folder of the installed package, if this code runs from there. Another copy could be of another version. */
export function ownPackage(): string | undefined {
  try {
    const root = dirname(requireFrom(ownFile()).resolve('colpress/package.json'));
    return ownFile().startsWith(root + sep) ? root : undefined;
  } catch {
    return undefined;
  }
}
