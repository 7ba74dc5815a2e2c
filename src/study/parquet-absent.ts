// The Parquet reader needs Node's modules, so the browser build goes without it.
import { ColpressError } from '../common/errors.js';

export async function loadParquetContenders(): Promise<never> {
  throw new ColpressError('UNSUPPORTED', 'Parquet is not available in browsers');
}
