// The int-like conversion of decimals: two classes of scaled integers, each under Delta and RLE.
import type { CodecName } from '../codecs/registry.js';
import { bitmapBytes } from '../common/bitmap.js';
import { ByteReader, ByteWriter } from '../common/bytes.js';
import { ColpressError, corrupt } from '../common/errors.js';
import type { LeafType } from '../common/leaf.js';
import {
  allocate,
  allocateZeroed,
  EMPTY_SPAN,
  expectSize,
  join,
  kernels,
  type Span,
  span,
  view,
} from '../kernels/heap.js';
import { allocateValues, extremes, fixedValues, resizeFrom64, resizeTo64, type Values } from '../kernels/values.js';
import { applyByteStage, type ByteStage, undoByteStage } from './byte-stage.js';
import { applyDelta, applyRle, deltaWidth, RLE_THRESHOLD, readSymbols, undoDelta } from './delta-rle.js';
import type { Job } from './job.js';
import { allowOnly, BYTE_STAGE_MODES, type Coded, Mode } from './modes.js';
import { type Sampling, tryIntLike } from './sampling.js';

type ClassWidth = 4 | 8;

/** Each class has these five flags, moved up by its shift. */
const Flag = { PRESENT: 1, ALL_EQUAL: 2, ONE_SCALE: 4, DELTA: 8, RLE: 16 } as const;
const FLAG_SHIFT: Readonly<Record<ClassWidth, number>> = { 4: 2, 8: 7 };
const CLASS_FLAGS = 0x0ffc;
/** The header gives the size of the values as openGauss holds them in memory. */
const DECODED_BYTES_PER_VALUE = 14;
const NUMERIC_MODES = Mode.INT_LIKE | Mode.NUMERIC_BY_SCALE;

function rleThreshold(symbolWidth: number): number {
  return symbolWidth === 1 ? RLE_THRESHOLD : RLE_THRESHOLD - 1;
}

interface PackedClass {
  readonly flags: number;
  readonly stream: Span;
}

/** Writes the class's part of the header. */
function packClass(values: Values, scale: number, sampling: Sampling, header: ByteWriter): PackedClass {
  if (values.count === 0) return { flags: 0, stream: EMPTY_SPAN };
  const width = values.width as ClassWidth;
  let flags = Flag.PRESENT | Flag.ONE_SCALE;
  let stream = EMPTY_SPAN;
  if (kernels().isConstant(values.pointer, values.count, width)) {
    flags |= Flag.ALL_EQUAL;
    header.bytes(view(span(values.pointer, width)));
  } else {
    const [minimum, maximum] = extremes(values, 'signed');
    const symbolWidth = deltaWidth(minimum, maximum);
    const symbols = symbolWidth < width ? applyDelta(values, minimum, symbolWidth) : values;
    const runs = sampling.numericRle[width] ? applyRle(symbols, rleThreshold(symbols.width)) : undefined;
    if (!sampling.frozen) sampling.numericRle[width] = runs !== undefined;
    stream = runs ?? symbols;
    flags |= (symbols === values ? 0 : Flag.DELTA) | (runs ? Flag.RLE : 0);
    if (flags & Flag.DELTA) header.bytes(view(minimum)).u8(symbolWidth);
    if (flags & (Flag.DELTA | Flag.RLE)) header.u32(stream.byteLength);
  }
  header.u8(scale);
  return { flags: flags << FLAG_SHIFT[width], stream };
}

function pack(decimals: Values, scale: number, sampling: Sampling): Span | undefined {
  const { count } = decimals;
  const integers = resizeTo64(decimals);
  if (!integers) return undefined;
  const classMap = span(allocateZeroed(bitmapBytes(count)), bitmapBytes(count));
  const narrowPointer = allocate(4 * count);
  const widePointer = allocate(8 * count);
  const narrowCount = kernels().numericSplit(integers.pointer, count, classMap.pointer, narrowPointer, widePointer);
  if (narrowCount < 0) return undefined;

  const classHeaders = new ByteWriter();
  const wide = packClass(fixedValues(widePointer, count - narrowCount, 8), scale, sampling, classHeaders);
  const narrow = packClass(fixedValues(narrowPointer, narrowCount, 4), scale, sampling, classHeaders);
  const header = new ByteWriter().u16(wide.flags | narrow.flags).u32(DECODED_BYTES_PER_VALUE * count);
  return join([
    header.finish(),
    classHeaders.finish(),
    wide.flags && narrow.flags ? classMap : EMPTY_SPAN,
    wide.stream,
    narrow.stream,
  ]);
}

