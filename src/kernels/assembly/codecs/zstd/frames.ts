// Decodes zstd frames (RFC 8878) that need no dictionary. The reference decoder, once it is compiled to WebAssembly, reads
// its bits 32 at a time and copies without vectors. This one is much quicker, and works in the kernels' own memory.
// It returns FAILED for input that cannot be decoded, and for an output that is too small. It does not enforce the limits
// that only bound a streaming decoder's memory, such as the sizes of the window and of a decoded block.
import { byteMask, FAILED } from '../../memory';
import { xxh64Finish, xxh64Start, xxh64Stripes } from '../../xxhash';
import { MALFORMED } from './bits';
import { decodeLiterals, forgetHuffmanTable, literalCountAt, MAX_BLOCK_BYTES } from './literals';
import { forgetSequenceTables } from './sequence-tables';
import { decodeSequences, forgetDistances } from './sequences';

const MAGIC: u32 = 0xfd2fb528;
/** The low four bits of a skippable frame's magic number may be anything. */
const SKIPPABLE_MAGIC: u32 = 0x184d2a50;

/** The flags of a frame's descriptor. Its low two bits give the size of a dictionary's id, and its high two that of the content's size. */
const HAS_CHECKSUM: u32 = 0x04;
const RESERVED: u32 = 0x08;
const IS_SINGLE_SEGMENT: u32 = 0x20;

const RAW_BLOCK: u32 = 0;
const REPEATED_BLOCK: u32 = 1;
const COMPRESSED_BLOCK: u32 = 2;
const BLOCK_HEADER_BYTES: usize = 3;

const HASH_STATE = memory.data(32, 8);
/** The output so far ends here. */
let written: usize = 0;

function checksumOf(bytes: usize, byteLength: usize): u32 {
  xxh64Start(HASH_STATE);
  xxh64Stripes(HASH_STATE, bytes, byteLength >> 5);
  return xxh64Finish(HASH_STATE, bytes + (byteLength & ~31), byteLength);
}

// @inline
function numberAt(source: usize, byteCount: usize): u64 {
  return byteCount === 0 ? 0 : load<u64>(source) & byteMask(byteCount);
}

/** Returns the address after the last block, or MALFORMED. */
function decodeBlocks(source: usize, end: usize, outputEnd: usize): usize {
  const frameStart = written;
  forgetHuffmanTable();
  forgetSequenceTables();
  forgetDistances();
  for (let isLast = false; !isLast; ) {
    const header = u32(numberAt(source, BLOCK_HEADER_BYTES));
    isLast = (header & 1) === 1;
    const kind = (header >> 1) & 3;
    const size = usize(header >> 3);
    const body = source + BLOCK_HEADER_BYTES;
    source = body + (kind === REPEATED_BLOCK ? 1 : size);
    if (source > end || kind > COMPRESSED_BLOCK) return MALFORMED;
    if (kind === COMPRESSED_BLOCK) {
      const sequences = size > MAX_BLOCK_BYTES ? MALFORMED : decodeLiterals(body, source);
      if (sequences === MALFORMED) return MALFORMED;
      written = decodeSequences(sequences, source, literalCountAt(body), frameStart, written, outputEnd);
      if (written === MALFORMED) return MALFORMED;
    } else {
      if (written + size > outputEnd) return MALFORMED;
      if (kind === RAW_BLOCK) memory.copy(written, body, size);
      else memory.fill(written, load<u8>(body), size);
      written += size;
    }
  }
  return source;
}

/** `source` is just after the magic number. Returns the address after the frame, or MALFORMED. */
function decodeFrame(source: usize, end: usize, outputEnd: usize): usize {
  const descriptor = u32(load<u8>(source++));
  const isSingleSegment = (descriptor & IS_SINGLE_SEGMENT) !== 0;
  // The size of the window is passed over, since all of the output stays in memory.
  if (!isSingleSegment) source++;
  const idBytes = (usize(1) << (descriptor & 3)) >> 1;
  if (descriptor & RESERVED || numberAt(source, idBytes) !== 0) return MALFORMED;
  source += idBytes;
  const sizeBytes = descriptor >> 6 === 0 ? usize(isSingleSegment) : usize(1) << (descriptor >> 6);
  // Sizes of two bytes begin where those of one byte end.
  const statedSize = numberAt(source, sizeBytes) + (sizeBytes === 2 ? 256 : 0);

  const start = written;
  source = decodeBlocks(source + sizeBytes, end, outputEnd);
  if (source === MALFORMED || (sizeBytes > 0 && statedSize !== u64(written - start))) return MALFORMED;
  if (!(descriptor & HAS_CHECKSUM)) return source;
  return source + 4 <= end && load<u32>(source) === checksumOf(start, written - start) ? source + 4 : MALFORMED;
}

/** Decodes all the frames of the input, one after another. Returns the size of the output. */
export function zstdDecode(input: usize, byteLength: usize, output: usize, capacity: usize): i32 {
  const end = input + byteLength;
  written = output;
  while (input < end) {
    const magic = load<u32>(input);
    if ((magic & ~15) === SKIPPABLE_MAGIC) {
      const frameBytes = 8 + u64(load<u32>(input, 4));
      if (frameBytes > u64(end - input)) return FAILED;
      input += usize(frameBytes);
    } else {
      input = magic === MAGIC ? decodeFrame(input + 4, end, output + capacity) : MALFORMED;
      if (input === MALFORMED) return FAILED;
    }
  }
  return i32(written - output);
}
