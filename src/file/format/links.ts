// Ties the related and the stacked units of a row group to the leaves that they need, and checks that those suit them.
import { MAX_REFERENCES, maxLinksIn } from '../../adaptive/relation.js';
import { sum } from '../../common/bytes.js';
import { corrupt, located } from '../../common/errors.js';
import { UNIT_TARGET_BYTES } from '../../common/limits.js';
import { leafSizeOf, type Referred, type StackOf, type Unit } from './footer.js';

const OFFSET_BYTES = 4;

/** Returns the leaf's only unit. A leaf of several units can be neither related nor stacked. */
function soleUnitOf({ units }: Referred): Unit {
  if (units.length !== 1) throw corrupt('only a whole leaf can refer to others');
  return units[0];
}

/** A real stack has few units, since the writer ends a stack's unit only when it has the most rows allowed. */
const MAX_STACK_UNITS = 512;

/** Marks a leaf or a stack as needed by others, and returns its number of rows. `known` has those already marked. */
function referTo({ layout, units }: Referred, known: Map<readonly Unit[], number>): number {
  const knownRows = known.get(units);
  if (knownRows !== undefined) return knownRows;
  const rowCount = sum(units, (unit) => unit.rowCount);
  // The whole leaf is decoded for any unit that needs it. Each string takes an offset, even if it is empty.
  const byteLength = Math.max(leafSizeOf(units), rowCount * (layout.type.width || OFFSET_BYTES));
  if (byteLength > UNIT_TARGET_BYTES) throw corrupt(`${layout.path} is too large for other leaves to need it`);
  for (const unit of units) unit.isReferred = true;
  known.set(units, rowCount);
  return rowCount;
}

function linkRelation(unit: Unit, leaves: readonly Referred[], known: Map<readonly Unit[], number>): void {
  const links = unit.relation?.links ?? [];
  if (links.length === 0 || links.length > MAX_REFERENCES) throw corrupt(`it refers to ${links.length} columns`);
  unit.referred = links.map(({ leaf, isPositions }): Referred => {
    const other = leaves[leaf];
    if (!other) throw corrupt(`it refers to leaf ${leaf}, which is not there`);
    const rowCount = referTo(other, known);
    // List lengths are checked against the unit's rows later, once they have been decoded.
    const suits = isPositions ? other.layout.type.isLengths : rowCount === unit.rowCount;
    if (!suits) throw corrupt(`it refers to ${JSON.stringify(other.layout.path)}, which has other rows`);
    return { layout: other.layout, units: other.units, isPositions };
  });
}

function linkStack({ members, data: stack }: StackOf<Referred>, leaves: readonly Referred[]): void {
  const { kind, width } = stack.layout.type;
  const cellCount = referTo(stack, new Map());
  if (stack.units.length > MAX_STACK_UNITS) throw corrupt('a stack has too many units');
  if (kind === 'bool') throw corrupt('booleans cannot be stacked');
  if (stack.units.some((unit) => unit.relation || unit.isStacked)) throw corrupt('a stack refers to other leaves');
  for (const [place, number] of members.entries()) {
    const unit = soleUnitOf(leaves[number]);
    const { type } = unit.leaf;
    const suits = type.kind === kind && type.width === width && unit.rowCount * members.length === cellCount;
    if (!unit.isStacked || unit.referred || !suits) throw corrupt(`${unit.leaf.path} does not suit its stack`);
    unit.placeInStack = place;
    unit.referred = [stack];
  }
}

/** Checks that no chain of references is too long. A cycle counts as such a chain. */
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
  const known = new Map<readonly Unit[], number>();
  for (const leaf of leaves) {
    if (!leaf.units.some((unit) => unit.relation || unit.isStacked)) continue;
    located({ column: leaf.layout.path }, () => {
      const unit = soleUnitOf(leaf);
      if (unit.isStacked && !unit.referred) throw corrupt('its stack is not there');
      if (unit.isStacked) return;
      linkRelation(unit, leaves, known);
      related.push(unit);
    });
  }
  checkChains(related, maxLinksIn(version));
}
