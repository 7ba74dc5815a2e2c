// Codes integers bit by bit, with probabilities that adapt to the values before.

import { ByteWriter } from '../../common/bytes.js';
import { after, allocate, allocateZeroed, checked, kernels, readU32, scoped, span } from '../../kernels/heap.js';
import { allocateValues, sliceValues, type Values } from '../../kernels/values.js';
import { bitLength } from '../bits.js';
import { bodyReader } from '../decode.js';
import { type Body, type Encoder, type EstimatedBody, sizeOfBody } from '../encoder.js';
import type { Encoding } from '../encoding.js';
import type { Input } from '../input.js';
import { type SampleShape, sampleOf, sortedNumbers } from '../sampling.js';

/** The first model predicts a value from the magnitudes of those before it, and the second from their exact values. */
const Model = { MAGNITUDES: 0, SYMBOLS: 1 } as const;
const SAMPLE: SampleShape = [4, 2048];
/**
 * Values of up to this many bits are modelled in full. In longer ones only the first few bits are, since the rest is
 * noise.
 */
const MAX_SYMBOL_BITS = 14;
const LEADING_BITS = 3;
const MAX_LINE_BITS = 15;
/** No bit costs more than 2 bytes. */
const MAX_BYTES_PER_VALUE = 2 * (6 + MAX_SYMBOL_BITS);

interface Form {
  readonly model: number;
  readonly folds: number;
  readonly lengthBits: number;
  readonly leadingBits: number;
  readonly center: number;
}

function lineBitsFor(count: number): number {
  return Math.min(MAX_LINE_BITS, Math.max(10, bitLength(count)));
}

function formFor({ values, range }: Input, model: number): Form | undefined {
  const minimum = Number(range.minimum);
  const spread = Number(range.maximum) - minimum;
  const sorted = sortedNumbers(values);
  const median = sorted[sorted.length >> 1];
  // Values that cluster at their minimum need no sign.
  const folds = Number(median - minimum > sorted[(3 * sorted.length) >> 2] - median);
  const bits = Math.min(32, bitLength(spread) + folds);
  const shared = { model, folds, lengthBits: bitLength(bits), center: folds ? median : minimum };
  if (model === Model.MAGNITUDES) return { ...shared, leadingBits: bits <= 9 ? bits : LEADING_BITS };
  return bits <= MAX_SYMBOL_BITS + 4 ? { ...shared, leadingBits: Math.min(bits, MAX_SYMBOL_BITS) } : undefined;
}

function encode({ pointer, count }: Values, { model, folds, lengthBits, leadingBits, center }: Form): Body {
  const capacity = MAX_BYTES_PER_VALUE * count;
  const raw = allocate(4 * count);
  const rawSize = allocate(4);
  const output = allocate(capacity);
  const size = scoped(() => {
    const distances = allocate(4 * count);
    kernels().recenter(pointer, count, center, folds, 0, distances);
    const lineBits = lineBitsFor(count);
    return kernels().modelledEncode({
      values: distances,
      count,
      model,
      lengthBits,
      leadingBits,
      table: allocateZeroed(256 << lineBits),
      lineBits,
      raw,
      rawSize,
      output,
      capacity,
    });
  });
  const header = new ByteWriter().signedVarint(center).varint(size).finish();
  return [header, span(output, size), span(raw, readU32(rawSize))];
}

function sizeOf(values: Values, form: Form): number {
  return scoped(() => sizeOfBody(encode(values, form)));
}

/**
 * The model pays for its learning only once, so the rest of the array is estimated from the second half of the sample.
 */
function bodyFor(values: Values, form: Form): Body | EstimatedBody {
  const sample = sampleOf(values, SAMPLE);
  if (sample === values) return encode(values, form);
  const whole = sizeOf(sample, form);
  const firstHalf = sizeOf(sliceValues(sample, 0, sample.count / 2), form);
  const rate = Math.min(whole / sample.count, (whole - firstHalf) / (sample.count / 2));
  const estimate = whole + ((rate + whole / sample.count) / 2) * (values.count - sample.count);
  return { estimate, write: () => encode(values, form) };
}

export const modelled: Encoding = {
  name: 'modelled',
  fits: (width) => width === 4,
  isSequential: true,

  limits: () => [Model.SYMBOLS, 1, 6, MAX_SYMBOL_BITS],

  decode(node) {
    const {
      count,
      parameters: [model, folds, lengthBits, leadingBits],
    } = node;
    const reader = bodyReader(node);
    const center = reader.signedVarint();
    const codedBytes = reader.varint();
    const coded = after(node.body, reader.position, 'the modelled stream');
    const raw = after(coded, codedBytes, 'the modelled stream');
    const output = allocateValues(count, 4);
    const lineBits = lineBitsFor(count);
    const result = scoped(() =>
      kernels().modelledDecode({
        input: coded.pointer,
        byteLength: codedBytes,
        raw: raw.pointer,
        rawBytes: raw.byteLength,
        model,
        lengthBits,
        leadingBits,
        table: allocateZeroed(256 << lineBits),
        lineBits,
        output: output.pointer,
        count,
      }),
    );
    checked(result, 'the modelled stream');
    kernels().recenter(output.pointer, count, center, folds, 1, output.pointer);
    return output;
  },
};

export function modelledEncoder(model: keyof typeof Model): Encoder {
  return {
    encoding: modelled,
    draft(input) {
      const { values } = input;
      const form = scoped(() => formFor(input, Model[model]));
      if (!form) return undefined;
      return {
        parameters: [form.model, form.folds, form.lengthBits, form.leadingBits],
        body: bodyFor(values, form),
      };
    },
  };
}
