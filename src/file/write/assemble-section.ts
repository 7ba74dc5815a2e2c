// Decides, from their real sizes, which leaves of a section are stored on their own, related or stacked.
import { sum } from '../../common/bytes.js';
import { type EncodedUnit, stackedUnitOf } from '../../unit/encode.js';
import { relationPolicyOf } from '../../unit/find-relations.js';
import { defaultUnitRows } from '../../unit/settings.js';
import type { ChunkOf, SectionHeader, StackOf } from '../format/footer.js';
import type { SectionOf } from './footer-writer.js';
import type { EncodedLeaf, LeafJob } from './leaf-encoder.js';

/** Reading one leaf of a stack reads them all, so a stack is kept only if it saves this share of their size. */
const LEAST_STACK_SAVING = 0.04;
/** A stack of many leaves is first compared with this share of them. If it saves much, the rest are never encoded alone. */
const PROBED_SHARE = 1 / 8;
/**
 * Multiples of the golden ratio are spread evenly, so they do not fall in step with any pattern among a table's
 * columns.
 */
const GOLDEN_RATIO = (1 + Math.sqrt(5)) / 2;
const LEAST_PROBED_MEMBERS = 64;
const CLEAR_STACK_SAVING = 0.25;
/** A read may always fetch this many extra bytes, since they take no noticeable time. */
const FREE_READ_BYTES = 16 * 2 ** 10;

export type EncodedSection = SectionOf<EncodedUnit>;

type Units = readonly EncodedUnit[];

/** A leaf's units, and all the lists of units that reading it fetches. */
interface Decision {
  readonly units: Units;
  readonly fetched: ReadonlySet<Units>;
}

function sizeOf(units: Units): number {
  return sum(units, (unit) => unit.bytes.length);
}

class Assembler {
  readonly stacks: StackOf<Units>[] = [];
  /** The results of the jobs that have been done. */
  readonly encoded: EncodedLeaf[] = [];
  private readonly decided: Map<number, Decision> = new Map();

  /** `isNested` says for each leaf whether its column has other leaves too. */
  constructor(
    private readonly rowCount: number,
    private readonly jobs: readonly LeafJob[],
    private readonly isNested: readonly boolean[],
  ) {}

  /** Lists the leaves whose jobs can wait until their stack has been compared with its other members. */
  deferredLeaves(): Set<number> {
    const probed = this.jobs.filter(({ members = [] }) => members.length >= LEAST_PROBED_MEMBERS);
    const unprobed = probed.flatMap(({ members = [] }) =>
      members.filter((_, place) => (place * GOLDEN_RATIO) % 1 >= PROBED_SHARE),
    );
    // The read limit of a nested leaf depends on its own size.
    return new Set(unprobed.filter((leaf) => !this.isNested[leaf]));
  }

  isDecided(leaf: number): boolean {
    return this.decided.has(leaf);
  }

  /** Keeps each remaining stack that saves this share of what its members take when stored separately. */
  chooseStacks(leastSaving: number): void {
    for (const [number, { members }] of this.jobs.entries())
      if (members && !this.isDecided(members[0])) this.tryStack(members, this.encoded[number].units, leastSaving);
  }

  unitsOf(leaf: number): Units {
    return this.decide(leaf).units;
  }

  /** Computes how many bytes reading the leaf may fetch. */
  private readLimitOf(leaf: number): number {
    const { maxUnitBytes, settings } = this.jobs[leaf];
    // If the user asked for longer row groups than usual, the limit grows with them, or they would lose their
    // relations.
    const rowLimit = Math.max(1, this.rowCount / defaultUnitRows(settings.level)) * maxUnitBytes;
    if (!this.isNested[leaf]) return rowLimit;
    const factor = relationPolicyOf(settings)?.maxFieldReadFactor ?? 1;
    return Math.min(Math.max(rowLimit, FREE_READ_BYTES), factor * sizeOf(this.encoded[leaf].units) + FREE_READ_BYTES);
  }

  /**
   * Estimates the leaves' size when stored separately. A leaf that has not been encoded yet is given the lower quartile
   * of the known sizes.
   */
  private sizeApart(leaves: readonly number[]): number {
    const known = leaves.map((leaf) => this.encoded[leaf]).filter(Boolean);
    const sizes = known.map(({ related, units }) => related[0]?.bytes.length ?? sizeOf(units));
    const lowerQuartile = Float64Array.from(sizes).sort()[sizes.length >> 2];
    return sum(sizes, (size) => size) + lowerQuartile * (leaves.length - known.length);
  }

  private tryStack(members: readonly number[], units: Units, leastSaving: number): void {
    const size = sizeOf(units);
    if (size > (1 - leastSaving) * this.sizeApart(members)) return;
    if (members.some((leaf) => size > this.readLimitOf(leaf))) return;
    this.stacks.push({ members, data: units });
    for (const member of members) {
      const { leaf, settings } = this.jobs[member];
      this.decided.set(member, { units: [stackedUnitOf(leaf, settings)], fetched: new Set([units]) });
    }
  }

  private decide(leaf: number): Decision {
    const known = this.decided.get(leaf);
    if (known) return known;
    const { units, related } = this.encoded[leaf];
    const choices = related.map((unit): Decision => {
      const own = [unit];
      const referred = (unit.descriptor.relation?.links ?? []).flatMap((link) => [...this.decide(link.leaf).fetched]);
      return { units: own, fetched: new Set([own, ...referred]) };
    });
    const affordable = choices.find(({ fetched }) => sum([...fetched], sizeOf) <= this.readLimitOf(leaf));
    const decision = affordable ?? { units, fetched: new Set([units]) };
    this.decided.set(leaf, decision);
    return decision;
  }
}

/** Yields the jobs that it needs done next, and takes their results. `jobs` are those of the leaves, and then of the stacks. */
export function* assembleSection(
  { header, chunks }: { header: SectionHeader; chunks: readonly ChunkOf<LeafJob>[] },
  jobs: readonly LeafJob[],
): Generator<LeafJob[], EncodedSection, EncodedLeaf[]> {
  const isNested = chunks.flatMap(({ leaves }) => leaves.map(() => leaves.length > 1));
  const assembler = new Assembler(header.rowCount, jobs, isNested);
  const deferred = assembler.deferredLeaves();
  // The second round usually has no jobs. It then only decides on the stacks that did not win clearly.
  const rounds = [
    { isWanted: (number: number) => !deferred.has(number), leastSaving: CLEAR_STACK_SAVING },
    {
      isWanted: (number: number) => deferred.has(number) && !assembler.isDecided(number),
      leastSaving: LEAST_STACK_SAVING,
    },
  ];
  for (const { isWanted, leastSaving } of rounds) {
    const numbers = [...jobs.keys()].filter(isWanted);
    const results = numbers.length > 0 ? yield numbers.map((number) => jobs[number]) : [];
    for (const [place, number] of numbers.entries()) assembler.encoded[number] = results[place];
    assembler.chooseStacks(leastSaving);
  }
  let next = 0;
  return {
    header,
    chunks: chunks.map(({ leaves, dictionaries }) => ({
      leaves: leaves.map(() => assembler.unitsOf(next++)),
      dictionaries,
    })),
    stacks: assembler.stacks,
  };
}
