// Finds the cheapest tree of encodings that a policy allows. Each candidate drafts the array, and its children are
// planned in turn. A candidate is dropped as soon as its cost passes that of the best plan so far. The search may rely
// on samples and estimates. Only the plan that wins is then carried out on the whole array.
import { sum } from '../common/bytes.js';
import { retainIf } from '../kernels/heap.js';
import type { Values } from '../kernels/values.js';
import { type Candidate, type ChildKinds, type Kind, type Policy, type Prices, SAME } from './candidate.js';
import type { Costs } from './costs.js';
import { type Child, childrenOf, type Draft, isEstimated, sizeOfBody } from './encoder.js';
import { isWord, type Layout } from './encoding.js';
import { Input, type TrainingCache } from './input.js';
import { chargeFor, pricesForUnit, sizeOfNode, sourceBytesOf } from './pricing.js';
import { sampleForSearch } from './sampling.js';
import { MAX_DEPTH, type Plan } from './tree.js';

const NO_BUDGET = Number.POSITIVE_INFINITY;
/** A child that has fewer values than this in a sample says too little about the whole. */
const LEAST_GUIDING_COUNT = 400;
/**
 * Each coder starts with a record of this many bytes estimated exactly, so that its errors on short arrays count for
 * little.
 */
const NO_RECORD = { estimated: 2 ** 16, real: 2 ** 16 };

/** An array to be planned. */
interface Task {
  readonly values: Values;
  /** The number of values that each of these stands for, which is more than 1 in a sample and its children. */
  readonly scale: number;
  readonly listSize: number;
  readonly candidates: readonly Candidate[];
  /**
   * These candidates are ruled out for this array, as when one missed its estimate or could not hold all of it. Its
   * children may still use them.
   */
  readonly barred: readonly Candidate[];
  readonly depth: number;
}

/** A plan whose bodies may be mere estimates. */
interface Choice {
  readonly task: Task;
  readonly candidate: Candidate;
  /** If this is more than the task's scale, the draft and the children are those of a sample. */
  readonly scale: number;
  readonly draft: Draft;
  readonly children: readonly Choice[];
  readonly cost: number;
  /** This candidate has seen the whole array and settled the search, so those after it need no second chance. */
  settledBy: Candidate | undefined;
}

function without(task: Task, ...candidates: Candidate[]): Task {
  return { ...task, barred: [...task.barred, ...candidates] };
}

function candidatesAfter(candidate: Candidate, { candidates }: Task): Candidate[] {
  return candidates.slice(candidates.indexOf(candidate) + 1);
}

function listSizeOf(child: Child, draft: Draft, parent: Pick<Task, 'values' | 'listSize'>): number {
  return draft.listSizes?.[child.role] ?? (child.values.count === parent.values.count ? parent.listSize : 0);
}

function planOf(encoding: Layout, draft: Draft, children: readonly Plan[], ownCharge: number): Plan {
  const charge = ownCharge + sum(children, (child) => child.charge);
  const cost = sizeOfNode(draft, 1) + ownCharge + sum(children, (child) => child.cost);
  return { encoding, draft, children, cost, charge };
}

function cheaperOf(plan: Plan, rival: Plan | undefined): Plan {
  return rival && rival.cost < plan.cost ? rival : plan;
}

class Selector {
  /** For each coder whose bodies have been written, this holds their estimated and their real size. */
  private readonly records: Map<Candidate['encoder'], typeof NO_RECORD> = new Map();
  private draftCount: number = 0;
  private readonly prices: Prices;

  /** `column` is the array at the root of the tree. */
  constructor(
    private readonly policy: Policy,
    column: Values,
    private readonly trainingCache: TrainingCache,
  ) {
    this.prices = pricesForUnit(policy.prices, column);
  }

  search(task: Task, budget: number): Choice | undefined {
    const { first, lastResorts } = this.policy;
    // The last resorts need two levels of the tree: one for strings, and one for their lengths and bytes.
    const isLast = task.values.count === 0 || task.depth >= MAX_DEPTH - 1;
    // `concat` is many times slower than this once apache-arrow is loaded, which defines `Symbol.isConcatSpreadable`.
    return this.chooseAmong(isLast ? lastResorts : [...first, ...task.candidates], task, budget);
  }

