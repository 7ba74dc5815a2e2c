// Chooses a tree of encodings. Transforms are cheap, so they run on the whole array and their children are
// planned in turn; the coders at the leaves, which are not, are judged on samples, and only the winners run.
import { sum } from '../common/bytes.js';
import { retainIf } from '../kernels/heap.js';
import type { Child, Draft, EncodingName } from './encoding.js';
import { type AdaptiveLevel, Input, type Kind } from './input.js';
import { ENCODINGS } from './registry.js';

export interface Plan {
  readonly name: EncodingName;
  readonly draft: Draft;
  readonly children: readonly Plan[];
  /** The expected size in bytes, plus a charge for the time that decoding takes. */
  readonly cost: number;
}

/** In the order of trying. A tie goes to the earlier one. */
// biome-ignore format: a table.
const CANDIDATES: Readonly<Record<Kind, readonly EncodingName[]>> = {
  integers: ['plain', 'constant', 'sequence', 'sparse', 'runs', 'frame', 'bitpack', 'bins', 'halves', 'delta', 'lag', 'dictionary', 'bytes', 'regimes'],
  differences: ['plain', 'constant', 'sparse', 'runs', 'frame', 'bitpack', 'bins', 'halves', 'regimes', 'delta', 'lag', 'dictionary', 'bytes'],
  codes:    ['plain', 'constant', 'sequence', 'sparse', 'runs', 'bitpack', 'bins', 'delta', 'recency', 'lag', 'bytes', 'regimes'],
  floats:   ['plain', 'constant', 'sparse', 'runs', 'alp', 'widened', 'partition', 'float-bits', 'alp-rd', 'dictionary'],
  sized:    ['plain', 'resize', 'limbs'],
  blobs:    ['plain', 'fixed-strings'],
  strings:  ['digits', 'dictionary', 'hex', 'terminated', 'strings', 'prefix'],
  bytes:    ['plain', 'lz4', 'fsst', 'zstd'],
};

/** How many bits a level will pay to save a nanosecond of decoding. */
const BITS_PER_NANOSECOND: Readonly<Record<AdaptiveLevel, number>> = { fast: 1.5, small: 0.02 };
const NODE_BYTES = 3;
const NEGLIGIBLE_BYTES = 24;
/** Numbers this few are not worth a search. */
const TINY_COUNT = 16;
/** Below this depth only encodings that end the tree soon are tried. */
const SEARCH_DEPTH = 8;
const LAST_RESORTS: readonly EncodingName[] = [
  'plain',
  'constant',
  'frame',
  'bitpack',
  'resize',
  'strings',
  'lz4',
  'zstd',
];

interface Search {
  readonly level: AdaptiveLevel;
  readonly depth: number;
  readonly banned: readonly EncodingName[];
}

function bodyBytes({ body = [] }: Draft): number {
  return 'estimate' in body ? body.estimate : sum(body, (part) => part.byteLength);
}

/** Gives nothing once the cost is seen to reach `budget`. */
function planDraft(name: EncodingName, draft: Draft, count: number, search: Search, budget: number): Plan | undefined {
  let cost = NODE_BYTES + bodyBytes(draft) + (count * ENCODINGS[name].effort * BITS_PER_NANOSECOND[search.level]) / 8;
  const children: Plan[] = [];
  for (const child of draft.children ?? []) {
    const plan = cost < budget ? planChild(child, search, budget - cost) : undefined;
    if (!plan) return undefined;
    children.push(plan);
    cost += plan.cost;
  }
  return cost < budget ? { name, draft, children, cost } : undefined;
}

function planChild({ values, kind, without = [], skip = [] }: Child, parent: Search, budget: number): Plan | undefined {
  const search = { level: parent.level, depth: parent.depth + 1, banned: [...parent.banned, ...without] };
  const input = new Input(values, kind, search.level);
  input.costToBeat = budget;
  const isBrief = search.depth > SEARCH_DEPTH || (values.count < TINY_COUNT && values.byteLength <= 8 * TINY_COUNT);
  const passedOver = [...search.banned, ...skip];
  let best: Plan | undefined;
  for (const name of CANDIDATES[kind]) {
    if (best && best.cost < NEGLIGIBLE_BYTES) break;
    const encoding = ENCODINGS[name];
    if (passedOver.includes(name) || !encoding.fits(values.width) || (isBrief && !LAST_RESORTS.includes(name)))
      continue;
    if (
      (encoding.isSequential && search.level === 'fast') ||
      (values.count === 0 && name !== 'plain' && name !== 'strings')
    )
      continue;
    retainIf(() => {
      for (const draft of encoding.propose(input)) {
        best = planDraft(name, draft, values.count, search, input.costToBeat) ?? best;
        input.costToBeat = best?.cost ?? budget;
        passedOver.push(...(draft.supersedes === 'all' ? CANDIDATES[kind] : (draft.supersedes ?? [])));
      }
      return best?.name === name;
    });
  }
  return best;
}

/** The same values and level always give the same plan. */
export function selectPlan(root: Child, level: AdaptiveLevel): Plan {
  // With no budget to miss, `plain` or `strings` always succeeds.
  return planChild(root, { level, depth: 0, banned: [] }, Number.POSITIVE_INFINITY) as Plan;
}
