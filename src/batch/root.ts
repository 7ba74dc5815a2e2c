import { existsSync, realpathSync } from 'node:fs';
import { dirname, isAbsolute, relative, resolve, sep } from 'node:path';
import { invalid } from '../common/errors.js';
import type { Job } from './job.js';

/** Follows links as far as the path exists. The part that does not exist yet cannot be a link. */
function isInside(root: string, path: string): boolean {
  if (typeof path !== 'string' || resolve(path) !== path) return false;
  let existing = path;
  while (!existsSync(existing)) existing = dirname(existing);
  const way = relative(root, realpathSync(existing));
  return way !== '..' && !way.startsWith(`..${sep}`) && !isAbsolute(way);
}

/** Whoever can write to the queue can name any path, so a worker checks them all. `root` is a real path. */
export function checkInsideRoot(root: string, { action, input, output, receipt }: Job): void {
  for (const path of action === 'compress' ? [input, output ?? '', receipt] : [input, receipt]) {
    if (!isInside(root, path)) throw invalid(`${path} is outside this worker's root`);
  }
}
