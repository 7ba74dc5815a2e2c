/** Returns a function that compiles an embedded module on its first call, and remembers it. */
export function embeddedModule(base64: string): () => WebAssembly.Module {
  let module: WebAssembly.Module | undefined;
  return (): WebAssembly.Module => {
    if (!module) {
      const characters = atob(base64);
      const bytes = new Uint8Array(characters.length);
      for (let index = 0; index < bytes.length; index++) bytes[index] = characters.charCodeAt(index);
      module = new WebAssembly.Module(bytes);
    }
    return module;
  };
}

export const WASM_PAGE_BYTES = 65_536;

/** WebAssembly memory cannot shrink, so an instance that has grown past this is dropped after its call. */
export const RETAINED_MEMORY_BYTES: number = 128 * 2 ** 20;