  /** Replaces samples and estimates by the real encoding of the whole array, from the bottom of the tree up. */
  finish(choice: Choice): Plan {
    const { candidate, task, cost, settledBy } = choice;
    const { toleratedMiss, bytesPerDraft } = this.policy;
    const draftsBefore = this.draftCount;
    const plan = this.carryOut(choice);
    if (plan.cost <= toleratedMiss * cost || !task.candidates.includes(candidate)) return plan;
    // A rival would take about as many drafts again, and is unlikely to win back more than the estimate was out by.
    if (plan.cost - cost < (this.draftCount - draftsBefore) * bytesPerDraft) return plan;
    // The estimate was too low, so this plan may have beaten a rival that is in fact better.
    const outranked = settledBy ? candidatesAfter(settledBy, task) : [];
    const rival = this.search(without(task, candidate, ...outranked), plan.cost);
    return cheaperOf(plan, rival && this.finish(rival));
  }

  /** Writes the choice's bodies, and then offers its array to the refinements. */
  private carryOut(choice: Choice): Plan {
    const { candidate, task } = choice;
    if (choice.scale > task.scale) return this.carryOut(this.follow(choice, task));
    const plan = this.write(choice);
    const untried = this.policy.refinements.filter(({ encoder }) => encoder !== candidate.encoder);
    // An estimate may be too high as well, so a refinement that comes close is written and compared.
    const budget = this.policy.toleratedMiss * plan.cost;
    const refined = task.values.count > 0 ? this.chooseAmong(untried, task, budget) : undefined;
    return cheaperOf(plan, refined && this.write(refined));
  }

  private write({ candidate, task, draft: offered, children: chosen }: Choice): Plan {
    const { encoder } = candidate;
    const children = chosen.map((child) => this.finish(child));
    let draft = offered;
    if (isEstimated(offered.body)) {
      draft = { ...offered, body: offered.body.write() };
      const { estimated, real } = this.records.get(encoder) ?? NO_RECORD;
      this.records.set(encoder, { estimated: estimated + offered.body.estimate, real: real + sizeOfBody(draft.body) });
    }
    const charge = chargeFor(candidate, this.prices, task.values, 1, sourceBytesOf(draft));
    return planOf(encoder.encoding, draft, children, charge);
  }

  /** Returns the cheapest of the candidates, if any comes under the budget. */
  private chooseAmong(candidates: readonly Candidate[], task: Task, budget: number): Choice | undefined {
    const whole = new Input(task.values, task.scale, this.trainingCache, task.listSize);
    const draftsBefore = this.draftCount;
    let sample: Input | undefined;
    let best: Choice | undefined;
    for (const candidate of candidates) {
      if (!candidate.encoder.encoding.fits(task.values.width) || task.barred.includes(candidate)) continue;
      if (!candidate.needsWhole) sample ??= this.sampled(whole);
      const input = candidate.needsWhole ? whole : (sample as Input);
      input.budget = best?.cost ?? budget;
      // The root has no limit on its drafts. The deeper an array lies, the less likely a long search is to pay.
      const searchCost = (this.draftCount - draftsBefore + 1) * (task.depth - 1) * this.policy.bytesPerDraft;
      if (!this.isWorthTrying(candidate, input, searchCost)) continue;
      this.draftCount++;
      let draft: Draft | undefined;
      // The arrays of a draft that loses are freed at once.
      retainIf(() => {
        draft = candidate.encoder.draft(input);
        const choice = draft && this.complete(candidate, draft, input, task);
        if (!choice || candidate.keptIf?.(choice.draft) === false) return false;
        best = choice;
        return true;
      });
      // Whether the candidate settles the search may depend on the cost that it has reached.
      input.budget = best?.cost ?? budget;
      if (!draft || !candidate.settles?.(input)) continue;
      if (best && input.scale === 1) best.settledBy = candidate;
      break;
    }
    return best;
  }

  private sampled(whole: Input): Input {
    const { values, scale, listSize } = whole;
    const { sample: shape } = this.policy;
    // A sample of a sample would multiply their errors.
    const sample = shape && scale === 1 && isWord(values.width) ? sampleForSearch(values, shape, listSize) : values;
    return sample === values ? whole : new Input(sample, values.count / sample.count, this.trainingCache, listSize);
  }

  private isWorthTrying(candidate: Candidate, input: Input, searchCost: number): boolean {
    const { values, scale, budget } = input;
    if (chargeFor(candidate, this.prices, values, scale, 0) >= budget) return false;
    if (!candidate.isBaseline && searchCost >= budget) return false;
    for (const holds of candidate.when) if (!holds(input)) return false;
    return true;
  }

  private costOf(candidate: Candidate, { values, scale }: Input, draft: Draft, children: readonly Child[]): number {
    // Rival plans often end in the same coder, whose estimates are likely to err as its earlier ones have.
    const record = isEstimated(draft.body) ? this.records.get(candidate.encoder) : undefined;
    const correction = record ? record.real / record.estimated : 1;
    const charge = chargeFor(candidate, this.prices, values, scale, sourceBytesOf(draft, children));
    return correction * sizeOfNode(draft, scale) + charge;
  }

