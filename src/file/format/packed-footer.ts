// From version 3 on, a footer begins with a varint. If that is 0 the contents follow as they are. Otherwise it is their
// size, and one node of an encoding follows that holds them, and then any number of zeros.
import { decodeAll } from '../../adaptive/decode.js';
import { fixedShape } from '../../adaptive/encoding.js';
import { ENCODINGS } from '../../adaptive/registry.js';
import { readTree } from '../../adaptive/tree.js';
import { ByteReader } from '../../common/bytes.js';
import { corrupt } from '../../common/errors.js';
import { copyIn, copyOut, scoped, view } from '../../kernels/heap.js';

/**
 * The contents are at most this many times the size of the file up to its trailer. Parsed, they take hundreds of times
 * their own size, so without a bound a few forged bytes could use up all memory.
 */
export const MAX_FOOTER_GROWTH = 8;
/** Compressing longer contents would take too much memory. */
export const MAX_PACKED_BYTES: number = 2 ** 27;

const CODERS = Object.fromEntries(Object.entries(ENCODINGS).filter(([, encoding]) => !encoding.children));

/** `dataEnd` is where the footer begins in its file. */
export function contentsOfFooter(footer: Uint8Array, dataEnd: number, version: number): Uint8Array {
  if (version < 3) return footer;
  const header = new ByteReader(footer, 'the footer');
  const byteLength = header.varint(Math.min(MAX_PACKED_BYTES, MAX_FOOTER_GROWTH * (dataEnd + footer.length)));
  const rest = header.bytes(header.remaining);
  if (byteLength === 0) return rest;
  return scoped(() => {
    const packed = copyIn(rest);
    const reader = new ByteReader(view(packed), 'the footer');
    const node = readTree(reader, packed, fixedShape(byteLength, 1), CODERS);
    if (reader.bytes(reader.remaining).some((byte) => byte !== 0)) throw corrupt('the footer has bytes too many');
    return copyOut(decodeAll(node));
  });
}
