// The two integer stages, which IntegerCoder and numeric packing frame in different ways.
import { allocate, checked, expectSize, kernels, type Span, span, view } from '../kernels/heap.js';
import { allocateValues, fixedValues, type Values } from '../kernels/values.js';

/** A signed little-endian integer of any width. */
function signedOf(source: Span): bigint {
  return BigInt.asIntN(
    8 * source.byteLength,
    view(source).reduceRight((value, byte) => (value << 8n) | BigInt(byte), 0n),
  );
}

/** The bytes that `maximum - minimum` takes, at least 1; or 0 if the two are the wrong way round. */
export function deltaWidth(minimum: Span, maximum: Span): number {
  const range = signedOf(maximum) - signedOf(minimum);
  return range < 0n ? 0 : Math.ceil(range.toString(16).length / 2);
}

/** openGauss's Delta is a frame of reference: each value less the minimum, in `width` bytes. */
export function applyDelta(values: Values, minimum: Span, width: number): Values {
  const output = allocateValues(values.count, width);
  kernels().subtractBase(values.pointer, values.count, values.width, minimum.pointer, width, output.pointer);
  return output;
}

export function undoDelta(deltas: Values, minimum: Span): Values {
  const output = allocateValues(deltas.count, minimum.byteLength);
  kernels().addBase(deltas.pointer, deltas.count, deltas.width, minimum.pointer, output.width, output.pointer);
  return output;
}

/** The shortest run that RLE codes as a run. */
export const RLE_THRESHOLD = 4;

/** Gives nothing unless the result is smaller. */
export function applyRle(symbols: Values, threshold: number): Span | undefined {
  const output = allocate(symbols.byteLength + symbols.count + 1);
  const size = kernels().rleEncode(symbols.pointer, symbols.byteLength, symbols.width, threshold, output);
  return size < symbols.byteLength ? span(output, size) : undefined;
}

/** Reads exactly `count` symbols. Without a threshold the stream is the symbols themselves. */
export function readSymbols(stream: Span, count: number, width: number, threshold: number | undefined): Values {
  if (threshold === undefined) {
    expectSize(stream.byteLength, count * width, 'the payload');
    return fixedValues(stream.pointer, count, width);
  }
  const output = allocateValues(count, width);
  const size = kernels().rleDecode(
    stream.pointer,
    stream.byteLength,
    width,
    threshold,
    output.pointer,
    output.byteLength,
  );
  expectSize(checked(size, 'the RLE stream'), output.byteLength, 'the RLE stream');
  return output;
}
