// Peak memory while 5 GiB of Arrow stream in and out, and while a tenth of that does.
import { join } from 'node:path';
import { figure, footprintOf, inScratchFolder, printTable } from './support/measure.js';

export function benchmark(): Promise<void> {
  return inScratchFolder(async (folder) => {
    const [colp, arrows] = [join(folder, 'table.colp'), join(folder, 'table.arrows')];
    const columns = [512, 5120].map((mebibytes) =>
      [
        footprintOf('compressStream', mebibytes, colp),
        footprintOf('scan', colp),
        footprintOf('decompressFile', colp, arrows, 2),
        footprintOf('compressFile', arrows, colp, 2),
      ].map(({ seconds, peakMebibytes }) => `${figure(peakMebibytes)} MiB, ${figure(seconds)} s`),
    );
    const names = ['`compressStream`', '`scan`', '`decompressFile`, 2 threads', '`compressFile`, 2 threads'];
    printTable(
      ['Peak memory and time', '512 MiB', '5 GiB'],
      names.map((name, index) => [name, columns[0][index], columns[1][index]]),
    );
  });
}
