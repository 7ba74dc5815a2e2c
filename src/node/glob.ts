// Lists of paths, some of which may be patterns.
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import picomatch from 'picomatch';
import { ColpressError } from '../common/errors.js';
import { checkFileCount } from '../file/format/join.js';
import { tryIo } from './io-errors.js';

/** Paths within `base`, down to `depth` folders. Links to folders are not followed. */
function filesUnder(base: string, depth: number, prefix: string = ''): string[] {
  const folder = join(base, prefix);
  return tryIo(`read ${folder}`, () => readdirSync(folder, { withFileTypes: true })).flatMap((entry) => {
    if (!entry.isDirectory()) return prefix + entry.name;
    return depth > 0 ? filesUnder(base, depth - 1, `${prefix}${entry.name}/`) : [];
  });
}

function matchesOf(pattern: string): string[] {
  const { base, glob } = picomatch.scan(pattern);
  if (glob === '' || existsSync(pattern)) return [pattern];
  const depth = glob.includes('**') ? Number.POSITIVE_INFINITY : glob.split('/').length - 1;
  const isMatch = picomatch(glob, { nonegate: true });
  const matches = filesUnder(base || '.', depth).filter((path) => isMatch(path));
  if (matches.length === 0) throw new ColpressError('IO', `cannot read ${pattern}: no such file, and none matches it`);
  return matches.sort().map((path) => join(base, path));
}

/** A path that exists is never taken for a pattern. The matches of each pattern are sorted by name. */
export function expandPaths<Path extends string | URL>(paths: readonly Path[]): (Path | string)[] {
  const expanded = paths.flatMap((path): (Path | string)[] => (typeof path === 'string' ? matchesOf(path) : [path]));
  checkFileCount(expanded.length);
  return expanded;
}