/** Gives nothing unless every value fits 18 digits. */
export function encodeNumeric(
  decimals: Values,
  scale: number,
  stage: ByteStage | undefined,
  job: Job,
): Coded | undefined {
  const packed = tryIntLike(job.sampling, () => pack(decimals, scale, job.sampling));
  if (!packed) return undefined;
  job.observe?.('numeric', packed.byteLength);
  return applyByteStage({ modes: NUMERIC_MODES, rawSize: packed.byteLength, payload: packed }, stage, job);
}

/** Reads a class's part of the header, and returns the function that will read its stream. */
function openClass(
  reader: ByteReader,
  take: (byteLength: number) => Span,
  allFlags: number,
  width: ClassWidth,
  scale: number,
): ((count: number) => Values) | undefined {
  const flags = allFlags >> FLAG_SHIFT[width];
  if (!(flags & Flag.PRESENT)) return undefined;
  const allEqual = (flags & Flag.ALL_EQUAL) !== 0;
  const base = allEqual || flags & Flag.DELTA ? take(width) : undefined;
  const symbolWidth = base && !allEqual ? reader.u8() : width;
  const streamSize = !allEqual && flags & (Flag.DELTA | Flag.RLE) ? reader.u32() : undefined;
  if (symbolWidth < 1 || symbolWidth > width) throw corrupt(`${symbolWidth} bytes is no width for a Delta`);
  if (reader.u8() !== (scale & 0xff)) throw corrupt(`the values do not have the type's scale, ${scale}`);

  return (count: number): Values => {
    const symbols = allEqual
      ? fixedValues(allocateZeroed(count), count, 1)
      : readSymbols(
          take(streamSize ?? count * width),
          count,
          symbolWidth,
          flags & Flag.RLE ? rleThreshold(symbolWidth) : undefined,
        );
    return base ? undoDelta(symbols, base) : symbols;
  };
}

export function decodeNumeric(
  { modes, rawSize, payload }: Coded,
  count: number,
  type: LeafType,
  codec?: CodecName,
): Values {
  allowOnly(modes, NUMERIC_MODES | BYTE_STAGE_MODES);
  const packed = undoByteStage(payload, modes, rawSize, codec);
  expectSize(packed.byteLength, rawSize, 'the packed numerics');
  // The whole header is read before the next allocation; after that the reader only counts bytes.
  const reader = new ByteReader(view(packed), 'the packed numerics');
  const take = (byteLength: number): Span => span(packed.pointer + reader.skip(byteLength), byteLength);
  const flags = reader.u16();
  if (flags & ~CLASS_FLAGS || !(modes & Mode.NUMERIC_BY_SCALE)) {
    throw new ColpressError('UNSUPPORTED', 'the unit holds numerics that are not scaled integers');
  }
  expectSize(reader.u32(), DECODED_BYTES_PER_VALUE * count, 'the numeric header');
  const readWide = openClass(reader, take, flags, 8, type.scale ?? 0);
  const readNarrow = openClass(reader, take, flags, 4, type.scale ?? 0);

  const classMap =
    readWide && readNarrow ? take(bitmapBytes(count)) : span(allocate(bitmapBytes(count)), bitmapBytes(count));
  if (!readWide || !readNarrow) view(classMap).fill(readNarrow ? 0xff : 0);
  const narrowCount = kernels().countSetBits(classMap.pointer, count);
  if (!readWide && narrowCount < count) throw corrupt('the packed numerics have no class');
  const wide = readWide?.(count - narrowCount) ?? EMPTY_SPAN;
  const narrow = readNarrow?.(narrowCount) ?? EMPTY_SPAN;
  reader.expectEnd();
  const integers = allocateValues(count, 8);
  kernels().numericMerge(classMap.pointer, narrow.pointer, wide.pointer, count, integers.pointer);
  return resizeFrom64(integers, type.width);
}
