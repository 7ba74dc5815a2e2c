// Which files `read_colpress` may read.
import { existsSync, realpathSync } from 'node:fs';
import { resolve, sep } from 'node:path';
import type { DuckDBConnection } from '@duckdb/node-api';
import { checkKeys } from '../common/arguments.js';
import { ColpressError, invalid } from '../common/errors.js';

export interface RegisterOptions {
  /** The only files and folders that may be read. An empty list forbids all. Default: no restriction. */
  allowedPaths?: readonly string[];
  /** A second connection to the database, used for nothing else. DuckDB's own settings for file access then apply. */
  settingsFrom?: DuckDBConnection;
}

/** Throws if a path, or a pattern, may not be read. */
export type AccessCheck = (path: string) => void;

function realPathOf(path: string): string {
  return existsSync(path) ? realpathSync(path) : resolve(path);
}

/** DuckDB shows a table function none of its settings. But binding a call of `read_blob` makes it apply them. */
function isAllowedBy(connection: DuckDBConnection, path: string): boolean {
  try {
    connection.getTableNames(`FROM read_blob('${path.replaceAll("'", "''")}')`, false);
    return true;
  } catch {
    return false;
  }
}

export function accessCheck(connection: DuckDBConnection, options: RegisterOptions): AccessCheck {
  checkKeys('options', options, ['allowedPaths', 'settingsFrom']);
  const { allowedPaths, settingsFrom } = options;
  if (
    allowedPaths !== undefined &&
    !(Array.isArray(allowedPaths) && allowedPaths.every((path) => typeof path === 'string'))
  )
    throw invalid('allowedPaths must be an array of paths');
  if (settingsFrom === connection)
    throw invalid('settingsFrom must be another connection, since this one is busy during a query');
  const roots = allowedPaths?.map(realPathOf);
  return (path) => {
    const real = realPathOf(path);
    if (roots && !roots.some((root) => real === root || real.startsWith(root.endsWith(sep) ? root : root + sep)))
      throw new ColpressError('IO', `reading ${path} is not allowed: it is outside allowedPaths`);
    if (settingsFrom && !isAllowedBy(settingsFrom, path))
      throw new ColpressError('IO', `reading ${path} is not allowed by DuckDB's settings for file access`);
  };
}
