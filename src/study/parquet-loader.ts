// Loads the Parquet contenders on demand. The browser build takes parquet-absent.ts in place of this file.
import type { Contender } from './contenders.js';

export async function loadParquetContenders(): Promise<Contender[]> {
  return (await import('./parquet.js')).parquetContenders();
}
