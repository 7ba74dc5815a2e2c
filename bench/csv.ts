// CSV to `.colp` at `fast`, beside DuckDB's CSV to Parquet, both on one thread.
import assert from 'node:assert/strict';
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { registerColpress } from 'colpress/duckdb';
import { compressFile } from 'colpress/node';
import { realPath } from '../datasets/real.js';
import { oneThreadDuckDb, sqlText } from './support/duckdb.js';
import { figure, footprintOfCommand, inScratchFolder, printTable, race } from './support/measure.js';

export function benchmark({ file }: { file?: string }): Promise<void> {
  return inScratchFolder(async (folder) => {
    const [flights, colp, parquet, large] = ['flights.csv', 'out.colp', 'out.parquet', 'large.csv'].map((name) =>
      join(folder, name),
    );
    const connection = await oneThreadDuckDb();
    registerColpress(connection);
    if (!file) await connection.run(`COPY (FROM ${sqlText(realPath('flights-3m.parquet'))}) TO ${sqlText(flights)}`);
    const csv = file ?? flights;
    const [own, peer] = await race(
      [
        () => compressFile(csv, colp, { level: 'fast', threads: 1, force: true }),
        () => connection.run(`COPY (FROM read_csv(${sqlText(csv)})) TO ${sqlText(parquet)}`),
      ],
      3,
    );
    const changed = await connection.runAndReadAll(
      `SELECT count(*) FROM (FROM ${sqlText(parquet)} EXCEPT ALL FROM read_colpress(${sqlText(colp)}))`,
    );
    assert.equal(changed.getRows()[0][0], 0n);
    const megabytes = statSync(csv).size / 1e6;
    printTable(
      [`${figure(megabytes)} MB of CSV`, 'Seconds', 'Against DuckDB'],
      [
        ['colpress', own, `${figure(own / peer)}x`],
        ['DuckDB', peer, ''],
      ],
    );

    const text = readFileSync(csv);
    writeFileSync(large, text);
    for (let copy = 1; copy < 10; copy++) writeFileSync(large, text.subarray(text.indexOf('\n') + 1), { flag: 'a' });
    printTable(
      ['CSV, MB', 'Peak memory, MiB'],
      [csv, large].map((path) => [
        figure(statSync(path).size / 1e6),
        footprintOfCommand('compress', path, colp, '--threads', 1, '--level', 'fast').peakMebibytes,
      ]),
    );
  });
}
