// parquet-wasm needs a bundler that is set up for WebAssembly files, so the browser build goes without it.
import { ColpressError } from '../common/errors.js';

export async function loadParquet(): Promise<never> {
  throw new ColpressError('UNSUPPORTED', 'Parquet is not available in browsers');
}
