// openGauss's raw data: the non-null values back to back, strings with their varlena headers.
import { corrupt } from '../common/errors.js';
import { VARIABLE_WIDTH } from '../common/leaf.js';
import { allocate, checked, expectSize, kernels, type Span, span } from '../kernels/heap.js';
import { allocateOffsets, fixedValues, stringValues, type Values } from '../kernels/values.js';
import type { Coded } from './modes.js';

export function rawSizeOf(values: Values): number {
  return values.width === VARIABLE_WIDTH ? kernels().varlenaSize(values.offsets, values.count) : values.byteLength;
}

export function toRawData(values: Values): Coded {
  const rawSize = rawSizeOf(values);
  if (values.width !== VARIABLE_WIDTH) return { modes: 0, rawSize, payload: values };
  const output = allocate(rawSize);
  kernels().varlenaEncode(values.offsets, values.pointer, values.count, output);
  return { modes: 0, rawSize, payload: span(output, rawSize) };
}

export function fromRawData(raw: Span, count: number, width: number): Values {
  if (width !== VARIABLE_WIDTH) {
    expectSize(raw.byteLength, count * width, 'the raw data');
    return fixedValues(raw.pointer, count, width);
  }
  if (count > raw.byteLength) throw corrupt(`${raw.byteLength} bytes cannot hold ${count} strings`);
  const offsets = allocateOffsets(count);
  const output = allocate(raw.byteLength);
  const size = kernels().varlenaDecode(raw.pointer, raw.byteLength, count, offsets, output);
  return stringValues(output, checked(size, 'the list of strings'), count, offsets);
}
