// Encodes text that quotes phrases from another column of its row, as an answer does from its question.
import { allocate, checked, kernels, readU32 } from '../../kernels/heap.js';
import { allocateOffsets, fixedValues, stringValues } from '../../kernels/values.js';
import { isVariable, unusedByteOf } from '../arrays.js';
import { decodeAll } from '../decode.js';
import { fixedShape, stringShape } from '../encoding.js';
import type { Relation, RelationEncoder } from '../relation.js';
import { isEarlier } from './contexts.js';
import { sharedPhrases } from './phrases.js';

/**
 * This share of a text's phrases must occur in the other column in the same row, beyond those that occur in any row.
 */
const LEAST_SHARE = 0.12;
/** Each quoted phrase saves about this many bits. */
const PHRASE_BITS = 1.6;

export const quoted: Relation = {
  name: 'quoted',
  fits: isVariable,
  accepts: (_, references) => references.length === 1 && isVariable(references[0].width),

  limits: ({ byteLength }) => [255, byteLength, byteLength],
  children: ({ count }, [, restBytes, quotationCount]) => ({
    rests: stringShape(count, restBytes),
    jumps: fixedShape(quotationCount, 4),
    lengths: fixedShape(quotationCount, 4),
  }),

  decode({ children, parameters: [mark], count, byteLength }, { references: [reference] }) {
    const [rests, jumps, lengths] = children.map(decodeAll);
    const sources = reference.values();
    const offsets = allocateOffsets(count);
    const output = allocate(byteLength);
    const size = kernels().quoteIn({
      offsets: rests.offsets,
      bytes: rests.pointer,
      sourceOffsets: sources.offsets,
      sources: sources.pointer,
      count,
      mark,
      jumps: jumps.pointer,
      lengths: lengths.pointer,
      quotationCount: jumps.count,
      outputOffsets: offsets,
      output,
      capacity: byteLength,
    });
    return stringValues(output, checked(size, 'the quoting text'), count, offsets);
  },

  summarize: (_, name, [reference]) => ({ rule: `${name} quotes from ${reference}`, exceptionCount: 0 }),
};

export const quotedEncoder: RelationEncoder<'rests' | 'jumps' | 'lengths'> = {
  relation: quoted,

  *suggest({ target, neighbours }) {
    // Text that repeats is stored only once anyway.
    const own = 2 * target.keyCount > target.data.rows.length ? target.phrases : undefined;
    if (!own) return;
    for (const other of neighbours) {
      const sharedCount = isEarlier(other, target) && other.phrases ? sharedPhrases(own, other.phrases) : 0;
      if (sharedCount > LEAST_SHARE * own.meanCount)
        yield { columns: [other], settings: [], savedBits: PHRASE_BITS * sharedCount, isByKey: true };
    }
  },

  draft(values, { references: [reference] }) {
    const mark = unusedByteOf(values);
    if (mark === undefined) return undefined;
    const { count, byteLength } = values;
    const sources = reference.values();
    const offsets = allocateOffsets(count);
    const output = allocate(byteLength);
    const jumps = allocate(byteLength);
    const lengths = allocate(byteLength);
    const quotationCount = kernels().quoteOut({
      offsets: values.offsets,
      bytes: values.pointer,
      sourceOffsets: sources.offsets,
      sources: sources.pointer,
      count,
      mark,
      outputOffsets: offsets,
      output,
      jumps,
      lengths,
    });
    const rests = stringValues(output, readU32(offsets, count), count, offsets);
    return {
      parameters: [mark, rests.byteLength, quotationCount],
      children: {
        rests,
        jumps: fixedValues(jumps, quotationCount, 4),
        lengths: fixedValues(lengths, quotationCount, 4),
      },
    };
  },
};
