import type { Command } from 'commander';
import { compressBlocks, compressRaw, decompressBlocks, decompressRaw, type RawOptions } from '../codecs/codec-file.js';
import { CODEC_NAMES, type CodecName } from '../codecs/registry.js';
import { invalid } from '../common/errors.js';
import { withInput } from '../node/input.js';
import { checkOutput, writeOutput } from '../node/output.js';
import { choice, forceFlag, integer } from './flags.js';

interface Flags extends RawOptions {
  codec?: CodecName;
  raw?: boolean;
  force?: boolean;
}

type Bytes = AsyncGenerator<Uint8Array>;

function addDirection(parent: Command, name: string, transform: (chunks: Bytes, flags: Flags) => Bytes): Command {
  return parent
    .command(`${name} [in] [out]`)
    .description(`${name} bytes, from standard input to standard output unless paths are given`)
    .addOption(choice('--codec <name>', 'the codec', CODEC_NAMES))
    .option('--raw', 'a bare stream, as PostgreSQL or Redis holds it, without blocks and checksums')
    .addOption(choice('--variant <name>', 'whose pglz, with --raw', ['postgresql', 'opengauss']))
    .addOption(forceFlag())
    .action(async (input: string = '-', output: string = '-', flags: Flags) => {
      if (!flags.codec && (flags.raw || name === 'compress')) throw invalid('--codec is needed');
      if (!flags.raw && [flags.size, flags.variant, flags.strategy].some((flag) => flag !== undefined))
        throw invalid('--size, --strategy and --variant go with --raw');
      checkOutput(output, [input], flags);
      await withInput(input, { keepCompressed: true }, (opened) =>
        writeOutput(output, transform(opened.chunks(), flags)),
      );
    });
}

export function addCodec(program: Command): void {
  const codec = program.command('codec').description('compress any bytes with lz4, zlib, zstd, pglz or lzf');
  addDirection(codec, 'compress', (chunks, flags) =>
    flags.raw
      ? compressRaw(chunks, flags.codec as CodecName, flags)
      : compressBlocks(chunks, flags.codec as CodecName, flags.level),
  )
    .option('--level <n>', "the codec's level", integer)
    .addOption(choice('--strategy <name>', "pglz's strategy, with --raw", ['default', 'always']));
  addDirection(codec, 'decompress', (chunks, flags) =>
    flags.raw ? decompressRaw(chunks, flags.codec as CodecName, flags) : decompressBlocks(chunks, flags.codec),
  ).option('--size <n>', 'the raw size to expect, with --raw', integer);
}
