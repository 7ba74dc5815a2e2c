// What each encoding earns at each level: how much larger the tables get when the level's policy goes without it.
import { Table } from 'apache-arrow';
import type { Candidate, Policy } from '../src/adaptive/candidate.js';
import { ADAPTIVE_LEVELS, type AdaptiveLevel } from '../src/adaptive/levels.js';
import { POLICIES } from '../src/adaptive/policies/index.js';
// The package's build has policies of its own, so this takes the source's functions.
import { compress, inspect } from '../src/entries/index.js';
import { columnsOfEveryKind } from '../test/support/columns.js';
import { geometricMean, printTable } from './support/measure.js';
import { type TableFlags, tablesIn } from './support/tables.js';

const GENERATED_ROWS = 20_000;
/** Some arrays can be held by nothing else. */
const INDISPENSABLE = ['plain', 'strings'];

interface Measured {
  readonly name: string;
  readonly table: Table;
  readonly bytes: number;
  readonly trees: string;
}

function without(policy: Policy, name: string): Policy {
  const keep = (candidates: readonly Candidate[]): Candidate[] =>
    candidates.filter(({ encoder }) => encoder.encoding.name !== name);
  const { first, kinds, refinements, relations } = policy;
  return {
    ...policy,
    first: keep(first),
    kinds: Object.fromEntries(Object.entries(kinds).map(([kind, candidates]) => [kind, keep(candidates)])),
    refinements: keep(refinements),
    relations: relations && {
      ...relations,
      candidates: relations.candidates.filter(({ encoder }) => encoder.relation.name !== name),
    },
  };
}

function namesIn({ first, kinds, refinements, relations }: Policy): string[] {
  const encodings = [...first, ...Object.values(kinds).flat(), ...refinements].map(({ encoder }) => encoder.encoding);
  const layouts = [...encodings, ...(relations?.candidates ?? []).map(({ encoder }) => encoder.relation)];
  return [...new Set(layouts.map(({ name }) => name))].filter((name) => !INDISPENSABLE.includes(name)).sort();
}

function measure(name: string, table: Table, level: AdaptiveLevel): Measured {
  const file = compress(table, { level });
  const trees = inspect(file).columns.flatMap(({ units }) => units.map((unit) => unit.tree));
  return { name, table, bytes: file.length, trees: trees.join() };
}

/** The growth of each table. One whose trees do not use the encoding is not compressed again. */
function growthsWithout(encoding: string, level: AdaptiveLevel, tables: readonly Measured[]): number[] {
  const whole = POLICIES[level];
  const isUsed = new RegExp(`(?<![\\w-])${encoding}(?![\\w:-])`);
  POLICIES[level] = without(whole, encoding);
  const growths = tables.map(({ table, bytes, trees }) =>
    isUsed.test(trees) ? compress(table, { level }).length / bytes : 1,
  );
  POLICIES[level] = whole;
  return growths;
}

const percent = (growth: number): string => `${(100 * (growth - 1)).toFixed(1)}%`;

function mostOf(growths: readonly number[], tables: readonly Measured[]): string {
  const most = Math.max(...growths);
  return most > 1.0005 ? `${percent(most)}, ${tables[growths.indexOf(most)].name}` : '';
}

export async function benchmark(flags: TableFlags): Promise<void> {
  const sources: [string, Table][] = [];
  for await (const { name, table } of tablesIn(flags)) sources.push([name, table]);
  for (const level of (flags.levels?.split(',') ?? ADAPTIVE_LEVELS) as AdaptiveLevel[]) {
    const tables = sources.map(([name, table]) => measure(name, table, level));
    const columns = columnsOfEveryKind(GENERATED_ROWS).map(([name, x]) => measure(name, new Table({ x }), level));
    const rows = namesIn(POLICIES[level]).map((encoding) => {
      const [ofTables, ofColumns] = [tables, columns].map((own) => growthsWithout(encoding, level, own));
      return [
        `\`${encoding}\``,
        percent(geometricMean(ofTables)),
        mostOf(ofTables, tables),
        mostOf(ofColumns, columns),
      ];
    });
    printTable([`\`${level}\` without`, 'Mean growth', 'Most', 'Most of a generated column'], rows);
  }
}
