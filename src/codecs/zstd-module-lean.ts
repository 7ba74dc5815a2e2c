// zstd's WebAssembly for browsers. A bundler drops the encoder, most of a page's bytes, unless something asks for it.
import { embeddedModule } from '../kernels/embedded.js';
import { ZSTD_BASE64 } from '../kernels/generated/zstd.js';
import { ZSTD_DECODER_BASE64 } from '../kernels/generated/zstd-decoder.js';

const decoder = embeddedModule(ZSTD_DECODER_BASE64);
let whole: typeof decoder | undefined;

export const zstdModule = (): WebAssembly.Module => (whole ?? decoder)();

export function includeZstdEncoder(): void {
  whole ??= embeddedModule(ZSTD_BASE64);
}
