// Decoders for encodings other than UTF-8.
import { invalid } from '../../common/errors.js';

export interface Decoder {
  write(bytes: Buffer): string;
  /** What a character that was cut short becomes. */
  end(): string | undefined;
}

/** iconv-lite knows the most names. Where a bundler has left it unable to load, the platform's decoders stand in. */
export async function decoderFor(name: string): Promise<Decoder> {
  const iconv = await import('iconv-lite').then(
    (loaded) => loaded.default,
    () => undefined,
  );
  if (iconv?.encodingExists(name)) return iconv.getDecoder(name);
  if (iconv) throw invalid(`there is no encoding "${name}"`);
  try {
    const decoder = new TextDecoder(name, { ignoreBOM: true });
    return { write: (bytes) => decoder.decode(bytes, { stream: true }), end: () => decoder.decode() };
  } catch {
    throw invalid(`the encoding "${name}" needs iconv-lite; in a bundle, mark iconv-lite as external`);
  }
}
