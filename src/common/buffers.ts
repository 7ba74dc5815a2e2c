// Where decoded buffers come from: new memory for each, or one block that is filled again for every batch.
import { unclearedBytes } from './bytes.js';

/** Gives bytes that may hold anything, so the caller must write every one of them. */
export type Allocator = (byteLength: number) => Uint8Array;

/** Arrow recommends that buffers begin at a multiple of this. */
const ALIGNMENT = 64;
/** Row groups differ in size, and this spares replacing the block for one that is a little larger. */
const HEADROOM = 1.125;

/** The buffers of the last scan that came to its end. The garbage collector may take them at any time. */
let spare: WeakRef<ReusedBuffers> | undefined;

/** New memory costs a page fault for every 4 KiB, and work for the garbage collector. Filling a block again does not. */
export class ReusedBuffers {
  private block: ArrayBuffer = new ArrayBuffer(0);
  /** What this batch has asked for so far, and the most that any batch has. Either may be more than the block holds. */
  private usedBytes: number = 0;
  private mostBytes: number = 0;

  private constructor() {}

  static obtain(): ReusedBuffers {
    const buffers = spare?.deref() ?? new ReusedBuffers();
    spare = undefined;
    return buffers;
  }

  /** Begins a batch. The buffers of the one before are void from now on. */
  rewind(): void {
    this.mostBytes = Math.max(this.mostBytes, this.usedBytes);
    this.usedBytes = 0;
    // A block that a program has transferred to another thread has a length of 0, and is replaced too.
    if (this.block.byteLength < this.mostBytes) this.block = new ArrayBuffer(Math.ceil(HEADROOM * this.mostBytes));
  }

  readonly allocate: Allocator = (byteLength) => {
    const start = this.usedBytes;
    this.usedBytes += Math.ceil(byteLength / ALIGNMENT) * ALIGNMENT;
    if (this.usedBytes > this.block.byteLength) return unclearedBytes(byteLength);
    return new Uint8Array(this.block, start, byteLength);
  };

  /** Leaves the block to the next scan. Call it only when the last batch is void. */
  release(): void {
    spare = new WeakRef(this);
  }
}
