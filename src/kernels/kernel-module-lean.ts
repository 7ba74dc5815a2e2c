// The kernels' WebAssembly for browsers. A bundler drops the kernels that write files, unless something asks for them.
import { embeddedModule } from './embedded.js';
import { KERNELS_BASE64 } from './generated/all-kernels.js';
import { READING_KERNELS_BASE64 } from './generated/reading-kernels.js';

const forReading = /* @__PURE__ */ embeddedModule(READING_KERNELS_BASE64);
let whole: typeof forReading | undefined;

export const kernelModule = (): WebAssembly.Module => (whole ?? forReading)();

export function includeWritingKernels(): void {
  whole ??= embeddedModule(KERNELS_BASE64);
}
