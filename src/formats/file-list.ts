// The files that paths, patterns and folders stand for.
import { readdirSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { checkBoolean } from '../common/arguments.js';
import { counted } from '../common/counts.js';
import { ColpressError } from '../common/errors.js';
import { checkFileCount } from '../file/format/join.js';
import { expandPattern, isFolder, isPattern } from '../node/glob.js';
import { tryIo } from '../node/io-errors.js';
import { formatOfName } from './detect.js';
import { partitionKeysOf } from './partitions.js';
import { listed } from './reading.js';

/** What Spark, Hadoop, object stores and desktops leave beside a table's files. None of it is worth a note. */
const BOOKKEEPING =
  /^_(?:SUCCESS|metadata|common_metadata|(?:started|committed)_\w+)$|\.(?:crc|md5|sha\d+)$|^(?:MD5|SHA\d+)SUMS$|\$folder\$$|^(?:Thumbs\.db|desktop\.ini)$/i;
/** Where Spark and Hadoop keep the output of tasks that have not ended. It may repeat rows of the table. */
const UNFINISHED = /(?:^|[\\/])_temporary[\\/]/;
const GEOJSON = /\.geojson(?:\.gz|\.zstd?)?$/i;

export interface PartitionOptions {
  /** Whether folders named `key=value` become columns. Default: only where a folder is given. */
  partitions?: boolean;
}

export interface FileList {
  readonly paths: readonly string[];
  readonly isPartitioned: boolean;
  readonly notes: readonly string[];
}

/** Spark's own rule: it keeps its work in progress and its logs under such names. */
function isPrivate(name: string): boolean {
  return name.startsWith('_') && !name.includes('=');
}

/** Gives nothing for what is no file, such as a link that leads nowhere. */
function sizeOf(path: string): number | undefined {
  const status = tryIo(`read ${path}`, () => statSync(path, { throwIfNoEntry: false }));
  return status?.isFile() ? status.size : undefined;
}

/** The files under a folder that may be tables. Empty ones have no rows to lose. Links to folders are not followed. */
function candidatesIn(folder: string, passedOver: string[]): string[] {
  return tryIo(`read ${folder}`, () => readdirSync(folder, { withFileTypes: true })).flatMap((entry) => {
    const path = join(folder, entry.name);
    if (entry.name.startsWith('.') || BOOKKEEPING.test(entry.name)) return [];
    if (!isPrivate(entry.name) && entry.isDirectory()) return candidatesIn(path, passedOver);
    if (!isPrivate(entry.name) && sizeOf(path)) return [path];
    passedOver.push(path);
    return [];
  });
}

/** Hive's files have no extension. So where no name shows a format, all are taken, and their first bytes decide. */
function tablesIn(folder: string, passedOver: string[]): string[] {
  const candidates = candidatesIn(folder, passedOver).sort();
  const showsFormat = (path: string): boolean => formatOfName(path) !== undefined || GEOJSON.test(path);
  if (candidates.length === 0)
    throw new ColpressError('IO', `cannot read ${folder}: the folder has no files with rows`);
  if (!candidates.some(showsFormat)) return candidates;
  for (const path of candidates) if (!showsFormat(path)) passedOver.push(path);
  return candidates.filter(showsFormat);
}

function isBookkeeping(path: string): boolean {
  return BOOKKEEPING.test(basename(path));
}

/** The files that a pattern matches, or the folders if it matches no file. */
function tablesMatching(pattern: string, passedOver: string[]): string[] {
  const { files, folders } = expandPattern(pattern);
  const isUnfinished = (path: string): boolean => UNFINISHED.test(path) && !UNFINISHED.test(pattern);
  const tables = files.filter((path) => !isBookkeeping(path) && !isUnfinished(path));
  for (const path of files) if (isUnfinished(path)) passedOver.push(path);
  if (tables.length === 0) return folders;
  for (const path of folders) passedOver.push(path);
  return tables;
}

/** The files of each pattern and of each folder are sorted by name. */
export function listFiles(given: readonly string[], { partitions }: PartitionOptions = {}): FileList {
  if (partitions !== undefined) checkBoolean('partitions', partitions);
  const passedOver: string[] = [];
  const named = given.flatMap((path) => (isPattern(path) ? tablesMatching(path, passedOver) : [path]));
  const isOneName = given.length === 1 && !isPattern(given[0]);
  const isOneFile = isOneName && !isFolder(given[0]);
  // A shell has expanded `folder/*` before it arrives here, so a plain list is sifted too.
  const isWantedFolder = (path: string): boolean => isFolder(path) && (isOneName || !isPrivate(basename(path)));
  const paths = named.flatMap((path) => {
    if (!isFolder(path)) return isOneName || !isBookkeeping(path) ? [path] : [];
    if (isWantedFolder(path)) return tablesIn(path, passedOver);
    passedOver.push(path);
    return [];
  });
  checkFileCount(paths.length);
  const isPartitioned = partitions ?? named.some(isWantedFolder);
  const keys = isPartitioned || isOneFile || partitions === false ? [] : partitionKeysOf(paths);
  const notes: string[] = [];
  if (passedOver.length > 0)
    notes.push(
      `Passed over ${counted(passedOver.length, 'name')}, as no files of the table: ${listed(passedOver.sort())}.`,
    );
  const compressed = paths.filter((path) => formatOfName(path) === 'colp');
  if (named.length < paths.length && compressed.length > 0 && compressed.length < paths.length)
    notes.push(
      `Among the files are ${listed(compressed)}. If the others were compressed into those, their rows come twice.`,
    );
  if (keys.length > 0)
    notes.push(
      `The folders' names hold values of ${listed(keys.map((key) => JSON.stringify(key)))}. --partitions makes columns of them.`,
    );
  return { paths, isPartitioned, notes };
}
