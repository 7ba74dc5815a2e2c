// Patterns of paths.
import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import picomatch from 'picomatch';
import { ColpressError } from '../common/errors.js';
import { tryIo } from './io-errors.js';

type Wanted = 'files' | 'folders';

/** Paths within `base`, down to `depth` folders. Links to folders are not followed. */
function pathsUnder(base: string, wanted: Wanted, depth: number, prefix: string = ''): string[] {
  const folder = join(base, prefix);
  return tryIo(`read ${folder}`, () => readdirSync(folder, { withFileTypes: true })).flatMap((entry) => {
    const own = entry.isDirectory() === (wanted === 'folders') ? [prefix + entry.name] : [];
    if (!entry.isDirectory() || depth === 0) return own;
    return [...own, ...pathsUnder(base, wanted, depth - 1, `${prefix}${entry.name}/`)];
  });
}

export function isFolder(path: string): boolean {
  return existsSync(path) && statSync(path).isDirectory();
}

/** Parts a pattern into the folders at its start, which are taken as they are spelled if they exist, and the rest. */
function splitAtBase(pattern: string): { base: string; glob: string } {
  let end = 0;
  for (let slash = pattern.indexOf('/'); slash >= 0; slash = pattern.indexOf('/', slash + 1))
    if (isFolder(pattern.slice(0, slash + 1))) end = slash + 1;
  return { base: pattern.slice(0, end), glob: pattern.slice(end) };
}

function matchesOf(pattern: string, wanted: Wanted): string[] {
  const { base, glob } = splitAtBase(pattern);
  // Where the rest begins with a plain name, that is a folder which does not exist.
  if (glob === '' || (picomatch.scan(glob).base !== '' && !/[(\\]/.test(glob))) return [];
  const depth = glob.includes('**') ? Number.POSITIVE_INFINITY : glob.split('/').length - 1;
  // To picomatch, parentheses make a group. In a name such as `report (1).colp` they are just themselves.
  const isMatch = picomatch([glob, glob.replace(/(?<!\\)[()]/g, '\\$&')], { nonegate: true });
  const matches = pathsUnder(base || '.', wanted, depth).filter((path) => isMatch(path));
  return matches.sort().map((path) => join(base, path));
}

/** The pattern with its backslashes taken for the separators of folders, as on Windows. */
export function withSlashes(pattern: string): string {
  return pattern.replaceAll('\\', '/');
}

/** A path that exists is never taken for a pattern. The matches are sorted by name, and are folders only where no file matches. */
export function expandPath(path: string): string[] {
  if (existsSync(path) || !/[*?[{(]/.test(path)) return [path];
  // Elsewhere than on Windows a backslash may escape the next character, so that reading is tried first.
  const readings = process.platform === 'win32' ? [withSlashes(path)] : new Set([path, withSlashes(path)]);
  for (const pattern of readings) {
    const files = matchesOf(pattern, 'files');
    // With `**`, one folder could lie in another, and its files would be read twice.
    const matches = files.length > 0 || pattern.includes('**') ? files : matchesOf(pattern, 'folders');
    if (matches.length > 0) return matches;
  }
  throw new ColpressError('IO', `cannot read ${path}: no such file, and none matches it`);
}
