// Time and peak memory at a usual size and at ten times that, each in a process of its own.
import { figure, footprintOf, inScratchFolder, printTable } from './support/measure.js';

const CASES = [
  ['Relations at `small`: columns of 2,000 rows', 'wide', 1000],
  ['The same without relations', 'wideUnrelated', 1000],
  ['`smallest`, streamed: rows of 4 columns', 'smallest', 131_072],
  ['`aggregate`: rows in 100,000 groups', 'aggregate', 2_000_000],
  ['Files opened and aggregated as one table', 'files', 2000],
  ['A partitioned folder at `fast`: CSV files of 500 rows', 'csvFolder', 1000],
  ['`--records` at `fast`: records in one JSON document', 'jsonDocument', 300_000],
  ['WKB at `small`, streamed: lines of 100 points', 'geometry', 50_000],
] as const;

export function benchmark(): Promise<void> {
  return inScratchFolder(async (folder) => {
    const rows = CASES.map(([name, task, size]) => [
      name,
      size,
      ...[size, 10 * size].map((amount) => {
        const { seconds, peakMebibytes } = footprintOf(task, amount, folder);
        return `${figure(seconds)} s, ${figure(peakMebibytes)} MiB`;
      }),
    ]);
    printTable(['Work, with making its input', 'Size', 'At that size', 'At ten times'], rows);
  });
}
