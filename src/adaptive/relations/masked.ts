// Encodes a column that has only its nulls in common with another, as the fields of a struct that is often null do. Any
// related unit may encode its nulls against its first reference. This relation leaves the values as they are.
import { entropyOf } from '../bits.js';
import { codesOf, decodeAll } from '../decode.js';
import type { Relation, RelationEncoder } from '../relation.js';
import type { ColumnSample } from './sample.js';

export const masked: Relation = {
  name: 'masked',
  fits: () => true,
  accepts: (_, references) => references.length === 1,

  children: ({ count, width, byteLength }) => ({ values: { count, width, byteLength } }),

  decode: (node) => decodeAll(node.children[0]),

  codes: (node) => codesOf(node.children[0]),

  summarize: (_, name, [reference]) => ({ rule: `the nulls of ${name} follow from ${reference}`, exceptionCount: 0 }),
};

function validityOf({ data: { keys, rows } }: ColumnSample): Uint8Array {
  const validity = new Uint8Array(keys.length);
  for (const row of rows) validity[row] = 1;
  return validity;
}

/** Computes the share of rows that are null although the last row with their key was not, or the reverse. */
function missShare(validity: Uint8Array, keys: Uint32Array, keyCount: number): number {
  const latest = new Uint8Array(keyCount).fill(1);
  let missCount = 0;
  for (let row = 0; row < validity.length; row++) {
    missCount += latest[keys[row]] ^ validity[row];
    latest[keys[row]] = validity[row];
  }
  return missCount / validity.length;
}

export const maskedEncoder: RelationEncoder<'values'> = {
  relation: masked,

  suggest({ target, neighbours }) {
    const { keys, rows } = target.data;
    if (rows.length === keys.length) return [];
    const validity = validityOf(target);
    const changeShare = missShare(validity, new Uint32Array(keys.length), 1);
    const aloneBits = Math.min(entropyOf(rows.length / keys.length), entropyOf(changeShare));
    return neighbours.map((other) => {
      const bits = entropyOf(missShare(validity, other.data.keys, other.keyCount));
      return { columns: [other], settings: [], savedBits: ((aloneBits - bits) * keys.length) / rows.length };
    });
  },

  draft: (values) => ({ children: { values } }),
};
