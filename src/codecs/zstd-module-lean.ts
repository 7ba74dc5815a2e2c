// zstd's encoder for browsers. It is most of a page's bytes, so a bundler drops it unless something asks for it.
import { embeddedModule } from '../kernels/embedded.js';
import { ZSTD_BASE64 } from '../kernels/generated/zstd.js';

let included: (() => WebAssembly.Module) | undefined;

export const zstdModule = (): WebAssembly.Module => (included as () => WebAssembly.Module)();

export function includeZstdEncoder(): void {
  included ??= embeddedModule(ZSTD_BASE64);
}
