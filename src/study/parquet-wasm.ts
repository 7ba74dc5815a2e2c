// Loads parquet-wasm on demand. The browser build takes parquet-absent.ts in place of this file.
import type * as ParquetWasm from 'parquet-wasm';

export type Parquet = typeof ParquetWasm;

export function loadParquet(): Promise<Parquet> {
  return import('parquet-wasm');
}
