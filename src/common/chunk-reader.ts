import { concatBytes } from './bytes.js';
import { ColpressError } from './errors.js';

/** A count may be forged, so no more than this is allocated for bytes that have yet to arrive. */
const MAX_UNSEEN_BYTES = 64 * 2 ** 20;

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
      parts.push(await this.fill(new Uint8Array(Math.min(missing, MAX_UNSEEN_BYTES))));
    return parts.length === 1 ? parts[0] : concatBytes(parts);
  }

  /** Each chunk is copied as it comes, so that it dies young and is cheap to collect. */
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
