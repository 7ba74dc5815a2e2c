// Ties the related and the stacked units of a row group to the leaves that they need, and checks that those suit them.
import { MAX_REFERENCES, maxLinksIn } from '../../adaptive/relation.js';
import { sum } from '../../common/bytes.js';
import { corrupt, located } from '../../common/errors.js';
import type { Referred, StackOf, Unit } from './footer.js';

/** The only unit of the leaf, since no other can be related or stacked. */
function soleUnitOf({ units }: Referred): Unit {
  if (units.length !== 1) throw corrupt('only a whole leaf can refer to others');
  return units[0];
}

function refer(unit: Unit, referred: readonly Referred[]): void {
  unit.referred = referred;
  for (const { units } of referred) for (const other of units) other.isReferred = true;
}

function linkRelation(unit: Unit, leaves: readonly Referred[]): void {
  const links = unit.relation?.links ?? [];
  if (links.length === 0 || links.length > MAX_REFERENCES) throw corrupt(`it refers to ${links.length} columns`);
  const referred = links.map(({ leaf, isPositions }): Referred => {
    const other = leaves[leaf];
    if (!other) throw corrupt(`it refers to leaf ${leaf}, which is not there`);
    // Lengths are checked against the unit's rows once they have been decoded.
    const suits = isPositions ? other.layout.type.isLengths : sum(other.units, (own) => own.rowCount) === unit.rowCount;
    if (!suits) throw corrupt(`it refers to ${JSON.stringify(other.layout.path)}, which has other rows`);
    return { ...other, isPositions };
  });
  refer(unit, referred);
}

function linkStack({ members, data: stack }: StackOf<Referred>, leaves: readonly Referred[]): void {
  const { kind, width } = stack.layout.type;
  const cellCount = sum(stack.units, (unit) => unit.rowCount);
  if (kind === 'bool') throw corrupt('booleans cannot be stacked');
  if (stack.units.some((unit) => unit.relation || unit.isStacked)) throw corrupt('a stack refers to other leaves');
  for (const [place, number] of members.entries()) {
    const unit = soleUnitOf(leaves[number]);
    const { type } = unit.leaf;
    const suits = type.kind === kind && type.width === width && unit.rowCount * members.length === cellCount;
    if (!unit.isStacked || unit.referred || !suits) throw corrupt(`${unit.leaf.path} does not suit its stack`);
    unit.placeInStack = place;
    refer(unit, [stack]);
  }
}

/** A circle counts as a chain that is too long. */
function checkChains(related: readonly Unit[], maxLinks: number): void {
  const lengths = new Map<Unit, number>();
  const linksBelow = (unit: Unit | undefined, linksAbove: number): number => {
    if (!unit?.relation || !unit.referred) return 0;
    let length = lengths.get(unit);
    if (length === undefined && linksAbove < maxLinks)
      length = 1 + Math.max(...unit.referred.map(({ units }) => linksBelow(units[0], linksAbove + 1)));
    if (length === undefined || linksAbove + length > maxLinks)
      throw corrupt('its references lead into a circle, or too long a chain');
    lengths.set(unit, length);
    return length;
  };
  for (const unit of related) located({ column: unit.leaf.path }, () => linksBelow(unit, 0));
}

/** `leaves` are those of all the row group's columns, in order. The members of the stacks are among them. */
export function linkUnits(leaves: readonly Referred[], stacks: readonly StackOf<Referred>[], version: number): void {
  for (const stack of stacks) linkStack(stack, leaves);
  const related: Unit[] = [];
  for (const leaf of leaves) {
    if (!leaf.units.some((unit) => unit.relation || unit.isStacked)) continue;
    located({ column: leaf.layout.path }, () => {
      const unit = soleUnitOf(leaf);
      if (unit.isStacked && !unit.referred) throw corrupt('its stack is not there');
      if (unit.isStacked) return;
      linkRelation(unit, leaves);
      related.push(unit);
    });
  }
  checkChains(related, maxLinksIn(version));
}
