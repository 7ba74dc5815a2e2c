import { type DuckDBConnection, DuckDBInstance } from '@duckdb/node-api';

export async function oneThreadDuckDb(): Promise<DuckDBConnection> {
  return (await DuckDBInstance.create(':memory:', { threads: '1' })).connect();
}

export function sqlText(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}
