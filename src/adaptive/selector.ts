// Chooses a tree of encodings. Transforms are cheap, so they run on the whole array and their children are
// planned in turn; the coders at the leaves, which are not, are judged on samples, and only the winners run.
import { sum } from '../common/bytes.js';
import { retainIf } from '../kernels/heap.js';
import type { Child, Draft, Encoding, Exclusion } from './encoding.js';
import { type AdaptiveLevel, Input, KINDS, type Kind } from './input.js';
import { ENCODINGS } from './registry.js';

export interface Plan {
  readonly encoding: Encoding;
  readonly draft: Draft;
  readonly children: readonly Plan[];
  /** The expected size in bytes, plus a charge for the time that decoding takes. */
  readonly cost: number;
}

function candidatesFor(kind: Kind): Encoding[] {
  const turnOf = (encoding: Encoding): number => encoding.earlierTurns?.[kind] ?? encoding.turn;
  const all: Encoding[] = Object.values(ENCODINGS);
  return all
    .filter((encoding) => encoding.candidateFor.includes(kind))
    .sort((one, other) => turnOf(one) - turnOf(other));
}

const CANDIDATES: ReadonlyMap<Kind, readonly Encoding[]> = new Map(KINDS.map((kind) => [kind, candidatesFor(kind)]));

/** How many bits a level will pay to save a nanosecond of decoding. */
const BITS_PER_NANOSECOND: Readonly<Record<AdaptiveLevel, number>> = { fast: 1.5, small: 0.02 };
const NODE_BYTES = 3;
const NEGLIGIBLE_BYTES = 24;
/** Numbers this few are not worth a search. */
const TINY_COUNT = 16;
/** Below this depth only encodings that end the tree soon are tried. */
const SEARCH_DEPTH = 8;

interface Search {
  readonly level: AdaptiveLevel;
  readonly depth: number;
  readonly banned: readonly Exclusion[];
}

function bodyBytes({ body = [] }: Draft): number {
  return 'estimate' in body ? body.estimate : sum(body, (part) => part.byteLength);
}

/** Gives nothing once the cost is seen to reach `budget`. */
function planDraft(encoding: Encoding, draft: Draft, count: number, search: Search, budget: number): Plan | undefined {
  let cost = NODE_BYTES + bodyBytes(draft) + (count * encoding.effort * BITS_PER_NANOSECOND[search.level]) / 8;
  const children: Plan[] = [];
  for (const child of draft.children ?? []) {
    const plan = cost < budget ? planChild(child, search, budget - cost) : undefined;
    if (!plan) return undefined;
    children.push(plan);
    cost += plan.cost;
  }
  return cost < budget ? { encoding, draft, children, cost } : undefined;
}

function isEligible(
  encoding: Encoding,
  { values, level }: Input,
  depth: number,
  passedOver: readonly Exclusion[],
): boolean {
  if (passedOver.includes(encoding.name) || (encoding.isCostly && passedOver.includes('costly'))) return false;
  if (!encoding.fits(values.width) || (encoding.isSequential && level === 'fast')) return false;
  if (values.count === 0) return encoding.name === 'plain' || encoding.name === 'strings';
  const isTiny = values.count < TINY_COUNT && values.byteLength <= 8 * TINY_COUNT;
  return encoding.isLastResort === true || (depth <= SEARCH_DEPTH && !isTiny);
}

function planChild({ values, kind, without = [], skip = [] }: Child, parent: Search, budget: number): Plan | undefined {
  const search = { level: parent.level, depth: parent.depth + 1, banned: [...parent.banned, ...without] };
  const input = new Input(values, kind, search.level);
  input.costToBeat = budget;
  const passedOver = [...search.banned, ...skip];
  let best: Plan | undefined;
  let isSettled = false;
  for (const encoding of CANDIDATES.get(kind) ?? []) {
    if (isSettled || (best && best.cost < NEGLIGIBLE_BYTES)) break;
    if (!isEligible(encoding, input, search.depth, passedOver)) continue;
    retainIf(() => {
      for (const draft of encoding.propose(input)) {
        best = planDraft(encoding, draft, values.count, search, input.costToBeat) ?? best;
        input.costToBeat = best?.cost ?? budget;
        if (draft.supersedes === 'all') isSettled = true;
        else passedOver.push(...(draft.supersedes ?? []));
      }
      return best?.encoding === encoding;
    });
  }
  return best;
}

/** The same values and level always give the same plan. */
export function selectPlan(root: Child, level: AdaptiveLevel): Plan {
  // With no budget to miss, `plain` or `strings` always succeeds.
  return planChild(root, { level, depth: 0, banned: [] }, Number.POSITIVE_INFINITY) as Plan;
}
