// The last stage of every route: LZ4 or zlib, or the codec that stands in for them.
import { decompressExactly } from '../codecs/codec.js';
import { COMPRESSORS, type CodecName, DECOMPRESSORS } from '../codecs/registry.js';
import { ByteWriter } from '../common/bytes.js';
import { corrupt } from '../common/errors.js';
import { after, expectSize, join, readU32, type Span } from '../kernels/heap.js';
import type { Job } from './job.js';
import { BYTE_STAGE_MODES, type Coded, Mode } from './modes.js';

export type ByteStage = 'lz4' | 'zlib';

/** Every codec but zlib is wrapped in its raw length and its own length. */
const WRAPPER_BYTES = 8;

type LevelTable = Readonly<Record<string, readonly number[]>>;

/** The codec's level for each level and sub-level. openGauss has lz4 at low and middle, and zlib at high. */
const CODEC_LEVELS: Partial<Record<CodecName, LevelTable>> = {
  lz4: { low: [0, 1, 3, 5], middle: [7, 9, 11, 12], high: [12, 12, 12, 12] },
  zlib: { low: [1, 1, 2, 2], middle: [3, 4, 5, 5], high: [6, 7, 8, 9] },
  zstd: { low: [1, 1, 2, 2], middle: [3, 4, 5, 7], high: [9, 12, 15, 19] },
};

/** Keeps the stage only if it shrinks the payload. `outsideBytes` is what the coder will put in front. */
export function applyByteStage(coded: Coded, stage: ByteStage | undefined, job: Job, outsideBytes: number = 0): Coded {
  const input = coded.payload;
  if (!stage || input.byteLength === 0) return coded;
  const name = job.codec ?? stage;
  const codec = COMPRESSORS[name];
  let payload = codec.compress(input, CODEC_LEVELS[name]?.[job.level][job.sublevel] ?? codec.levels.usual);
  if (payload && name !== 'zlib') {
    payload = join([new ByteWriter().u32(input.byteLength).u32(payload.byteLength).finish(), payload]);
  }
  if (!payload || payload.byteLength >= input.byteLength) return coded;
  job.observe?.(name, outsideBytes + payload.byteLength);
  return { ...coded, modes: coded.modes | (name === 'zlib' ? Mode.ZLIB : Mode.LZ4), payload };
}

/** Undoes the stage that `modes` names, if any, into at most `capacity` bytes. */
export function undoByteStage(payload: Span, modes: number, capacity: number, codec: CodecName = 'lz4'): Span {
  const stage = modes & BYTE_STAGE_MODES;
  if (stage === 0) return payload;
  if (stage === Mode.ZLIB) return DECOMPRESSORS.zlib.decompress(payload, capacity);
  if (stage !== Mode.LZ4) throw corrupt('LZ4 and zlib are both flagged');
  const block = after(payload, WRAPPER_BYTES, `the ${codec} wrapper`);
  expectSize(block.byteLength, readU32(payload.pointer, 1), `the ${codec} wrapper`);
  const rawSize = readU32(payload.pointer);
  if (rawSize > capacity) throw corrupt(`the ${codec} wrapper claims ${rawSize} bytes, where ${capacity} is the most`);
  return decompressExactly(DECOMPRESSORS[codec], block, rawSize);
}
