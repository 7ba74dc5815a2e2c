// Chooses a tree of encodings. Each candidate drafts the array, and its children are planned in turn; the coders at
// the leaves are judged on samples, and only the winners run. At `fast` a long array is searched on a sample alone,
// and the plan that wins there guides one pass over the whole.
import { sum } from '../common/bytes.js';
import { retainIf, scoped } from '../kernels/heap.js';
import { stretchesOf } from '../kernels/samples.js';
import { type Child, type Draft, type Encoding, type Exclusion, isWord } from './encoding.js';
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
    .filter((encoding) => encoding.candidateFor.includes(kind) && !encoding.isRefinement)
    .sort((one, other) => turnOf(one) - turnOf(other));
}

const CANDIDATES: ReadonlyMap<Kind, readonly Encoding[]> = new Map(KINDS.map((kind) => [kind, candidatesFor(kind)]));

/** How many bits a level will pay to save a nanosecond of decoding. */
const BITS_PER_NANOSECOND: Readonly<Record<AdaptiveLevel, number>> = { fast: 1.8, small: 0.04, smallest: 0.0003 };
const NODE_BYTES = 3;
const NEGLIGIBLE_BYTES = 24;
/** Numbers this few are not worth a search. At `fast` more are not, since a search takes as long as packing thousands. */
const TINY_COUNT: Readonly<Record<AdaptiveLevel, number>> = { fast: 150, small: 16, smallest: 16 };
/** Below this depth only encodings that end the tree soon are tried. */
const SEARCH_DEPTH = 9;
const SAMPLE = { stretchCount: 8, stretchLength: 256, leastCount: 6000 } as const;
/** A child that has fewer values than this in the sample says too little about the whole. */
const LEAST_GUIDING_COUNT = 400;

interface Search {
  readonly level: AdaptiveLevel;
  readonly depth: number;
  readonly banned: readonly Exclusion[];
  /** Above 1 on a sample. */
  readonly scale: number;
}

export function bodyBytes({ body = [] }: Draft): number {
  return 'estimate' in body ? body.estimate : sum(body, (part) => part.byteLength);
}

/** The expected size alone. */
export function bytesOfPlan(plan: Plan): number {
  return NODE_BYTES + bodyBytes(plan.draft) + sum(plan.children, bytesOfPlan);
}

function guideFor(guide: Plan | undefined, index: number): Plan | undefined {
  const sampled = guide?.draft.children?.[index];
  return sampled && sampled.weight === undefined && sampled.values.count >= LEAST_GUIDING_COUNT
    ? guide?.children[index]
    : undefined;
}

/** Gives nothing once the cost is seen to reach the input's cost to beat. */
function planDraft(encoding: Encoding, draft: Draft, input: Input, search: Search, guide?: Plan): Plan | undefined {
  const timeCharge = (input.values.count * encoding.effort * BITS_PER_NANOSECOND[search.level]) / 8;
  let cost = NODE_BYTES / search.scale + bodyBytes(draft) + (draft.surcharge ?? 0) + timeCharge;
  const children: Plan[] = [];
  for (const child of draft.children ?? []) {
    const weight = child.weight ?? 1;
    const budget = (input.costToBeat - cost) / weight;
    const plan = budget > 0 ? planChild(child, search, budget, guideFor(guide, children.length)) : undefined;
    if (!plan) return undefined;
    children.push(plan);
    cost += plan.cost * weight;
  }
  return cost < input.costToBeat ? { encoding, draft, children, cost } : undefined;
}

function isEligible(
  encoding: Encoding,
  { values, level }: Input,
  search: Search,
  passedOver: readonly Exclusion[],
): boolean {
  if (
    !encoding.fits(values.width) ||
    (encoding.isSequential && level === 'fast') ||
    encoding.levels?.includes(level) === false
  )
    return false;
  if (passedOver.includes(encoding.name) || (encoding.isCostly && passedOver.includes('costly'))) return false;
  if (values.count === 0) return encoding.name === 'plain' || encoding.name === 'strings';
  const tinyCount = search.scale > 1 || search.depth > 1 ? TINY_COUNT[level] : TINY_COUNT.small;
  const isTiny = values.count < tinyCount && values.byteLength <= 8 * tinyCount;
  return encoding.isLastResort === true || (search.depth <= SEARCH_DEPTH && !isTiny);
}

