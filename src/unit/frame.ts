// A frame wraps a unit as openGauss does: a header, the null bitmap, the payload and padding.
import { ByteReader, ByteWriter } from '../common/bytes.js';
import { ColpressError, corrupt } from '../common/errors.js';
import { after, bringIn, checksum, copyOut, EMPTY_SPAN, join, type Span, span, view } from '../kernels/heap.js';
import { type Coded, Mode } from '../opengauss/modes.js';

const CHECKSUM_BYTES = 4;
export const HEADER_BYTES = 18;
const METHOD_MODES = 0xff | Mode.NUMERIC_BY_SCALE;

export interface Frame extends Coded {
  /** A set bit marks a null row here, which is the opposite of Arrow's validity bitmap. */
  readonly nullBitmap?: Span;
}

export interface FrameOptions {
  /** The unit is padded with zeros to a multiple of this. */
  readonly align?: number;
  /** openGauss keeps the id of the inserting transaction here. */
  readonly magic?: number;
}

export function writeFrame(
  { modes, rawSize, payload, nullBitmap }: Frame,
  { align = 1, magic = 0 }: FrameOptions = {},
): Uint8Array {
  const header = new ByteWriter().u32(0).u32(magic);
  header.u16(modes | Mode.CRC32C | (nullBitmap ? Mode.HAS_NULL : 0));
  if (nullBitmap) header.u16(nullBitmap.byteLength);
  header.u32(rawSize).u32(payload.byteLength);
  const size = header.length + (nullBitmap?.byteLength ?? 0) + payload.byteLength;
  const padding = new Uint8Array((align - (size % align)) % align);
  const unit = join([header.copy(), nullBitmap ?? EMPTY_SPAN, payload, padding]);
  view(unit).set(new ByteWriter().u32(checksum(after(unit, CHECKSUM_BYTES, 'the unit'))).copy());
  return copyOut(unit);
}

export function storedChecksumOf(unit: Uint8Array): number {
  return new ByteReader(unit, 'the unit').u32();
}

/** Brings a unit into kernel memory, and checks its header and its checksum. */
export function readFrame(bytes: Uint8Array): Frame {
  const truncated = (): ColpressError =>
    new ColpressError('TRUNCATED', `the unit ends early, after ${bytes.length} bytes`);
  if (bytes.length < HEADER_BYTES) throw truncated();
  const reader = new ByteReader(bytes, 'the unit');
  const storedChecksum = reader.u32();
  reader.skip(4);
  const infoMode = reader.u16();
  if (infoMode & Mode.HAS_NULL && bytes.length < HEADER_BYTES + 2) throw truncated();
  const bitmapSize = infoMode & Mode.HAS_NULL ? reader.u16() : 0;
  const rawSize = reader.u32();
  const payloadSize = reader.u32();
  if (bitmapSize + payloadSize > reader.remaining) throw truncated();

  if (!(infoMode & Mode.CRC32C))
    throw new ColpressError('UNSUPPORTED', 'the unit is damaged, or has the legacy CRC-32');
  const unit = bringIn(bytes);
  if (checksum(after(unit, CHECKSUM_BYTES, 'the unit')) !== storedChecksum)
    throw corrupt('the checksum does not match');
  if (infoMode & Mode.ENCRYPTED) throw new ColpressError('UNSUPPORTED', 'the unit is encrypted');
  if (infoMode & ~(METHOD_MODES | Mode.HAS_NULL | Mode.CRC32C)) {
    throw new ColpressError('UNSUPPORTED', `the info mode 0x${infoMode.toString(16)} has unknown attributes`);
  }
  const bitmapPointer = unit.pointer + reader.position;
  return {
    modes: infoMode & METHOD_MODES,
    rawSize,
    nullBitmap: infoMode & Mode.HAS_NULL ? span(bitmapPointer, bitmapSize) : undefined,
    payload: span(bitmapPointer + bitmapSize, payloadSize),
  };
}
