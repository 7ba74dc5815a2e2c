import { concatBytes } from './bytes.js';
import { ColpressError } from './errors.js';

/** Takes bytes by count from chunks of any size. Memory is spent only on bytes that have arrived. */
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
    for (let missing = byteLength; missing > 0 && (await this.hasMore()); missing -= parts[parts.length - 1].length) {
      parts.push(this.rest.subarray(0, missing));
      this.rest = this.rest.subarray(missing);
    }
    return concatBytes(parts);
  }

  async take(byteLength: number, subject: string): Promise<Uint8Array> {
    const bytes = await this.takeUpTo(byteLength);
    if (bytes.length !== byteLength) throw new ColpressError('TRUNCATED', `the input ends inside ${subject}`);
    return bytes;
  }
}
