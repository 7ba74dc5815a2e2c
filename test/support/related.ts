// Tables with a relation of each kind between their columns.
import { Float64, Int32, Int64, Table, Utf8, vectorFromArray } from 'apache-arrow';
import { seeded } from '../../datasets/generated.js';
import { range } from './data.js';

const pick = (random, limit) => Math.floor(random() * limit);
const word = (random) => pick(random, 36 ** 6).toString(36);

/** Each gives columns as a type and values. The last column follows from the others. */
const MAKERS = {
  keyed(rows, random) {
    const districts = range(60).map(() => word(random));
    const zones = range(rows).map(() => pick(random, 150));
    return { zone: [new Int32(), zones], district: [new Utf8(), zones.map((zone) => districts[(zone * 7) % 60])] };
  },
  sum(rows, random) {
    const [fares, tips] = [90_000, 2000].map((limit) => range(rows).map(() => pick(random, limit)));
    const money = (cents) => [new Float64(), cents.map((amount) => amount / 100)];
    return { fare: money(fares), tip: money(tips), total: money(fares.map((fare, row) => fare + tips[row])) };
  },
  grouped(rows, random) {
    const counters = range(8).map(() => BigInt(pick(random, 1e12)));
    const hosts = range(rows).map(() => pick(random, 8));
    const next = (host) => {
      counters[host] += BigInt(pick(random, 50));
      return counters[host];
    };
    return { host: [new Utf8(), hosts.map((host) => `host ${host}`)], requests: [new Int64(), hosts.map(next)] };
  },
  spliced(rows, random) {
    const slugs = range(rows).map(() => word(random) + word(random));
    return { slug: [new Utf8(), slugs], link: [new Utf8(), slugs.map((slug) => `https://example.org/${slug}/view`)] };
  },
};

export const RELATION_NAMES = Object.keys(MAKERS);

/** `alter` may change the values of any column. */
export function relatedTable(kind, rows, alter = (values, _type, _isLast) => values) {
  const columns = Object.entries(MAKERS[kind](rows, seeded(9)));
  return new Table(
    Object.fromEntries(
      columns.map(([name, [type, values]], index) => [
        name,
        vectorFromArray(alter(values, type, index === columns.length - 1), type),
      ]),
    ),
  );
}
