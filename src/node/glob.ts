// Patterns of paths.
import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import picomatch from 'picomatch';
import { ColpressError } from '../common/errors.js';
import { tryIo } from './io-errors.js';

/** Each list is sorted by name. */
export interface Matches {
  readonly files: string[];
  readonly folders: string[];
}

/** Paths within `base`, down to `depth` folders. That of a folder ends in a slash. Links to folders are not followed. */
function pathsUnder(base: string, depth: number, prefix: string = ''): string[] {
  const folder = join(base, prefix);
  return tryIo(`read ${folder}`, () => readdirSync(folder, { withFileTypes: true })).flatMap((entry) => {
    if (!entry.isDirectory()) return prefix + entry.name;
    const own = `${prefix}${entry.name}/`;
    return depth > 0 ? [own, ...pathsUnder(base, depth - 1, own)] : own;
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

function matchesOf(pattern: string): Matches {
  const { base, glob } = splitAtBase(pattern);
  // Where the rest begins with a plain name, that is a folder which does not exist.
  if (glob === '' || (picomatch.scan(glob).base !== '' && !/[(\\]/.test(glob))) return { files: [], folders: [] };
  const depth = glob.includes('**') ? Number.POSITIVE_INFINITY : glob.split('/').length - 1;
  // To picomatch, parentheses make a group. In a name such as `report (1).colp` they are just themselves.
  const isMatch = picomatch([glob, glob.replace(/(?<!\\)[()]/g, '\\$&')], { nonegate: true });
  const paths = pathsUnder(base || '.', depth).sort();
  const files = paths.filter((path) => !path.endsWith('/') && isMatch(path));
  // With `**`, the files in a folder are matched themselves.
  const folders = glob.includes('**') ? [] : paths.filter((path) => path.endsWith('/') && isMatch(path.slice(0, -1)));
  return {
    files: files.map((path) => join(base, path)),
    folders: folders.map((path) => join(base, path.slice(0, -1))),
  };
}

/** The pattern with its backslashes taken for the separators of folders, as on Windows. */
export function withSlashes(pattern: string): string {
  return pattern.replaceAll('\\', '/');
}

/** A path that exists is never taken for a pattern. */
export function isPattern(path: string): boolean {
  return /[*?[{(]/.test(path) && !existsSync(path);
}

export function expandPattern(path: string): Matches {
  // Elsewhere than on Windows a backslash may escape the next character, so that reading is tried first.
  const readings = process.platform === 'win32' ? [withSlashes(path)] : new Set([path, withSlashes(path)]);
  for (const pattern of readings) {
    const matches = matchesOf(pattern);
    if (matches.files.length + matches.folders.length > 0) return matches;
  }
  throw new ColpressError('IO', `cannot read ${path}: no such file, and none matches it`);
}
