// Small tables that `smallest` lays out in each of the ways that reach beyond one unit.
import { makeVector, Table, Utf8 } from 'apache-arrow';
import { seeded } from '../../datasets/generated.js';
import { range } from './data.js';
import { likeColumns, listsOver, sparseFields, structOf } from './structured.js';

/** Lists of one to four readings. Each position has a counter of its own, and one field is the sum of two others. */
export function shortLists(rows, random) {
  const lengths = range(rows).map(() => 1 + Math.floor(random() * 4));
  const counters = [1e3, 1e6, 1e8, 1e9];
  const sent = lengths.flatMap((length) =>
    range(length).map((position) => {
      counters[position] += Math.floor(random() * 4);
      return counters[position];
    }),
  );
  const [hits, misses] = [0, 1].map(() => sent.map(() => Math.floor(random() * 5000)));
  const fields = { sent, hits, misses, total: hits.map((count, item) => count + misses[item]) };
  const vectors = Object.entries(fields).map(([name, values]) => [name, makeVector(Int32Array.from(values))]);
  return new Table({ peers: listsOver(structOf(Object.fromEntries(vectors)), lengths) });
}

export const LAYOUT_TABLES = {
  'stacked-numbers': () => likeColumns(70, 12, seeded(1)),
  'stacked-texts': () => likeColumns(70, 5, seeded(2), new Utf8()),
  'inline-units': () => sparseFields(300, 50, seeded(3)),
  'short-lists': () => shortLists(200, seeded(4)),
};
