// The info mode of a unit: methods in the low byte, attributes in the high one.
import { corrupt } from '../common/errors.js';
import type { Span } from '../kernels/heap.js';

export const Mode = {
  DELTA: 0x01,
  DICTIONARY: 0x02,
  /** The next three are codes of the low four bits, not flags: they overlap DELTA and DICTIONARY. */
  DELTA2: 0x05,
  XOR: 0x06,
  ADAPTIVE: 0x07,
  RLE: 0x08,
  LZ4: 0x10,
  ZLIB: 0x20,
  INT_LIKE: 0x80,
  NUMERIC_BY_SCALE: 0x0100,
  HAS_NULL: 0x0400,
  CRC32C: 0x1000,
  ENCRYPTED: 0x2000,
} as const;

export const CODE_MASK = 0x0f;
export const BYTE_STAGE_MODES: number = Mode.LZ4 | Mode.ZLIB;

/** What a coder makes of a unit's values. */
export interface Coded {
  readonly modes: number;
  /** The size of the raw data, after any int-like conversion. */
  readonly rawSize: number;
  readonly payload: Span;
}

export function allowOnly(modes: number, allowed: number): void {
  if (modes & ~allowed) throw corrupt(`the methods 0x${modes.toString(16)} cannot occur together for this type`);
}

/** The methods' names, in the order that they were applied. `byteCodec` is what the LZ4 flag stands for. */
export function methodNames(modes: number, byteCodec: string = 'lz4'): string[] {
  const names: string[] = [];
  if (modes & Mode.INT_LIKE) names.push(modes & Mode.NUMERIC_BY_SCALE ? 'numeric' : 'digits');
  if ((modes & CODE_MASK) === Mode.DELTA2) names.push('delta2');
  else if ((modes & CODE_MASK) === Mode.XOR) names.push('xor');
  else {
    if (modes & Mode.DICTIONARY) names.push('dictionary');
    if (modes & Mode.DELTA) names.push('delta');
    if (modes & Mode.RLE) names.push('rle');
  }
  if (modes & Mode.LZ4) names.push(byteCodec);
  if (modes & Mode.ZLIB) names.push('zlib');
  return names.length > 0 ? names : ['raw'];
}

export function hasDictionary(modes: number): boolean {
  return methodNames(modes, undefined).includes('dictionary');
}
