// From version 3 on, a footer begins with a varint. If that is 0 the contents follow as they are. Otherwise it is their
// size, and a tree of encodings follows that holds them.
import { decodeAll } from '../../adaptive/decode.js';
import { fixedShape } from '../../adaptive/encoding.js';
import { ENCODINGS } from '../../adaptive/registry.js';
import { readTree } from '../../adaptive/tree.js';
import { ByteReader } from '../../common/bytes.js';
import { copyIn, copyOut, scoped, view } from '../../kernels/heap.js';

/** A parsed footer takes much memory, so these bound what a small forged one can grow to. */
const ALWAYS_ALLOWED_BYTES = 2 ** 22;
const MAX_GROWTH = 16;

export function maxContentBytes(footerBytes: number): number {
  return Math.max(ALWAYS_ALLOWED_BYTES, MAX_GROWTH * footerBytes);
}

export function contentsOfFooter(footer: Uint8Array, version: number): Uint8Array {
  if (version < 3) return footer;
  const header = new ByteReader(footer, 'the footer');
  const byteLength = header.varint(maxContentBytes(footer.length));
  const rest = header.bytes(header.remaining);
  if (byteLength === 0) return rest;
  return scoped(() => {
    const packed = copyIn(rest);
    const reader = new ByteReader(view(packed), 'the footer');
    const tree = readTree(reader, packed, fixedShape(byteLength, 1), ENCODINGS);
    reader.expectEnd();
    return copyOut(decodeAll(tree));
  });
}
