// What every source of a lazily read file offers.

export interface ByteSource {
  readonly byteLength: number;
  /** What errors call it, where it is one of several. */
  readonly name?: string;
  /** Gives exactly `length` bytes, which must not change afterwards. */
  read(offset: number, length: number, signal?: AbortSignal): Promise<Uint8Array>;
  close?(): void | Promise<void>;
}

/** A source that can also read at once, into the room that it is given. Only colpress's own can. */
export const readNow: unique symbol = Symbol('readNow');
/** A source that is wholly in memory offers all its bytes. */
export const allBytes: unique symbol = Symbol('allBytes');
export interface NearSource extends ByteSource {
  readonly [allBytes]?: Uint8Array;
  [readNow]?(offset: number, room: Uint8Array): Uint8Array;
}
