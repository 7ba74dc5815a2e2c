// Flags that several commands share, and their meaning as options.
import { readFileSync } from 'node:fs';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { CODEC_NAMES } from '../codecs/registry.js';
import { ColpressError, invalid, messageOf } from '../common/errors.js';
import type { Limits } from '../common/limits.js';
import { type CompressOptions, resolveWriteOptions } from '../file/write/options.js';
import type { PartitionOptions } from '../formats/file-list.js';
import type { RejectOptions } from '../formats/rejects.js';
import { TEXT_OPTION_KEYS, type TextOptions } from '../formats/table-source.js';
import { tryIo } from '../node/io-errors.js';
import { STANDARD_STREAM, writeOutput } from '../node/output.js';
import { LEVELS } from '../unit/settings.js';
import { clearProgress } from './messages.js';

export function integer(text: string): number {
  if (!/^-?\d+$/.test(text)) throw new InvalidArgumentError('It must be a whole number.');
  return Number(text);
}

/** Splits at commas that are outside brackets and double quotes. The flag may be repeated. */
export function list(text: string, earlier: string[] = []): string[] {
  const items = text.match(/(?:"(?:[^"]|"")*"|\([^)]*\)|[^,])+/g) ?? [];
  return [
    ...earlier,
    ...items.map((item) => item.trim().replace(/^"((?:[^"]|"")*)"/, (_, inner) => inner.replaceAll('""', '"'))),
  ];
}

function types(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const pairs = list(text).map((item) => /^(.*)[=:]([^=:]+)$/s.exec(item)?.slice(1, 3));
  if (pairs.includes(undefined)) throw new InvalidArgumentError('It must be like zip=utf8,price=decimal(10,2).');
  return { ...earlier, ...Object.fromEntries(pairs as string[][]) };
}

export function choice(flags: string, description: string, choices: readonly string[]): Option {
  return new Option(flags, description).choices(choices);
}

export const forceFlag = (): Option => new Option('-f, --force', 'replace an output that exists');
export const threadsFlag = (): Option =>
  new Option('--threads <n>', 'worker threads (default: one a core, up to 4)').argParser(integer);
export const columnsFlag = (): Option =>
  new Option('--columns <names>', 'only these columns, separated by commas').argParser(list);
export const jsonFlag = (): Option => new Option('--json', 'print JSON');
export const safeFlag = (): Option =>
  new Option('--spreadsheet-safe', "put ' before CSV text that a spreadsheet would run");

export const omitNullsFlag = (): Option =>
  new Option('--omit-nulls', 'leave the keys whose values are null out of JSON');

function limit(text: string, earlier: Partial<Limits> = {}): Partial<Limits> {
  const [name, value = ''] = text.split('=');
  return { ...earlier, [name]: integer(value) };
}

export const limitsFlag = (): Option =>
  new Option('--limits <name=n>', 'change maxValueBytes, maxColumns or maxDepth; may be repeated').argParser(limit);

export interface TextFlags extends Omit<TextOptions, 'nulls'> {
  null?: string[];
}

export function addTextFlags(command: Command): Command {
  return command
    .option('--types <list>', 'types for text columns, such as zip=utf8,price=decimal(10,2)', types)
    .option('--delimiter <text>', 'the CSV delimiter (default: detected)')
    .option('--encoding <name>', 'the text encoding (default: detected)')
    .option(
      '--null <text>',
      'a cell that means null, in place of the usual ones; may be repeated',
      (text, earlier: string[] = []) => [...earlier, text],
    )
    .option('--no-header', 'the first CSV row is data')
    .option('--all-text', 'keep every column that --types does not name as text')
    .option('--skip-rows <n>', 'lines above the table; 0 makes the first line the header (default: detected)', integer)
    .option('--comment <mark>', 'pass over the lines that start with this')
    .option('--pad-rows', 'fill rows that have too few fields with nulls')
    .option('--keep-empty-rows', 'read a row of nothing but delimiters as nulls')
    .option('--quote <char>', 'the character around CSV cells, or none (default: ")')
    .option('--escape <char>', 'the character before a quote or a delimiter that is part of a CSV cell')
    .option('--records <path>', 'take the rows from this array inside a JSON document, such as data or result.items');
}

