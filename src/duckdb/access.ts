// Which files `read_colpress` may read. DuckDB shows a table function none of its own settings for this.
import { existsSync, realpathSync } from 'node:fs';
import { resolve, sep } from 'node:path';
import { checkKeys } from '../common/arguments.js';
import { ColpressError, invalid } from '../common/errors.js';

export interface RegisterOptions {
  /** The only files and folders that may be read. An empty list forbids all. Default: no restriction. */
  allowedPaths?: readonly string[];
}

/** Throws if a path, or a pattern, may not be read. */
export type AccessCheck = (path: string) => void;

function realPathOf(path: string): string {
  return existsSync(path) ? realpathSync(path) : resolve(path);
}

export function accessCheck(options: RegisterOptions): AccessCheck {
  checkKeys('options', options, ['allowedPaths']);
  const { allowedPaths } = options;
  if (
    allowedPaths !== undefined &&
    !(Array.isArray(allowedPaths) && allowedPaths.every((path) => typeof path === 'string'))
  )
    throw invalid('allowedPaths must be an array of paths');
  const roots = allowedPaths?.map(realPathOf);
  return (path) => {
    const real = realPathOf(path);
    if (roots && !roots.some((root) => real === root || real.startsWith(root.endsWith(sep) ? root : root + sep)))
      throw new ColpressError('IO', `reading ${path} is not allowed: it is outside allowedPaths`);
  };
}
