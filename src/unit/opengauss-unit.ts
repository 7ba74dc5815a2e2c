// A unit of the openGauss levels consists of an uncompressed null bitmap and the payload that the dispatcher writes.
import type { CodecName } from '../codecs/registry.js';
import { bitmapBytes } from '../common/bitmap.js';
import type { LeafType } from '../common/leaf.js';
import { allocate, expectSize, kernels, type Span, span } from '../kernels/heap.js';
import { compressData, uncompressData } from '../opengauss/dispatcher.js';
import type { Job } from '../opengauss/job.js';
import type { Frame } from './frame.js';
import type { Staged } from './staging.js';

function inverted(bitmap: Span, bitCount: number): Span {
  const output = allocate(bitmap.byteLength);
  kernels().invertBits(bitmap.pointer, bitCount, output);
  return span(output, bitmap.byteLength);
}

export function encodeOpenGaussUnit({ rowCount, validity, values }: Staged, type: LeafType, job: Job): Frame {
  return { ...compressData(values, type, job), nullBitmap: validity && inverted(validity, rowCount) };
}

export function decodeOpenGaussUnit(frame: Frame, type: LeafType, rowCount: number, codec?: CodecName): Staged {
  if (frame.nullBitmap) expectSize(frame.nullBitmap.byteLength, bitmapBytes(rowCount), 'the null bitmap');
  const validity = frame.nullBitmap && inverted(frame.nullBitmap, rowCount);
  const count = validity ? kernels().countSetBits(validity.pointer, rowCount) : rowCount;
  return {
    rowCount,
    validity: count < rowCount ? validity : undefined,
    values: uncompressData(frame, type, count, codec),
  };
}
