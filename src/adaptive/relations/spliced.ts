// Encodes text that contains the text or the number of other columns, as a log line contains its request id. Each
// occurrence is replaced by a placeholder byte.
import { sum } from '../../common/bytes.js';
import { corrupt } from '../../common/errors.js';
import { type LeafType, VARIABLE_WIDTH } from '../../common/leaf.js';
import { allocate, allocateZeroed, checked, kernels, view } from '../../kernels/heap.js';
import { allocateOffsets, stringValues, type Values } from '../../kernels/values.js';
import { isVariable, unusedByteOf } from '../arrays.js';
import { decodeAll } from '../decode.js';
import { stringShape } from '../encoding.js';
import type { Reference, Relation, RelationEncoder } from '../relation.js';
import { findInserts } from './inserts.js';

const MAX_INSERTS = 4;
const MAX_PRINTED_BYTES = 20;

export function hasText({ kind, width }: LeafType): boolean {
  return width === VARIABLE_WIDTH || kind === 'int' || kind === 'uint';
}

function textOf(reference: Reference): Values {
  const values = reference.values();
  const { pointer, count, width } = values;
  if (isVariable(width)) return values;
  const integers = allocateZeroed(8 * count);
  kernels().addIntegerTerm(pointer, count, width, Number(reference.type.kind === 'int'), 1n, integers);
  const offsets = allocateOffsets(count);
  const output = allocate(MAX_PRINTED_BYTES * count);
  return stringValues(output, kernels().printSigned(integers, count, offsets, output), count, offsets);
}

export const spliced: Relation = {
  name: 'spliced',
  fits: isVariable,
  accepts: (_, references) => references.length <= MAX_INSERTS && references.every(hasText),

  limits: ({ byteLength }) => [byteLength],
  children: ({ count }, [restBytes]) => ({ rests: stringShape(count, restBytes) }),

  decode(node, { references }) {
    const { count, byteLength } = node;
    const marks = [...view(node.body)];
    if (marks.length !== references.length) throw corrupt('its marks do not fit the columns that it refers to');
    let strings = decodeAll(node.children[0]);
    for (const [index, reference] of [...references.entries()].reverse()) {
      const inserts = textOf(reference);
      const offsets = allocateOffsets(count);
      const output = allocate(byteLength);
      const size = kernels().spliceIn({
        offsets: strings.offsets,
        bytes: strings.pointer,
        insertOffsets: inserts.offsets,
        inserts: inserts.pointer,
        count,
        mark: marks[index],
        outputOffsets: offsets,
        output,
        capacity: byteLength,
      });
      strings = stringValues(output, checked(size, 'the spliced text'), count, offsets);
    }
    return strings;
  },

  summarize: (_, name, references) => ({ rule: `${name} contains ${references.join(' and ')}`, exceptionCount: 0 }),
};

export const splicedEncoder: RelationEncoder<'rests'> = {
  relation: spliced,

  *suggest({ target, neighbours }) {
    const { textAt, type } = target.data;
    if (!textAt || !isVariable(type.width)) return;
    const inserts = findInserts(target, neighbours, MAX_INSERTS);
    const savedBits = sum(inserts, (insert) => insert.savedBits);
    if (inserts.length > 0) yield { columns: inserts.map(({ column }) => column), settings: [], savedBits };
  },

  draft(values, { references }) {
    const marks: number[] = [];
    let rests = values;
    for (const reference of references) {
      const mark = unusedByteOf(rests);
      if (mark === undefined) return undefined;
      const inserts = textOf(reference);
      const offsets = allocateOffsets(rests.count);
      const output = allocate(rests.byteLength);
      const size = kernels().spliceOut({
        offsets: rests.offsets,
        bytes: rests.pointer,
        insertOffsets: inserts.offsets,
        inserts: inserts.pointer,
        count: rests.count,
        mark,
        outputOffsets: offsets,
        output,
      });
      rests = stringValues(output, size, rests.count, offsets);
      marks.push(mark);
    }
    return { parameters: [rests.byteLength], body: [Uint8Array.from(marks)], children: { rests } };
  },
};
