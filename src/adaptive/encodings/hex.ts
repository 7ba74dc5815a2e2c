// Stores strings that share one pattern of hexadecimal digits and fixed characters, such as UUIDs and hashes, as 4-byte
// fields.

import { corrupt } from '../../common/errors.js';
import { allocate, copyOut, kernels, readU32, scoped, view } from '../../kernels/heap.js';
import { allocateValues, extremes, stringValues, type Values, valueAt } from '../../kernels/values.js';
import { isVariable, lengthsOf } from '../arrays.js';
import { decodeRows, toOffsets } from '../decode.js';
import type { Encoder } from '../encoder.js';
import { type Encoding, fixedShape, numberedShapes } from '../encoding.js';

const MAX_LENGTH = 128;
const FIELD_DIGITS = 8;
/** In the pattern, a digit is '0' or, where it starts a field, '1'. */
const DIGIT = 0x30;
const FIELD_START = 0x31;
const LETTER_A = [0x61, 0x41] as const;
const HEX_DIGITS: ReadonlySet<number> = new Set(new TextEncoder().encode('0123456789abcdefABCDEF'));

interface Field {
  readonly position: number;
  length: number;
}

function fieldsOf(pattern: Uint8Array): Field[] {
  const fields: Field[] = [];
  for (let position = 0; position < pattern.length; position++) {
    const mark = pattern[position];
    const last = fields.at(-1);
    if (mark === FIELD_START) fields.push({ position, length: 1 });
    else if (mark === DIGIT && last && last.position + last.length === position && last.length < FIELD_DIGITS)
      last.length++;
  }
  return fields;
}

/** Returns the pattern of the longest string, if the others have the same fixed characters. */
function patternOf(values: Values, lengths: Values): Uint8Array | undefined {
  const [, longest] = extremes(lengths, 'unsigned');
  const model = valueAt(values, (longest.pointer - lengths.pointer) / 4);
  if (model.byteLength > MAX_LENGTH) return undefined;
  const pattern = copyOut(model);
  for (let position = 0, digitCount = 0; position < pattern.length; position++) {
    if (HEX_DIGITS.has(pattern[position])) pattern[position] = digitCount++ % FIELD_DIGITS === 0 ? FIELD_START : DIGIT;
    else if (kernels().hasByteAt(values.offsets, values.pointer, values.count, position, pattern[position]))
      digitCount = 0;
    else return undefined;
  }
  return pattern;
}

function parseFields(
  { offsets, pointer, count }: Values,
  fields: readonly Field[],
  letterA: number,
): Values[] | undefined {
  const parsed: Values[] = [];
  for (const { position, length } of fields) {
    const numbers = allocateValues(count, 4);
    if (
      !kernels().parseHexField({ offsets, bytes: pointer, count, position, length, letterA, output: numbers.pointer })
    )
      return undefined;
    parsed.push(numbers);
  }
  return parsed;
}

/** Most columns are ruled out by their first two strings, which spares a pass over all of them. */
function startsLikeHex(values: Values): boolean {
  const first = view(valueAt(values, 0));
  const second = view(valueAt(values, Math.min(1, values.count - 1)));
  for (let at = 0; at < Math.min(first.length, second.length); at++)
    if (first[at] !== second[at] && !(HEX_DIGITS.has(first[at]) && HEX_DIGITS.has(second[at]))) return false;
  return true;
}

export const hex: Encoding = {
  name: 'hex',
  fits: isVariable,

  limits: () => [1, MAX_LENGTH / 2],
  children: ({ count }, [, fieldCount]) =>
    numberedShapes('field', Array(fieldCount).fill(fixedShape(count, 4)), { lengths: fixedShape(count, 4) }),

  decode({ children: [lengths, ...stored], parameters: [isUpperCase], body, byteLength }, start, end) {
    const fields = fieldsOf(view(body));
    const count = end - start;
    const offsets = toOffsets(decodeRows(lengths, start, end), byteLength);
    const output = stringValues(allocate(readU32(offsets, count)), readU32(offsets, count), count, offsets);
    if (
      fields.length !== stored.length ||
      !kernels().fillPattern(body.pointer, body.byteLength, offsets, count, output.pointer)
    ) {
      throw corrupt('the strings do not fit their pattern');
    }
    for (const [index, { position, length }] of fields.entries()) {
      scoped(() =>
        kernels().printHexField({
          values: decodeRows(stored[index], start, end).pointer,
          offsets,
          count,
          position,
          length,
          letterA: LETTER_A[isUpperCase],
          output: output.pointer,
        }),
      );
    }
    return output;
  },
};

export const hexEncoder: Encoder<'lengths' | 'field'> = {
  encoding: hex,
  draft({ values }) {
    if (values.byteLength > MAX_LENGTH * values.count || !startsLikeHex(values)) return undefined;
    const lengths = lengthsOf(values);
    const pattern = patternOf(values, lengths);
    const fields = pattern ? fieldsOf(pattern) : [];
    // Padding short strings out to many fields would cost more than it saves.
    if (!pattern || fields.length === 0 || 2 * fields.length * values.count > values.byteLength) return undefined;
    const lowerCase = parseFields(values, fields, LETTER_A[0]);
    const parsed = lowerCase ?? parseFields(values, fields, LETTER_A[1]);
    if (!parsed) return undefined;
    return { parameters: [Number(!lowerCase), fields.length], body: [pattern], children: { lengths, field: parsed } };
  },
};
