// Loads parquet-wasm on demand. The browser build takes parquet-absent.ts in place of this file.

import type * as ParquetWasm from 'parquet-wasm';
import { ColpressError } from '../common/errors.js';

export type Parquet = typeof ParquetWasm;

export function loadParquet(): Promise<Parquet> {
  return import('parquet-wasm').catch((cause) => {
    const message = 'parquet-wasm cannot be loaded; in a bundle, mark parquet-wasm as external';
    throw new ColpressError('UNSUPPORTED', message, { cause });
  });
}
