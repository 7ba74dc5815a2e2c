// The interface of everything that a file can be read from lazily.

export interface ByteSource {
  readonly byteLength: number;
  /** Errors use this name if the source is one of several. */
  readonly name?: string;
  /** Returns exactly `length` bytes, which must not change afterwards. */
  read(offset: number, length: number, signal?: AbortSignal): Promise<Uint8Array>;
  close?(): void | Promise<void>;
}

/** A source with this method can also read synchronously, into a given buffer. Only colpress's own sources have it. */
export const readNow: unique symbol = Symbol('readNow');
/** A source that is wholly in memory offers all its bytes under this key. */
export const allBytes: unique symbol = Symbol('allBytes');
export interface SyncCapableSource extends ByteSource {
  readonly [allBytes]?: Uint8Array;
  [readNow]?(offset: number, room: Uint8Array): Uint8Array;
}