export function addPartitionFlags(command: Command): Command {
  return command
    .option('--partitions', 'make columns of folders named key=value (default: where a folder is given)')
    .option('--no-partitions', 'make none, even where a folder is given');
}

export interface InputFlags extends TextFlags, PartitionOptions, Pick<RejectOptions, 'rejects' | 'force'> {}

/** For a command that reads files of any format as one table. */
export function addInputFlags(command: Command): Command {
  return addPartitionFlags(addTextFlags(command)).option(
    '--rejects <file>',
    'set aside the lines of text that cannot be read, in this file',
  );
}

export function inputOptions(flags: InputFlags): TextOptions & PartitionOptions & RejectOptions {
  const { partitions, rejects, force } = flags;
  return { ...textOptions(flags), partitions, rejects, force };
}

export function textOptions(flags: TextFlags): TextOptions {
  const options = { ...flags, nulls: flags.null };
  return Object.fromEntries(TEXT_OPTION_KEYS.map((key) => [key, options[key]]));
}

export interface LevelFlags extends Omit<CompressOptions, 'columns'> {
  options?: string;
}

export function formatVersionFlag(): Option {
  return new Option('--format-version <n>', 'with 2, write only what release 2.0 reads (default: 3)').argParser(
    integer,
  );
}

export function addLevelFlags(command: Command): Command {
  return command
    .addOption(choice('-l, --level <level>', 'how to compress (default: small)', LEVELS))
    .option('--sublevel <n>', "0 to 3: how hard an openGauss level's last stage works", integer)
    .option('--no-tsdb', 'leave out Delta2 and XOR at the openGauss levels')
    .addOption(choice('--codec <name>', "in place of an openGauss level's lz4 or zlib", CODEC_NAMES))
    .option('--rows-per-unit <n>', 'rows in a row group', integer)
    .option('--no-relations', 'code every column on its own')
    .addOption(formatVersionFlag())
    .option('--options <file>', 'JSON options, such as `study --save-options` writes')
    .addOption(limitsFlag());
}

function readOptions(path: string): CompressOptions {
  try {
    const options = JSON.parse(tryIo(`read ${path}`, () => readFileSync(path, 'utf8')).replace(/^\ufeff/, ''));
    resolveWriteOptions(options);
    return options;
  } catch (error) {
    throw error instanceof ColpressError && error.code === 'IO' ? error : invalid(`${path}: ${messageOf(error)}`);
  }
}

/** Flags override the options file's settings for the whole table. */
export function levelOptions({
  options,
  level,
  sublevel,
  tsdb,
  codec,
  rowsPerUnit,
  relations,
  formatVersion,
  limits,
}: LevelFlags): CompressOptions {
  const given = Object.entries({
    level,
    sublevel,
    tsdb: tsdb ? undefined : false,
    codec,
    rowsPerUnit,
    relations: relations ? undefined : relations,
    formatVersion,
    limits,
  }).filter(([, value]) => value !== undefined);
  const merged = { ...(options === undefined ? {} : readOptions(options)), ...Object.fromEntries(given) };
  resolveWriteOptions(merged);
  return merged;
}

export async function print(text: string): Promise<void> {
  clearProgress();
  await writeOutput(STANDARD_STREAM, [text]);
}

/** JSON has no big integers, NaN or bytes, so those become strings. */
export function toJson(value: unknown): string {
  const replace = (_: string, member: unknown): unknown => {
    if (member instanceof Uint8Array) return Buffer.from(member).toString('hex');
    return typeof member === 'bigint' || (typeof member === 'number' && !Number.isFinite(member))
      ? String(member)
      : member;
  };
  return `${JSON.stringify(value, replace, 2)}\n`;
}

/** Loads a part that needs an optional package. */
export async function needing<Module>(packages: string, load: () => Promise<Module>): Promise<Module> {
  try {
    return await load();
  } catch (cause) {
    if (!String((cause as NodeJS.ErrnoException).code).endsWith('MODULE_NOT_FOUND')) throw cause;
    throw new ColpressError('UNSUPPORTED', `this needs more packages: npm install ${packages}`, { cause });
  }
}

export const whereFlag = (): Option =>
  new Option(
    '--where <condition>',
    `only the rows that meet it, such as "price < 9 and (city = 'Oslo' or name like 'A%')"`,
  );
