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
  masked(rows, random) {
    const hasAnswered = range(rows).map(() => random() < 0.5);
    const answers = (limit) => [new Int32(), hasAnswered.map((has) => (has ? pick(random, limit) : null))];
    return { income: answers(1e6), children: answers(4) };
  },
  contextual(rows, random) {
    const views = range(rows).map(() => pick(random, 16));
    const votes = views.map((view) => `party ${(view + pick(random, 3)) % 16}`);
    return { view: [new Int32(), views], vote: [new Utf8(), votes] };
  },
  mixed(rows, random) {
    const [lengths, widths] = [0, 1].map(() => range(rows).map(() => 1 + pick(random, 8)));
    const areas = lengths.map((length, row) => 100 * length * widths[row] + pick(random, 200));
    return { length: [new Int32(), lengths], width: [new Int32(), widths], area: [new Float64(), areas] };
  },
  quoted(rows, random) {
    const questions = range(rows).map(() => range(6).map(() => word(random)));
    const answers = questions.map((words) => `${words.slice(3, 5).join(' ')} is ${words.slice(0, 2).join(' ')}`);
    return { question: [new Utf8(), questions.map((words) => words.join(' '))], answer: [new Utf8(), answers] };
  },
};

/** The lowest level that has the relation. */
export const levelWith = (kind) => (kind === 'mixed' ? 'smallest' : 'small');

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
