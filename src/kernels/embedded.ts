import { ColpressError, messageOf } from '../common/errors.js';

function compile(bytes: Uint8Array<ArrayBuffer>): WebAssembly.Module {
  try {
    return new WebAssembly.Module(bytes);
  } catch (cause) {
    const message =
      `WebAssembly cannot be compiled from bytes here, and colpress needs that (${messageOf(cause)}). ` +
      "Cloudflare Workers and the like forbid it. A page needs WebAssembly SIMD, and 'wasm-unsafe-eval' in any content security policy";
    throw new ColpressError('UNSUPPORTED', message, { cause });
  }
}

/** Returns a function that compiles an embedded module on its first call, and remembers it. */
export function embeddedModule(base64: string): () => WebAssembly.Module {
  let module: WebAssembly.Module | undefined;
  return (): WebAssembly.Module => {
    if (!module) {
      const characters = atob(base64);
      const bytes = new Uint8Array(characters.length);
      for (let index = 0; index < bytes.length; index++) bytes[index] = characters.charCodeAt(index);
      module = compile(bytes);
    }
    return module;
  };
}

export const WASM_PAGE_BYTES = 65_536;

/** WebAssembly memory cannot shrink, so an instance that has grown past this is dropped after its call. */
export const RETAINED_MEMORY_BYTES: number = 128 * 2 ** 20;