  /**
   * Plans the draft's children, following `guide` if a sample has been planned. Returns undefined once the input's
   * budget is reached.
   */
  private complete(candidate: Candidate, draft: Draft, input: Input, task: Task, guide?: Choice): Choice | undefined {
    const { scale, budget } = input;
    const arrays = childrenOf(draft);
    const children: Choice[] = [];
    let cost = this.costOf(candidate, input, draft, arrays);
    for (const child of arrays) {
      if (cost >= budget) return undefined;
      const ownScale = draft.scales?.[child.role];
      const kind = candidate.children[child.role];
      const candidates = kind === SAME ? candidatesAfter(candidate, task) : (this.policy.kinds[kind] ?? []);
      const childTask = {
        values: child.values,
        scale: ownScale ?? scale,
        listSize: listSizeOf(child, draft, input),
        candidates,
        barred: [],
        depth: task.depth + 1,
      };
      const childGuide = ownScale === undefined ? guide?.children[children.length] : undefined;
      const isGuided = childGuide !== undefined && childGuide.task.values.count >= LEAST_GUIDING_COUNT;
      const choice = isGuided ? this.follow(childGuide, childTask) : this.search(childTask, budget - cost);
      if (!choice) return undefined;
      children.push(choice);
      cost += choice.cost;
    }
    return cost < budget ? { task, candidate, scale, draft, children, cost, settledBy: undefined } : undefined;
  }

  /**
   * Applies the plan that won on a sample to the whole array. If that is not possible, the other candidates are
   * searched.
   */
  private follow(guide: Choice, task: Task): Choice {
    const { candidate } = guide;
    const { first } = this.policy;
    if (first.includes(candidate) || task.values.count === 0) return this.search(task, NO_BUDGET) as Choice;
    // A sample has seams between its stretches, so it may hide that the whole array is one constant or one sequence.
    const evident = this.chooseAmong(first, task, NO_BUDGET);
    if (evident?.candidate.settles) return evident;
    const input = new Input(task.values, 1, this.trainingCache, task.listSize);
    const draft = candidate.encoder.encoding.fits(task.values.width) && candidate.encoder.draft(input);
    if (draft) return this.complete(candidate, draft, input, task, guide) as Choice;
    return this.search(without(task, candidate), NO_BUDGET) as Choice;
  }
}

/** The result of a search, which has yet to be carried out. */
export interface Proposal {
  /** The estimated size of the plan, in bytes. */
  readonly size: number;
  finish(): Plan;
}

function sizeOf({ draft, scale, children }: Choice): number {
  return sizeOfNode(draft, scale) + sum(children, sizeOf);
}

/** What is known about an array besides its values. */
export interface Surroundings {
  readonly trainingCache?: TrainingCache;
  /** See `Input`. */
  readonly listSize?: number;
}

/** The same values and policy always give the same plan. */
export function proposePlan(values: Values, kind: Kind, policy: Policy, surroundings: Surroundings = {}): Proposal {
  const { trainingCache = new Map(), listSize = 0 } = surroundings;
  const selector = new Selector(policy, values, trainingCache);
  // Without a budget, some candidate always succeeds.
  const choice = selector.search(
    { values, scale: 1, listSize, candidates: policy.kinds[kind] ?? [], barred: [], depth: 1 },
    NO_BUDGET,
  ) as Choice;
  return { size: sizeOf(choice), finish: () => selector.finish(choice) };
}

/** A relation's draft for a column, with the kinds of its children. */
export interface Root {
  readonly encoding: Layout;
  readonly draft: Draft;
  readonly children: ChildKinds;
  readonly costs: Costs;
  readonly listSize: number;
}

/** Plans the children of a root for these values. Returns undefined if they would cost more than the budget. */
export function completePlan(root: Root, values: Values, kind: Kind, policy: Policy, budget: number): Plan | undefined {
  const { encoding, draft } = root;
  const selector = new Selector(policy, values, new Map());
  const children: Plan[] = [];
  const charge = chargeFor(root, pricesForUnit(policy.prices, values), values, 1, sourceBytesOf(draft));
  let cost = sizeOfNode(draft, 1) + charge;
  for (const child of childrenOf(draft)) {
    const childKind = root.children[child.role];
    const candidates = policy.kinds[childKind === SAME ? kind : childKind] ?? [];
    const listSize = listSizeOf(child, draft, { values, listSize: root.listSize });
    const choice = selector.search(
      { values: child.values, scale: 1, listSize, candidates, barred: [], depth: 2 },
      budget - cost,
    );
    if (!choice) return undefined;
    const plan = selector.finish(choice);
    children.push(plan);
    cost += plan.cost;
  }
  return planOf(encoding, draft, children, charge);
}
