// Reads the LZ4 frame format, which compressed Arrow IPC uses. Its optional xxHash checksums are passed over.
import { ByteReader, sum } from '../common/bytes.js';
import { ColpressError, corrupt } from '../common/errors.js';
import { allocate, checked, copyIn, copyOut, kernels, scoped, span, view } from '../kernels/heap.js';
import { lz4Decompressor } from './lz4.js';

const MAGIC = 0x184d2204;
const Flag = { DICTIONARY: 0x01, CONTENT_CHECKSUM: 0x04, CONTENT_SIZE: 0x08, BLOCK_CHECKSUMS: 0x10 } as const;
const STORED_BLOCK = 2 ** 31;

interface Block {
  readonly bytes: Uint8Array;
  readonly isStored: boolean;
  readonly capacity: number;
}

function* blocksOf(frames: Uint8Array): Generator<Block> {
  const reader = new ByteReader(frames, 'the LZ4 frame');
  while (reader.remaining > 0) {
    if (reader.u32() !== MAGIC) throw corrupt('this is not an LZ4 frame');
    const flags = reader.u8();
    const maxBlockBytes = 2 ** (8 + 2 * ((reader.u8() >> 4) & 7));
    if (flags & Flag.DICTIONARY) throw new ColpressError('UNSUPPORTED', 'the LZ4 frame needs a dictionary');
    reader.skip(flags & Flag.CONTENT_SIZE ? 9 : 1);
    for (let word = reader.u32(); word !== 0; word = reader.u32()) {
      const bytes = reader.bytes(word % STORED_BLOCK);
      const isStored = word >= STORED_BLOCK;
      yield {
        bytes,
        isStored,
        capacity: isStored ? bytes.length : Math.min(maxBlockBytes, bytes.length * lz4Decompressor.maxExpansion),
      };
      if (flags & Flag.BLOCK_CHECKSUMS) reader.skip(4);
    }
    if (flags & Flag.CONTENT_CHECKSUM) reader.skip(4);
  }
}

export function decodeLz4Frames(frames: Uint8Array): Uint8Array {
  const blocks = [...blocksOf(frames)];
  return scoped(() => {
    const output = allocate(sum(blocks, (block) => block.capacity));
    let size = 0;
    for (const { bytes, isStored, capacity } of blocks) {
      if (isStored) view(span(output + size, capacity)).set(bytes);
      const decode = (): number =>
        kernels().lz4Decode(copyIn(bytes).pointer, bytes.length, output + size, capacity, size);
      size += isStored ? capacity : checked(scoped(decode), 'the LZ4 frame');
    }
    return copyOut(span(output, size));
  });
}
