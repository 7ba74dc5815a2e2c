// Changes to a store's files that have not reached them yet, and their form in the double-write area.
import { ByteReader, ByteWriter, concatBytes, dataViewOf } from '../common/bytes.js';
import { corrupt } from '../common/errors.js';
import { crc32c } from '../kernels/heap.js';

/** Every write is of whole sectors. */
const SECTOR_BYTES = 512;
const HEADER_BYTES = 8;
/** Files are cut into slices of this size. */
export const SLICE_BYTES: number = 2 ** 30;

export interface Write {
  readonly file: number;
  readonly offset: number;
  readonly bytes: Uint8Array;
}

export class Changes {
  private readonly sectors: Map<number, Map<number, Uint8Array>> = new Map();
  /** New lengths, which apply after the writes. A file of length 0 is removed. */
  readonly lengths: Map<number, number> = new Map();
  byteLength: number = 0;

  get isEmpty(): boolean {
    return this.sectors.size === 0 && this.lengths.size === 0;
  }

  /** Keeps `bytes`, so later changes to them count too. */
  write({ file, offset, bytes }: Write): void {
    const sectors = this.sectors.get(file) ?? new Map<number, Uint8Array>();
    this.sectors.set(file, sectors);
    const before = sectors.size;
    for (let at = 0; at < bytes.length; at += SECTOR_BYTES)
      sectors.set(offset + at, bytes.subarray(at, at + SECTOR_BYTES));
    this.byteLength += (sectors.size - before) * SECTOR_BYTES;
  }

  /** Lays the changes over what was read from the file. */
  overlay(file: number, target: Uint8Array, offset: number): void {
    const sectors = this.sectors.get(file);
    for (let at = 0; sectors && at < target.length; at += SECTOR_BYTES) target.set(sectors.get(offset + at) ?? [], at);
  }

  /** Neighbouring sectors joined, in order. */
  *writes(): Generator<Write> {
    for (const [file, sectors] of this.sectors) {
      const offsets = Uint32Array.from(sectors.keys()).sort();
      for (let first = 0, next = 1; first < offsets.length; next++) {
        if (offsets[next] === offsets[next - 1] + SECTOR_BYTES) continue;
        const parts = Array.from(offsets.subarray(first, next), (offset) => sectors.get(offset) as Uint8Array);
        yield { file, offset: offsets[first], bytes: concatBytes(parts) };
        first = next;
      }
    }
  }
}

/** A CRC-32C of all that follows, the length of what follows that, the writes, the new lengths. */
export function encodeChanges(writes: readonly Write[], lengths: ReadonlyMap<number, number>): Uint8Array {
  const writer = new ByteWriter().u32(0).u32(0);
  writer.list(writes, ({ file, offset, bytes }) => writer.varint(file).varint(offset).sizedBytes(bytes));
  const bytes = writer.list([...lengths], ([file, length]) => writer.varint(file).varint(length)).finish();
  dataViewOf(bytes).setUint32(4, bytes.length - HEADER_BYTES, true);
  dataViewOf(bytes).setUint32(0, crc32c(bytes.subarray(4)), true);
  return bytes;
}

/** An area that was not written whole holds no changes: none of them had been started on the files. */
export function decodeChanges(area: Uint8Array): Changes {
  const changes = new Changes();
  const end = area.length < HEADER_BYTES ? 0 : HEADER_BYTES + dataViewOf(area).getUint32(4, true);
  if (end <= HEADER_BYTES || end > area.length || crc32c(area.subarray(4, end)) !== dataViewOf(area).getUint32(0, true))
    return changes;
  const reader = new ByteReader(area.subarray(HEADER_BYTES, end), 'the double-write area');
  for (const write of reader.list(() => ({
    file: reader.varint(),
    offset: reader.varint(SLICE_BYTES),
    bytes: reader.sizedBytes(),
  }))) {
    if (write.offset % SECTOR_BYTES !== 0 || write.bytes.length % SECTOR_BYTES !== 0)
      throw corrupt('the double-write area holds a broken sector');
    changes.write(write);
  }
  reader.list(() => changes.lengths.set(reader.varint(), reader.varint(SLICE_BYTES)));
  return changes;
}
