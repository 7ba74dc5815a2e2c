// Stores patterned text, such as log lines and addresses, as a template for each row and the numbers that fill it. Each
// field is an array of strings, so leading zeros and widths are preserved.

import { type ByteReader, ByteWriter } from '../../common/bytes.js';
import { corrupt } from '../../common/errors.js';
import { checkCodes, talliesOf } from '../../kernels/dictionaries.js';
import {
  allocate,
  checked,
  copyInWords,
  kernels,
  readU32,
  type Span,
  scoped,
  span,
  writeU32,
} from '../../kernels/heap.js';
import { allocateOffsets, sliceValues, stringValues, type Values } from '../../kernels/values.js';
import { isVariable } from '../arrays.js';
import { bodyReader, decodeRows } from '../decode.js';
import type { Encoder } from '../encoder.js';
import { type Encoding, fixedShape, type Node, numberedShapes, type Shape, stringShape } from '../encoding.js';
import { type SampleShape, sampleOf } from '../sampling.js';
import { MAX_FIELDS, MAX_TEMPLATES, sortIntoFields, splitIntoTemplates, type Template } from '../templates.js';

const SAMPLE: SampleShape = [8, 48];
/** At most this share of the rows may introduce a new template. */
const MAX_TEMPLATE_SHARE = 0.15;
const LEAST_NUMBERS_PER_ROW = 0.5;
/** The kernel's descriptions of a field and of a step take this many u32s. */
const FIELD_WORDS = 3;
const STEP_WORDS = 4;

interface StoredTemplate {
  readonly literals: readonly Span[];
  readonly fields: readonly number[];
}

function writeBody(templates: readonly Template[], fields: readonly Values[]): Uint8Array {
  const writer = new ByteWriter();
  writer.list(fields, ({ count, byteLength }) => writer.varint(count).varint(byteLength));
  writer.list(templates, ({ literals, fields: numbers }) => {
    writer.list(numbers, (field) => writer.u8(field));
    for (const literal of literals) writer.sizedBytes(literal);
  });
  return writer.finish();
}

function readFieldShapes(reader: ByteReader, { count, byteLength }: Shape): Shape[] {
  const shapes = reader.list(() => stringShape(reader.varint(count + byteLength), reader.varint(byteLength)));
  if (shapes.length > MAX_FIELDS) throw corrupt('the templates have too many fields');
  return shapes;
}

function readTemplates(node: Node): StoredTemplate[] {
  const reader = bodyReader(node);
  const fieldCount = readFieldShapes(reader, node).length;
  const readLiteral = (): Span => {
    const length = reader.varint();
    return span(node.body.pointer + reader.skip(length), length);
  };
  const templates = reader.list(() => {
    const fields = reader.list(() => reader.varint(fieldCount - 1));
    const literals = fields.map(readLiteral);
    literals.push(readLiteral());
    return { fields, literals };
  });
  if (templates.length > MAX_TEMPLATES) throw corrupt('there are too many templates');
  return templates;
}

/** Counts how many values of each field the rows use. */
function countsOfFields(codes: Values, templates: readonly StoredTemplate[], fieldCount: number): number[] {
  const tallies = talliesOf(codes, templates.length).pointer;
  const counts: number[] = Array(fieldCount).fill(0);
  for (const [code, { fields }] of templates.entries())
    for (const field of fields) counts[field] += -readU32(tallies, code) | 0;
  return counts;
}

/** Lays out the templates and fields for the kernel, and returns a pointer to the first step of each template. */
function loadSteps(templates: readonly StoredTemplate[], fields: readonly Values[]): number {
  const cursors = allocate(4 * FIELD_WORDS * fields.length);
  const cursorOf = (field: number): number => cursors + 4 * FIELD_WORDS * field;
  for (const [field, { offsets, count, pointer }] of fields.entries()) {
    writeU32(cursorOf(field), 0, offsets);
    writeU32(cursorOf(field), 1, offsets + 4 * count);
    writeU32(cursorOf(field), 2, pointer);
  }
  const loadTemplate = ({ literals, fields: numbers }: StoredTemplate): number => {
    const steps = allocate(4 * STEP_WORDS * literals.length);
    for (let index = 0; index < literals.length; index++) {
      writeU32(steps, STEP_WORDS * index, literals[index].pointer);
      writeU32(steps, STEP_WORDS * index + 1, literals[index].byteLength);
      writeU32(steps, STEP_WORDS * index + 2, index < numbers.length ? cursorOf(numbers[index]) : 0);
    }
    return steps;
  };
  return copyInWords(templates.map(loadTemplate));
}

function isPatterned(values: Values, style: { joinsPoints: boolean }): boolean {
  const sample = sampleOf(values, SAMPLE);
  const split = splitIntoTemplates(sample, style, Math.ceil(MAX_TEMPLATE_SHARE * sample.count));
  // Strings that are one number each have nothing to split off.
  const hasLiterals = split !== undefined && split.entries.byteLength > split.entries.count;
  return hasLiterals && split.numberCount >= LEAST_NUMBERS_PER_ROW * sample.count;
}

export const template: Encoding = {
  name: 'template',
  fits: isVariable,

  children: (shape, _, body) =>
    numberedShapes('field', readFieldShapes(bodyReader({ body }), shape), { templates: fixedShape(shape.count, 4) }),

  decode(node, start, end) {
    const [stored, ...storedFields] = node.children;
    const templates = readTemplates(node);
    const codes = decodeRows(stored, 0, end);
    checkCodes(codes, templates.length);
    const wanted = sliceValues(codes, start, end);
    const firsts =
      start === 0 ? undefined : countsOfFields(sliceValues(codes, 0, start), templates, storedFields.length);
    const stops = end === node.count ? undefined : countsOfFields(codes, templates, storedFields.length);
    const fields = storedFields.map((field, index) =>
      decodeRows(field, firsts?.[index] ?? 0, stops?.[index] ?? field.count),
    );
    const offsets = allocateOffsets(wanted.count);
    const output = allocate(node.byteLength);
    const size = kernels().fillTemplates(
      wanted.pointer,
      wanted.count,
      loadSteps(templates, fields),
      offsets,
      output,
      node.byteLength,
    );
    return stringValues(output, checked(size, 'the list of templates'), wanted.count, offsets);
  },
};

/** With `joinsPoints`, an address or a signed decimal is one number. The child `rest` has the rows of rare templates. */
export function templateEncoder(style: { joinsPoints: boolean }): Encoder<'templates' | 'rest' | 'field'> {
  return {
    encoding: template,
    draft({ values }) {
      if (!scoped(() => isPatterned(values, style))) return undefined;
      const split = splitIntoTemplates(values, style, Math.ceil(MAX_TEMPLATE_SHARE * values.count));
      if (!split) return undefined;
      const { templates, fields } = sortIntoFields(values, split);
      const [rest, ...field] = fields;
      return { body: [writeBody(templates, fields)], children: { templates: split.codes, rest, field } };
    },
  };
}