function planAmong(
  candidates: readonly Encoding[],
  input: Input,
  search: Search,
  skip: readonly Exclusion[],
  guide?: Plan,
): Plan | undefined {
  const passedOver = [...search.banned, ...skip];
  let best: Plan | undefined;
  let isSettled = false;
  input.guide = guide?.draft;
  for (const encoding of candidates) {
    if (isSettled || (best && best.cost < NEGLIGIBLE_BYTES / search.scale)) break;
    if (!isEligible(encoding, input, search, passedOver)) continue;
    retainIf(() => {
      for (const draft of encoding.propose(input)) {
        best = planDraft(encoding, draft, input, search, guide) ?? best;
        input.costToBeat = best?.cost ?? input.costToBeat;
        if (draft.supersedes === 'all') isSettled = true;
        else if (draft.supersedes) passedOver.push(...draft.supersedes);
      }
      return best?.encoding === encoding;
    });
  }
  return best;
}

/** The plan for a sample. Its arrays are gone, and only its choices may be used. */
function planSample(child: Child, parent: Search): Plan | undefined {
  return scoped(() => {
    const values = stretchesOf(child.values, SAMPLE.stretchCount, SAMPLE.stretchLength);
    return planChild(
      { ...child, values },
      { ...parent, scale: child.values.count / values.count },
      Number.POSITIVE_INFINITY,
    );
  });
}

/** These give up at once on nearly every array, and a sample cannot show them. */
const WHOLE_ARRAY_CANDIDATES: readonly Encoding[] = Object.values<Encoding>(ENCODINGS).filter(
  (encoding) => encoding.needsWholeArray,
);

function planChild(child: Child, parent: Search, budget: number, given?: Plan): Plan | undefined {
  const { values, kind, without, skip = [] } = child;
  const search = {
    ...parent,
    depth: parent.depth + 1,
    banned: without ? [...parent.banned, ...without] : parent.banned,
  };
  const input = new Input(values, kind, search.level);
  input.costToBeat = budget;
  input.scale = search.scale;
  if (
    search.level === 'fast' &&
    search.scale === 1 &&
    isWord(values.width) &&
    (given || values.count >= SAMPLE.leastCount)
  ) {
    const trivial = planAmong(WHOLE_ARRAY_CANDIDATES, input, search, skip);
    if (trivial) return trivial;
    const guide = given ?? planSample(child, parent);
    if (!given && guide && (guide.cost * values.count) / (SAMPLE.stretchCount * SAMPLE.stretchLength) > budget)
      return undefined;
    const guided = guide && planAmong([guide.encoding], input, search, skip, guide);
    if (guided) return guided;
    if (given) return planChild(child, parent, budget);
  }
  return planAmong(CANDIDATES.get(kind) ?? [], input, search, skip);
}

const REFINEMENTS: readonly Encoding[] = Object.values<Encoding>(ENCODINGS).filter((encoding) => encoding.isRefinement);

function withRefinedChildren(plan: Plan, level: AdaptiveLevel): Plan {
  if (level !== 'smallest') return plan;
  const children = (plan.draft.children ?? []).map((child, index) => refined(plan.children[index], child, level));
  const saved = sum(plan.children, (child) => child.cost) - sum(children, (child) => child.cost);
  return { ...plan, children, cost: plan.cost - saved };
}

/** Offers every array of the winning plan, from the leaves up, to the encodings that are too slow for the search. */
function refined(given: Plan, { values, kind }: Child, level: AdaptiveLevel): Plan {
  const plan = withRefinedChildren(given, level);
  const input = new Input(values, kind, level);
  input.costToBeat = plan.cost;
  const candidates = REFINEMENTS.filter((encoding) => encoding.candidateFor.includes(kind));
  return planAmong(candidates, input, rootSearch(level), []) ?? plan;
}

function rootSearch(level: AdaptiveLevel): Search {
  return { level, depth: 0, banned: [], scale: 1 };
}

/** The same values and level always give the same plan. */
export function selectPlan(root: Child, level: AdaptiveLevel): Plan {
  // With no budget to miss, `plain` or `strings` always succeeds.
  const plan = planChild(root, rootSearch(level), Number.POSITIVE_INFINITY) as Plan;
  return level === 'smallest' ? refined(plan, root, level) : plan;
}

/** Plans the children of a root that the caller has drafted. */
export function completePlan(encoding: Encoding, draft: Draft, input: Input): Plan | undefined {
  const plan = planDraft(encoding, draft, input, { ...rootSearch(input.level), depth: 1 });
  return plan && withRefinedChildren(plan, input.level);
}
