// LZF decoded a piece at a time, with no more state than its window.
import { checkBytes, checkInteger, checkKeys } from '../common/arguments.js';
import { ColpressError, corrupt, invalid } from '../common/errors.js';
import { allocate, checked, copyOut, join, kernels, readU32, scoped, span, view } from '../kernels/heap.js';

const WINDOW_BYTES = 8192;
const PIECE_BYTES = 65_536;
/** The longest instruction is 32 literals and their count. */
const MAX_INSTRUCTION_BYTES = 33;

export interface LzfStreamOptions {
  /** The size to expect. Without it, a stream that is cut between two instructions cannot be told from a whole one. */
  rawSize?: number;
}

export class LzfDecoder {
  readonly #rawSize: number | undefined;
  readonly #window: Uint8Array = new Uint8Array(WINDOW_BYTES);
  #produced: number = 0;
  /** The start of an instruction whose end has not arrived. */
  #unfinished: Uint8Array = new Uint8Array(0);
  #isBusy: boolean = false;

  constructor(options: LzfStreamOptions = {}) {
    checkKeys('options', options, ['rawSize']);
    this.#rawSize =
      options.rawSize === undefined ? undefined : checkInteger('rawSize', options.rawSize, 0, Number.MAX_SAFE_INTEGER);
  }

  /** Gives the chunk's output in pieces of at most 64 KiB, each decoded when it is asked for. Take them all. */
  push(chunk: Uint8Array): Iterable<Uint8Array> {
    checkBytes('a chunk', chunk);
    this.#checkIdle();
    this.#isBusy = true;
    return this.#pieces(chunk);
  }

  /** Throws if the stream is incomplete. */
  end(): void {
    this.#checkIdle();
    if (this.#unfinished.length > 0) throw new ColpressError('TRUNCATED', 'the LZF stream ends inside an instruction');
    if (this.#produced < (this.#rawSize ?? 0)) {
      throw new ColpressError('TRUNCATED', `the LZF stream ends after ${this.#produced} of ${this.#rawSize} bytes`);
    }
  }

  #checkIdle(): void {
    if (this.#isBusy) throw invalid('the last chunk failed, or not all of its output was taken');
  }

  *#pieces(chunk: Uint8Array): Generator<Uint8Array> {
    let position = 0;
    for (;;) {
      const fresh = chunk.subarray(position, position + PIECE_BYTES);
      const [piece, usedBytes] = this.#decode(fresh);
      if (piece.length === 0) break;
      position += usedBytes - this.#unfinished.length;
      this.#unfinished = new Uint8Array(0);
      yield piece;
    }
    this.#unfinished = Uint8Array.of(
      ...this.#unfinished,
      ...chunk.subarray(position, position + MAX_INSTRUCTION_BYTES),
    );
    this.#isBusy = false;
  }

  #decode(fresh: Uint8Array): [piece: Uint8Array, usedBytes: number] {
    return scoped(() => {
      const input = join([this.#unfinished, fresh]);
      const used = allocate(4);
      const window = allocate(WINDOW_BYTES + PIECE_BYTES);
      view(span(window, WINDOW_BYTES)).set(this.#window);
      const output = window + WINDOW_BYTES;
      const history = Math.min(WINDOW_BYTES, this.#produced);
      const size = checked(
        kernels().lzfDecode(input.pointer, input.byteLength, output, PIECE_BYTES, history, used),
        'the LZF stream',
      );
      this.#produced += size;
      if (this.#produced > (this.#rawSize ?? this.#produced))
        throw corrupt(`the LZF stream holds more than ${this.#rawSize} bytes`);
      this.#window.set(view(span(window + size, WINDOW_BYTES)));
      return [copyOut(span(output, size)), readU32(used)];
    });
  }
}

export function lzfDecompressStream(options: LzfStreamOptions = {}): TransformStream<Uint8Array, Uint8Array> {
  const decoder = new LzfDecoder(options);
  // A transformer must hand over all of a chunk's output at once. So the chunks pass through unchanged,
  // and the readable side is replaced by one that decodes when it is pulled.
  const stream = new TransformStream<Uint8Array, Uint8Array>();
  const chunks = stream.readable.getReader();
  let pieces: Iterator<Uint8Array> = [].values();
  const pull = async (controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> => {
    try {
      for (let piece = pieces.next(); ; piece = pieces.next()) {
        if (!piece.done) return controller.enqueue(piece.value);
        const chunk = await chunks.read();
        if (chunk.done) break;
        pieces = decoder.push(chunk.value)[Symbol.iterator]();
      }
      decoder.end();
      controller.close();
    } catch (error) {
      controller.error(error);
      // This tells the writer. It rejects if the error came from there.
      await chunks.cancel(error).catch(() => undefined);
    }
  };
  const readable = new ReadableStream<Uint8Array>({ pull, cancel: (reason) => chunks.cancel(reason) });
  return Object.defineProperty(stream, 'readable', { value: readable });
}
