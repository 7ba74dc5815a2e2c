// Tracks which leaves refer to which, and prevents cycles and chains that are too long.

function neighboursIn(edges: ReadonlyMap<number, readonly number[]>, leaf: number): readonly number[] {
  return edges.get(leaf) ?? [];
}

/**
 * Records that a chain of this length ends at the leaf, and so that longer chains end at the leaves that `edges` lead
 * to.
 */
function lengthen(
  lengths: Map<number, number>,
  edges: ReadonlyMap<number, readonly number[]>,
  leaf: number,
  length: number,
): void {
  if (length <= (lengths.get(leaf) ?? 0)) return;
  lengths.set(leaf, length);
  for (const next of neighboursIn(edges, leaf)) lengthen(lengths, edges, next, length + 1);
}

export class Chains {
  private readonly references: Map<number, readonly number[]> = new Map();
  private readonly dependants: Map<number, number[]> = new Map();
  /**
   * For each leaf, these hold the length of the longest chain that starts there, and of the longest that ends there.
   */
  private readonly linksBelow: Map<number, number> = new Map();
  private readonly linksAbove: Map<number, number> = new Map();

  /** Lets the leaf refer to the others, if the chains allow it. Returns whether it did. */
  link(leaf: number, others: readonly number[], maxLinks: number): boolean {
    const below = 1 + Math.max(...others.map((other) => this.linksBelow.get(other) ?? 0));
    const above = this.linksAbove.get(leaf) ?? 0;
    if (above + below > maxLinks || this.reach(others).has(leaf)) return false;
    this.references.set(leaf, [...neighboursIn(this.references, leaf), ...others]);
    for (const other of others) {
      const dependants = this.dependants.get(other) ?? [];
      dependants.push(leaf);
      this.dependants.set(other, dependants);
      lengthen(this.linksAbove, this.references, other, above + 1);
    }
    lengthen(this.linksBelow, this.dependants, leaf, below);
    return true;
  }

  /** Lists the leaves, and all that they refer to. */
  private reach(leaves: readonly number[]): Set<number> {
    const reached = new Set(leaves);
    for (const leaf of reached) for (const next of neighboursIn(this.references, leaf)) reached.add(next);
    return reached;
  }
}
