// One query on a fresh in-memory DuckDB, as text.
import { DuckDBInstance, type DuckDBValue } from '@duckdb/node-api';
import { ColpressError, messageOf } from '../common/errors.js';
import { csvCell } from '../formats/csv/writer.js';
import { registerColpress } from './table-function.js';

export interface QueryStyle {
  readonly format: 'csv' | 'tsv' | 'jsonl';
  readonly spreadsheetSafe?: boolean;
}

function isNumeric(value: DuckDBValue): boolean {
  return typeof value !== 'string' && /^(-?\d+(\.\d+)?(e[+-]?\d+)?|true|false)$/.test(String(value));
}

export async function* runQuery(sql: string, { format, spreadsheetSafe }: QueryStyle): AsyncGenerator<string> {
  const instance = await DuckDBInstance.create(':memory:');
  const connection = await instance.connect();
  const delimiter = format === 'tsv' ? '\t' : ',';
  const cell = (value: DuckDBValue): string => {
    if (value === null) return format === 'jsonl' ? 'null' : '';
    if (isNumeric(value)) return String(value);
    return format === 'jsonl' ? JSON.stringify(String(value)) : csvCell(String(value), { delimiter, spreadsheetSafe });
  };
  try {
    registerColpress(connection);
    // A streamed result would end without a word where the query fails midway.
    const result = await connection
      .run(sql)
      .catch((cause) => Promise.reject(new ColpressError('IO', messageOf(cause), { cause })));
    const names = result.deduplicatedColumnNames().map(cell);
    const line = (row: DuckDBValue[]): string =>
      format === 'jsonl'
        ? `{${row.map((value, index) => `${names[index]}:${cell(value)}`).join(',')}}\n`
        : `${row.map(cell).join(delimiter)}\n`;
    if (format !== 'jsonl') yield `${names.join(delimiter)}\n`;
    for await (const rows of result.yieldRows()) yield rows.map(line).join('');
  } finally {
    connection.closeSync();
    instance.closeSync();
  }
}
