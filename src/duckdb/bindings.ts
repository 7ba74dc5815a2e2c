// The low-level bindings that the installed `@duckdb/node-api` itself uses. Only they can copy whole buffers.
import type * as Bindings from '@duckdb/node-bindings';
import { ColpressError } from '../common/errors.js';
import { ownFile, requireFrom } from '../node/own-package.js';

export type DuckVector = Bindings.Vector;

let loaded: typeof Bindings | undefined;

export function bindings(): typeof Bindings {
  try {
    loaded ??= requireFrom(requireFrom(ownFile()).resolve('@duckdb/node-api'))(
      '@duckdb/node-bindings',
    ) as typeof Bindings;
    return loaded;
  } catch (cause) {
    throw new ColpressError('UNSUPPORTED', 'DuckDB cannot be bundled: mark @duckdb/node-api as external', { cause });
  }
}

export function copyData(vector: DuckVector, data: ArrayBufferView, start: number, length: number): void {
  if (length > 0)
    bindings().copy_data_to_vector(vector, 0, data.buffer as ArrayBuffer, data.byteOffset + start, length);
}
