// Chooses which leaves of a row group to encode against which others.
import { scoped } from '../../kernels/heap.js';
import type { RelationPolicy } from '../candidate.js';
import type { Finding, Link, Suggestion } from '../relation.js';
import { Chains } from './chains.js';
import { farKeysOf } from './far-keys.js';
import { neighbourhoodOf } from './key-scores.js';
import type { ColumnSample } from './sample.js';

/** A column is compared in full with this many on each side, which keeps the search linear in the number of columns. */
const NEIGHBOURS_PER_SIDE = 16;
const LEAST_SAVED_BYTES = 32;
const KEPT_PER_RELATION = 10;
/** A key that comes this close to a column's best option is preferred to it. */
const NEARLY_AS_GOOD = 0.9;

interface Option extends Finding {
  readonly name: string;
  readonly target: ColumnSample;
  readonly policy: RelationPolicy;
  readonly savedBytes: number;
}

function byFallingSaving(one: Option | Bundle, other: Option | Bundle): number {
  return other.savedBytes - one.savedBytes;
}

function optionsFor(target: ColumnSample, neighbours: readonly ColumnSample[], policy: RelationPolicy): Option[] {
  const valueCount = target.data.rows.length * target.scale;
  const neighbourhood = neighbourhoodOf(target, neighbours, policy);
  const leastBits = Math.max(policy.leastSavedShare * target.valueBits, (8 * LEAST_SAVED_BYTES) / valueCount);
  const options = policy.candidates.flatMap(({ encoder }) => {
    const findings = [...encoder.suggest(neighbourhood)].filter(({ savedBits }) => savedBits >= leastBits);
    const best = findings.sort((one, other) => other.savedBits - one.savedBits).slice(0, KEPT_PER_RELATION);
    const { name } = encoder.relation;
    return best.map((finding) => ({
      ...finding,
      name,
      target,
      policy,
      savedBytes: (finding.savedBits * valueCount) / 8,
    }));
  });
  return options.sort(byFallingSaving);
}

/** Lists the options for each of these columns, which must share their rows. */
function optionsAmong(columns: readonly ColumnSample[]): Option[][] {
  const farKeys = farKeysOf(columns, NEIGHBOURS_PER_SIDE);
  return columns.map((target, place) => {
    const { policy } = target;
    if (!policy) return [];
    const nearby = columns.slice(Math.max(0, place - NEIGHBOURS_PER_SIDE), place + NEIGHBOURS_PER_SIDE + 1);
    const neighbours = [...nearby, ...farKeys[place]].filter((other) => other.link.leaf !== target.link.leaf);
    return scoped(() => optionsFor(target, neighbours, policy));
  });
}

/** Options that are taken together, with their total saving. */
interface Bundle {
  readonly options: Option[];
  savedBytes: number;
}

/**
 * Collects for each key the options of the columns that it determines. Taking those together undoes a join: the key is
 * chosen before its dependants, and they all refer to it rather than to each other.
 */
function bundlesByKey(optionsByTarget: readonly (readonly Option[])[]): Bundle[] {
  const byKey = new Map<ColumnSample, Bundle>();
  for (const options of optionsByTarget) {
    for (const option of options) {
      if (!option.isByKey || option.savedBytes < NEARLY_AS_GOOD * options[0].savedBytes) continue;
      const bundle = byKey.get(option.columns[0]) ?? { options: [], savedBytes: 0 };
      bundle.options.push(option);
      bundle.savedBytes += option.savedBytes;
      byKey.set(option.columns[0], bundle);
    }
  }
  return [...byKey.values()];
}

/**
 * Adds the option's links to the chains, and returns them. The result is empty if the chains do not allow the option.
 */
function addLinks(chains: Chains, { target, columns, anyOf, policy }: Option): Link[] {
  const links = columns.map((column) => column.link);
  const add = (own: readonly Link[]): boolean =>
    chains.link(
      target.link.leaf,
      own.map((link) => link.leaf),
      policy.maxLinks,
    );
  if (anyOf === undefined) return add(links) ? links : [];
  const added: Link[] = [];
  for (const link of links) if (added.length < anyOf && add([link])) added.push(link);
  return added;
}

/**
 * Each list has the samples of leaves that share their rows, in order. Returns the relations to try, by the number of
 * the leaf.
 */
export function suggestRelations(samplesByRows: readonly (readonly ColumnSample[])[]): Map<number, Suggestion[]> {
  const optionsByTarget = samplesByRows.flatMap(optionsAmong);
  const singles = optionsByTarget.flat().map((option) => ({ options: [option], savedBytes: option.savedBytes }));
  const bundles = [...bundlesByKey(optionsByTarget), ...singles].sort(byFallingSaving);
  const chains = new Chains();
  const chosen = new Map<number, Suggestion[]>();
  const choose = (option: Option, mostChosen: number): void => {
    const { name, target, settings } = option;
    const own = chosen.get(target.link.leaf) ?? [];
    if (own.length >= mostChosen || own.some((suggestion) => suggestion.name === name)) return;
    const links = addLinks(chains, option);
    if (links.length > 0) chosen.set(target.link.leaf, [...own, { name, links, settings }]);
  };
  const ranked = bundles.flatMap(({ options }) => options);
  // Every leaf gets its first choice before any gets a second, which could stand in the way of another's first.
  // Options that can do with any of their columns come last, and take those that are left.
  const fixed = ranked.filter(({ anyOf }) => anyOf === undefined);
  for (const option of fixed) choose(option, 1);
  for (const option of fixed) choose(option, option.policy.triedCount);
  for (const option of ranked) if (option.anyOf) choose(option, Number.POSITIVE_INFINITY);
  return chosen;
}
