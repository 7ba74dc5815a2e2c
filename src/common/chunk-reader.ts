import { concatBytes } from './bytes.js';
import { ColpressError } from './errors.js';

/** A count may be forged, so no more than this is allocated for bytes that have yet to arrive. */
const MAX_UNSEEN_BYTES = 64 * 2 ** 20;
const LARGE_BYTES = 8 * 2 ** 20;
/** glibc maps an allocation of this size on its own. Smaller ones come from a heap that seldom shrinks. */
const MAPPED_BYTES = 33 * 2 ** 20;

/** Large room is made larger still, so that freeing it returns it to the system. Untouched pages cost nothing. */
function roomFor(byteLength: number): Uint8Array {
  const reserved = byteLength < LARGE_BYTES ? byteLength : Math.max(byteLength, MAPPED_BYTES);
  return new Uint8Array(new ArrayBuffer(reserved), 0, byteLength);
}

/** Takes bytes by count from chunks of any size. */
export class ChunkReader {
  private rest: Uint8Array = new Uint8Array(0);

  constructor(private readonly chunks: AsyncIterator<Uint8Array>) {}

  async hasMore(): Promise<boolean> {
    while (this.rest.length === 0) {
      const { done, value } = await this.chunks.next();
      if (done) return false;
      this.rest = value;
    }
    return true;
  }

  /** Gives fewer bytes only at the end. */
  async takeUpTo(byteLength: number): Promise<Uint8Array> {
    const parts: Uint8Array[] = [];
    for (let missing = byteLength; missing > 0 && (await this.hasMore()); missing -= parts[parts.length - 1].length)
      parts.push(await this.fill(roomFor(Math.min(missing, MAX_UNSEEN_BYTES))));
    return parts.length === 1 ? parts[0] : concatBytes(parts);
  }

  /** Each chunk is copied as it comes, so that the garbage collector can free it while that is still cheap. */
  private async fill(target: Uint8Array): Promise<Uint8Array> {
    let filled = 0;
    while (filled < target.length && (await this.hasMore())) {
      const part = this.rest.subarray(0, target.length - filled);
      target.set(part, filled);
      filled += part.length;
      this.rest = this.rest.subarray(part.length);
    }
    return target.subarray(0, filled);
  }

  async take(byteLength: number, subject: string): Promise<Uint8Array> {
    const bytes = await this.takeUpTo(byteLength);
    if (bytes.length !== byteLength) throw new ColpressError('TRUNCATED', `the input ends inside ${subject}`);
    return bytes;
  }
}
