// The WebAssembly of zstd's encoder. The browser build takes zstd-module-lean.ts in place of this file.
import { embeddedModule } from '../kernels/embedded.js';
import { ZSTD_BASE64 } from '../kernels/generated/zstd.js';

export const zstdModule: () => WebAssembly.Module = embeddedModule(ZSTD_BASE64);

/** Code that runs in browsers calls this before it may compress with zstd. Here the encoder is always there. */
export const includeZstdEncoder = (): void => undefined;
