// The kernels' WebAssembly. The browser build takes kernel-module-lean.ts in place of this file.
import { embeddedModule } from './embedded.js';
import { KERNELS_BASE64 } from './generated/all-kernels.js';

export const kernelModule: () => WebAssembly.Module = embeddedModule(KERNELS_BASE64);

/** Code that runs in browsers calls this before it writes a file. Here all the kernels are always there. */
export const includeWritingKernels = (): void => undefined;
