// Reads a zstd file of any size. The embedded zstd cannot stream, so fzstd decodes it, a block at a time.
// fzstd passes over a frame's checksum, which is why the frames are taken apart here (RFC 8878).
import { concatBytes, dataViewOf } from '../common/bytes.js';
import { ChunkReader } from '../common/chunk-reader.js';
import { corrupt, messageOf, unsupported } from '../common/errors.js';
import { enforceLimit } from '../common/limits.js';
import { allocate, copyIn, copyOut, kernels, scoped, span } from '../kernels/heap.js';

const MAGIC = 0xfd2fb528;
const SKIPPABLE_MAGIC = 0x184d2a50;
const Flag = { DICTIONARY: 0x03, CHECKSUM: 0x04, SINGLE_SEGMENT: 0x20 } as const;
const CONTENT_SIZE_BYTES: readonly number[] = [0, 2, 4, 8];
const REPEATED_BYTE_BLOCK = 1;
const MAX_WINDOW_BYTES = 2 ** 28;
const STRIPE_BYTES = 32;

function littleEndian(bytes: Uint8Array): number {
  return bytes.reduceRight((value, byte) => 256 * value + byte, 0);
}

function isSkippable(magic: number): boolean {
  return magic - (magic % 16) === SKIPPABLE_MAGIC;
}

export function isZstd(head: Uint8Array): boolean {
  const magic = littleEndian(head.subarray(0, 4));
  return magic === MAGIC || isSkippable(magic);
}

class Checksum {
  private state: Uint8Array = scoped(() => {
    const state = span(allocate(STRIPE_BYTES), STRIPE_BYTES);
    kernels().xxh64Start(state.pointer);
    return copyOut(state);
  });
  private rest: Uint8Array = new Uint8Array(0);
  private totalBytes: number = 0;

  add(bytes: Uint8Array): void {
    const joined = concatBytes([this.rest, bytes]);
    const stripeCount = Math.floor(joined.length / STRIPE_BYTES);
    this.state = scoped(() => {
      const state = copyIn(this.state);
      kernels().xxh64Stripes(state.pointer, copyIn(joined).pointer, stripeCount);
      return copyOut(state);
    });
    this.rest = joined.subarray(stripeCount * STRIPE_BYTES);
    this.totalBytes += bytes.length;
  }

  get value(): number {
    return scoped(
      () => kernels().xxh64Finish(copyIn(this.state).pointer, copyIn(this.rest).pointer, BigInt(this.totalBytes)) >>> 0,
    );
  }
}

type Take = (byteLength: number) => Promise<Uint8Array>;

/** The header after the magic. */
async function takeFrameHeader(take: Take): Promise<Uint8Array> {
  const [flags] = await take(1);
  if (flags & Flag.DICTIONARY) throw unsupported('the zstd file needs a dictionary; pipe it through `zstd -dc -D`');
  const sizeBytes = CONTENT_SIZE_BYTES[flags >> 6];
  const isSingle = (flags & Flag.SINGLE_SEGMENT) !== 0;
  const sizes = await take(isSingle ? Math.max(1, sizeBytes) : 1 + sizeBytes);
  const window = isSingle ? littleEndian(sizes) : 2 ** (10 + (sizes[0] >> 3));
  enforceLimit("the zstd file's window", window, 'pipe it through `zstd -dc --long=31`', MAX_WINDOW_BYTES);
  return concatBytes([Uint8Array.of(flags), sizes]);
}

async function* decodeFrame(magic: Uint8Array, take: Take): AsyncGenerator<Uint8Array> {
  const header = await takeFrameHeader(take);
  const hasChecksum = (header[0] & Flag.CHECKSUM) !== 0;
  const checksum = new Checksum();
  const decoded: Uint8Array[] = [];
  const decoder = new (await import('fzstd')).Decompress((bytes) => decoded.push(bytes));
  let pending = [magic, header];
  for (let isLast = false; !isLast; pending = []) {
    const blockHeader = await take(3);
    const fields = littleEndian(blockHeader);
    isLast = (fields & 1) === 1;
    const block = await take(((fields >> 1) & 3) === REPEATED_BYTE_BLOCK ? 1 : fields >> 3);
    const trailer = await take(isLast && hasChecksum ? 4 : 0);
    try {
      decoder.push(concatBytes([...pending, blockHeader, block, trailer]), isLast);
    } catch (error) {
      throw corrupt(`the zstd file is damaged: ${messageOf(error)}`);
    }
    for (const bytes of hasChecksum ? decoded : []) checksum.add(bytes);
    if (trailer.length > 0 && dataViewOf(trailer).getUint32(0, true) !== checksum.value)
      throw corrupt('the checksum of the zstd file does not match');
    yield* decoded.splice(0).filter((bytes) => bytes.length > 0);
  }
}

export async function* decodeZstd(chunks: AsyncIterator<Uint8Array>): AsyncGenerator<Uint8Array> {
  const reader = new ChunkReader(chunks);
  const take: Take = (byteLength) => reader.take(byteLength, 'a zstd frame');
  while (await reader.hasMore()) {
    const magic = await take(4);
    if (!isZstd(magic)) throw corrupt('bytes follow the last zstd frame');
    if (isSkippable(littleEndian(magic))) await take(littleEndian(await take(4)));
    else yield* decodeFrame(magic, take);
  }
}
