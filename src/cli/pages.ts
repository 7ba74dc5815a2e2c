import type { Command } from 'commander';
import { counted, formatCount } from '../common/counts.js';
import { corrupt } from '../common/errors.js';
import { ALGORITHMS, PAGE_OPTION_KEYS, type PageOptions } from '../pages/options.js';
import { comparePages, packPages, unpackPages, withStore } from '../pages/relation-files.js';
import type { PageStatistics, PageStore } from '../pages/store.js';
import { formatFigure, formatTable } from '../terminal/layout.js';
import { choice, forceFlag, integer, jsonFlag, print, toJson } from './flags.js';
import { sayLine } from './messages.js';

interface Flags extends PageOptions {
  force?: boolean;
  json?: boolean;
}

function addConversionFlags(command: Command): Command {
  return command
    .option('--level <n>', "openGauss's compress_level, for zstd and zlib", integer)
    .option('--byte-convert', "lay a page's rows out column by column")
    .option('--no-byte-convert', 'do not')
    .option('--diff-convert', 'also subtract each row from the next')
    .option('--no-diff-convert', 'do not');
}

function addPageFlags(command: Command): Command {
  return addConversionFlags(command)
    .addOption(choice('--algorithm <name>', 'the codec (default: zstd)', ALGORITHMS))
    .option('--chunk-size <n>', '512, 1024 (the default), 2048 or 4096', integer)
    .option('--prealloc-chunks <n>', 'chunks that every page owns from the start', integer);
}

function pageOptions(flags: Flags): PageOptions {
  return Object.fromEntries(Object.entries(flags).filter(([key]) => PAGE_OPTION_KEYS.includes(key)));
}

function printStatistics(statistics: PageStatistics, options: PageOptions, { json }: Flags): Promise<void> {
  if (json) return print(toJson({ ...options, ...statistics }));
  const { fragmentation, ...counts } = statistics;
  const words = (name: string): string => name.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);
  const rows = [
    ...Object.entries(options).map(([name, value]) => [words(name), String(value)]),
    ...Object.entries(counts).map(([name, value]) => [words(name), formatCount(value)]),
    ['fragmentation', `${formatFigure(100 * fragmentation)}%`],
    ['ratio on disk', formatFigure(statistics.logicalBytes / Math.max(1, statistics.allocatedBytes))],
  ];
  return print(formatTable(rows, 'lr'));
}

/** Opening for writing would create a store that is not there. */
async function change(path: string, flags: Flags, work: (store: PageStore) => void): Promise<void> {
  await withStore(path, { readOnly: true }, () => undefined);
  await withStore(path, {}, (store) => {
    work(store);
    return printStatistics(store.statistics(), store.options, flags);
  });
}

export function addPages(program: Command): void {
  const pages = program.command('pages').description('keep 8 KiB database pages compressed, as openGauss does');
  const command = (usage: string, description: string): Command => pages.command(usage).description(description);
  addPageFlags(command('pack <in> <store>', 'put a file of pages into a new store'))
    .addOption(jsonFlag())
    .addOption(forceFlag())
    .action(async (input: string, path: string, flags: Flags) =>
      printStatistics(await packPages(input, path, pageOptions(flags), flags), {}, flags),
    );
  command('unpack <store> <out>', 'write all pages out again')
    .addOption(forceFlag())
    .action(async (path: string, output: string, flags: Flags) => void (await unpackPages(path, output, flags)));
  command('stat <store>', "show a store's options and sizes")
    .addOption(jsonFlag())
    .action((path: string, flags: Flags) =>
      withStore(path, { readOnly: true }, (store) => printStatistics(store.statistics(), store.options, flags)),
    );
  command('shrink <store>', 'give unused chunks back to the disk')
    .addOption(jsonFlag())
    .action((path: string, flags: Flags) => change(path, flags, (store) => store.shrink()));
  addPageFlags(command('rebuild <store>', 'recompress every page with other options'))
    .addOption(jsonFlag())
    .action((path: string, flags: Flags) => change(path, flags, (store) => store.rebuild(pageOptions(flags))));
  command('verify <store>', 'read every page').action((path: string) =>
    withStore(path, { readOnly: true }, (store) => {
      const faults = store.verify();
      for (const fault of faults) sayLine(fault.message);
      if (faults.length > 0) throw corrupt(`${faults.length} of ${store.pageCount} pages are damaged`);
      return print(`ok: ${counted(store.pageCount, 'page')}\n`);
    }),
  );
  addConversionFlags(command('compare <in>', 'try every algorithm and chunk size on a file of pages'))
    .addOption(jsonFlag())
    .action(async (input: string, flags: Flags) => {
      const found = await comparePages(input, flags);
      const rows = found.map((row) => [
        row.algorithm,
        ...[row.chunkSize, row.storedBytes, row.rawPages].map(formatCount),
        formatFigure(row.logicalBytes / Math.max(1, row.storedBytes)),
      ]);
      await print(
        flags.json
          ? toJson(found)
          : formatTable([['algorithm', 'chunk size', 'bytes', 'raw pages', 'ratio'], ...rows], 'lrrrr'),
      );
    });
}
