// Bitmaps in Arrow's order: bit i is bit `i % 8`, from the least significant, of byte `i / 8`.

export function bitmapBytes(bitCount: number): number {
  return Math.ceil(bitCount / 8);
}

export function bitAt(bitmap: Uint8Array, index: number): number {
  return (bitmap[index >>> 3] >> (index & 7)) & 1;
}

export function setBit(bitmap: Uint8Array, index: number): void {
  bitmap[index >>> 3] |= 1 << (index & 7);
}

export function filledBitmap(bitCount: number): Uint8Array {
  return new Uint8Array(bitmapBytes(bitCount)).fill(0xff);
}

/** Copies bits into a target whose bits are still clear. */
export function copyBits(source: Uint8Array, from: number, target: Uint8Array, to: number, bitCount: number): void {
  let done = 0;
  if (from % 8 === 0 && to % 8 === 0) {
    done = bitCount - (bitCount % 8);
    target.set(source.subarray(from / 8, (from + done) / 8), to / 8);
  }
  while (done < bitCount) {
    const targetShift = (to + done) & 7;
    const step = Math.min(8 - targetShift, bitCount - done);
    const byteIndex = (from + done) >>> 3;
    const pair = source[byteIndex] | (byteIndex + 1 < source.length ? source[byteIndex + 1] << 8 : 0);
    target[(to + done) >>> 3] |= ((pair >> ((from + done) & 7)) & ((1 << step) - 1)) << targetShift;
    done += step;
  }
}

/** A bitmap that starts at bit `start`; the unused bits of its last byte are arbitrary. */
export function sliceBits(bitmap: Uint8Array, start: number, bitCount: number): Uint8Array {
  if (start % 8 === 0) return bitmap.subarray(start / 8, start / 8 + bitmapBytes(bitCount));
  const shifted = new Uint8Array(bitmapBytes(bitCount));
  copyBits(bitmap, start, shifted, 0, bitCount);
  return shifted;
}

/** The bits that are set in both. A bitmap that is absent has all its bits set. */
export function intersectBits(one: Uint8Array | undefined, other: Uint8Array | undefined): Uint8Array | undefined {
  return one && other ? one.map((byte, index) => byte & other[index]) : (one ?? other);
}

/** A bitmap of the bits at these places. */
export function gatherBits(bitmap: Uint8Array, places: ArrayLike<number>): Uint8Array {
  const gathered = new Uint8Array(bitmapBytes(places.length));
  for (let index = 0; index < places.length; index++)
    gathered[index >>> 3] |= bitAt(bitmap, places[index]) << (index & 7);
  return gathered;
}
