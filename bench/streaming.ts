// Peak memory while 5 GiB of Arrow stream in and out, and while a tenth of that does.
import { join } from 'node:path';
import { figure, footprintOf, footprintOfCommand, inScratchFolder, printTable } from './support/measure.js';

export function benchmark(): Promise<void> {
  return inScratchFolder(async (folder) => {
    const colp = join(folder, 'table.colp');
    const arrows = join(folder, 'table.arrows');
    const columns = [512, 5120].map((mebibytes) =>
      [
        footprintOf('compressStream', mebibytes, colp),
        footprintOf('scan', colp),
        footprintOfCommand('decompress', colp, arrows, '--threads', 2),
        footprintOfCommand('compress', arrows, colp, '--threads', 2, '--level', 'fast'),
      ].map(({ seconds, peakMebibytes }) => `${figure(peakMebibytes)} MiB, ${figure(seconds)} s`),
    );
    const names = ['`compressStream`', '`scan`', '`colpress decompress`, 2 threads', '`colpress compress`, 2 threads'];
    printTable(
      ['Peak memory and time', '512 MiB', '5 GiB'],
      names.map((name, index) => [name, columns[0][index], columns[1][index]]),
    );
  });
}
