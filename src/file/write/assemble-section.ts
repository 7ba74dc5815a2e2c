// Decides, from their real sizes, which leaves of a section are stored on their own, related or stacked.
import { sum } from '../../common/bytes.js';
import { type EncodedUnit, stackedUnitOf } from '../../unit/encode.js';
import { relationPolicyOf } from '../../unit/find-relations.js';
import { defaultUnitRows } from '../../unit/settings.js';
import type { ChunkOf, SectionHeader, StackOf } from '../format/footer.js';
import type { SectionOf } from './footer-writer.js';
import type { EncodedLeaf, LeafJob } from './leaf-encoder.js';

/** Reading one leaf of a stack reads them all, so a stack must save this share. */
const LEAST_STACK_SAVING = 0.04;
/** Fetching this much more takes no time worth counting. */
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
  private readonly decided: Map<number, Decision> = new Map();

  /** `isNested` says for each leaf whether its column has others. */
  constructor(
    private readonly rowCount: number,
    private readonly jobs: readonly LeafJob[],
    private readonly encoded: readonly EncodedLeaf[],
    private readonly isNested: readonly boolean[],
  ) {
    for (const [number, { members }] of jobs.entries()) if (members) this.tryStack(members, encoded[number].units);
  }

  unitsOf(leaf: number): Units {
    return this.decide(leaf).units;
  }

  /** How many bytes reading the leaf may fetch. */
  private readLimitOf(leaf: number): number {
    const { maxUnitBytes, settings } = this.jobs[leaf];
    // A row group that was asked to be longer than usual may take that much more, or it would lose its relations.
    const rowLimit = Math.max(1, this.rowCount / defaultUnitRows(settings.level)) * maxUnitBytes;
    if (!this.isNested[leaf]) return rowLimit;
    const factor = relationPolicyOf(settings)?.maxFieldReadFactor ?? 1;
    return Math.min(Math.max(rowLimit, FREE_READ_BYTES), factor * sizeOf(this.encoded[leaf].units) + FREE_READ_BYTES);
  }

  private tryStack(members: readonly number[], units: Units): void {
    const size = sizeOf(units);
    const apart = sum(
      members,
      (leaf) => this.encoded[leaf].related[0]?.bytes.length ?? sizeOf(this.encoded[leaf].units),
    );
    if (size > (1 - LEAST_STACK_SAVING) * apart || members.some((leaf) => size > this.readLimitOf(leaf))) return;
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

/** `encoded` has the result of each of the jobs, which are those of the section's leaves and then of its stacks. */
export function assembleSection(
  { header, chunks }: { header: SectionHeader; chunks: readonly ChunkOf<LeafJob>[] },
  jobs: readonly LeafJob[],
  encoded: readonly EncodedLeaf[],
): EncodedSection {
  const isNested = chunks.flatMap(({ leaves }) => leaves.map(() => leaves.length > 1));
  const assembler = new Assembler(header.rowCount, jobs, encoded, isNested);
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
