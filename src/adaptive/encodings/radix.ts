// Stores strings that share one pattern of digits, such as clock times and dates, as one number each. Every field has
// its own radix, such as 60 for minutes, so that consecutive times become consecutive numbers.

import { type ByteReader, ByteWriter } from '../../common/bytes.js';
import { corrupt } from '../../common/errors.js';
import { allocateZeroed, copyOut, kernels, type Span, span } from '../../kernels/heap.js';
import { allocateValues, evenStrings, fixedValues, rangeOf, valueAt } from '../../kernels/values.js';
import { isVariable, repeated } from '../arrays.js';
import { bodyReader, decodeRows } from '../decode.js';
import type { Encoder } from '../encoder.js';
import { type Encoding, fixedShape } from '../encoding.js';

const MAX_LENGTH = 128;
const MAX_FIELD_DIGITS = 9;
const FIELD = /\d{1,9}/g;

interface Field {
  readonly position: number;
  readonly digitCount: number;
  readonly lowest: number;
  readonly radix: number;
}

function readField(reader: ByteReader, length: number): Field {
  const position = reader.varint(length);
  const digitCount = reader.varint(Math.min(MAX_FIELD_DIGITS, length - position));
  return { position, digitCount, lowest: reader.varint(2 ** 30), radix: reader.varint(2 ** 30) + 1 };
}

export const radix: Encoding = {
  name: 'radix',
  fits: isVariable,

  children: ({ count }) => ({ numbers: fixedShape(count, 8) }),

  decode(node, start, end) {
    const reader = bodyReader(node);
    const length = reader.varint(MAX_LENGTH);
    const model: Span = span(node.body.pointer + reader.skip(length), length);
    const fields = reader.list(() => readField(reader, length));
    if (length * node.count !== node.byteLength || fields.length > length)
      throw corrupt('the strings do not fit their pattern');
    const { pointer, count } = decodeRows(node.children[0], start, end);
    const output = repeated(model, count);
    for (const field of fields.reverse())
      kernels().popField({
        numbers: pointer,
        count,
        lowest: field.lowest,
        radix: field.radix,
        first: output.pointer + field.position,
        length,
        digitCount: field.digitCount,
      });
    return evenStrings(output.pointer, count, length);
  },
};

export const radixEncoder: Encoder<'numbers'> = {
  encoding: radix,
  draft({ values }) {
    const { pointer, count, offsets } = values;
    const length = kernels().commonStringLength(offsets, count);
    if (length < 2 || length > MAX_LENGTH || !kernels().haveOnePattern(pointer, count, length)) return undefined;
    const model = copyOut(valueAt(values, 0));
    const numbers = fixedValues(allocateZeroed(8 * count), count, 8);
    const parsed = allocateValues(count, 4);
    const fields: Field[] = [];
    let product = 1;
    for (const { index: position, 0: digits } of String.fromCharCode(...model).matchAll(FIELD)) {
      kernels().parseDecimalField(pointer + position, count, length, digits.length, parsed.pointer);
      const { minimum, maximum } = rangeOf(parsed);
      if (minimum === maximum) continue;
      const field = {
        position,
        digitCount: digits.length,
        lowest: Number(minimum),
        radix: Number(maximum - minimum) + 1,
      };
      product *= field.radix;
      if (product > 2 ** 62) return undefined;
      kernels().pushField(numbers.pointer, parsed.pointer, count, field.lowest, field.radix);
      fields.push(field);
    }
    if (fields.length === 0) return undefined;
    const body = new ByteWriter().sizedBytes(model);
    body.list(fields, (field) =>
      body
        .u8(field.position)
        .u8(field.digitCount)
        .varint(field.lowest)
        .varint(field.radix - 1),
    );
    return { body: [body.finish()], children: { numbers } };
  },
};
