import type { Command } from 'commander';
import { counted } from '../common/counts.js';
import type { Limits } from '../common/limits.js';
import { verifyFile } from '../formats/colp/examine.js';
import { limitsFlag, print, threadsFlag } from './flags.js';
import { showShare } from './messages.js';

export function addVerify(program: Command): void {
  program
    .command('verify <in>')
    .description('check every checksum and decode every value')
    .addOption(threadsFlag())
    .addOption(limitsFlag())
    .action(async (input: string, flags: { threads?: number; limits?: Partial<Limits> }) => {
      await print(`ok: ${counted(await verifyFile(input, { ...flags, onProgress: showShare('verifying') }), 'row')}\n`);
    });
}
