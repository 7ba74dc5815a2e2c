// Stores the distinct values, and a code for each row. The order of the entries is chosen to make the codes compress
// well.

import { gather, numberValues } from '../../kernels/dictionaries.js';
import { readU32 } from '../../kernels/heap.js';
import { isVariable } from '../arrays.js';
import { decodeAll, decodeRows, mapRows } from '../decode.js';
import type { Encoder } from '../encoder.js';
import { type Encoding, fixedShape, isWord, shapeOf } from '../encoding.js';
import { type DictionaryOrder, ORDERS } from '../entry-orders.js';
import { extrapolatedEntries } from '../sampling.js';

export const dictionary: Encoding = {
  name: 'dictionary',
  fits: (width) => isWord(width) || isVariable(width),

  limits: ({ count, width, byteLength }) => (isVariable(width) ? [count, byteLength] : [count]),
  children: ({ count, width }, [entryCount, entryBytes]) => ({
    codes: fixedShape(count, 4),
    entries: shapeOf(entryCount, width, entryBytes),
  }),

  decode({ children: [codes, entries], byteLength }, start, end) {
    const wanted = decodeRows(codes, start, end);
    if (wanted.count === 1) return decodeRows(entries, readU32(wanted.pointer), readU32(wanted.pointer) + 1);
    return gather(decodeAll(entries), wanted, byteLength);
  },

  codes: ({ children: [codes, entries] }) => ({ codes: decodeAll(codes), entries: decodeAll(entries) }),

  map({ children: [codes, entries] }, mapping) {
    const results = mapRows(entries, mapping);
    return mapRows(codes, (wanted) => gather(results, wanted));
  },
};

export function dictionaryEncoder(order: DictionaryOrder): Encoder<'codes' | 'entries'> {
  return {
    encoding: dictionary,
    draft({ values, scale, dictionary: known }) {
      const found = known ?? numberValues(values);
      const { entries, codes } = ORDERS[order](found);
      const growth = extrapolatedEntries(found, scale) / entries.count;
      return {
        parameters: isVariable(values.width) ? [entries.count, entries.byteLength] : [entries.count],
        children: { codes, entries },
        scales: { entries: growth },
        distinct: entries,
        // The whole array has more entries than the sample, and so needs longer codes.
        hiddenBytes: (scale * values.count * Math.log2(growth)) / 8,
      };
    },
  };
}
