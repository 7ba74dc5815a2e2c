import type { RelationSummary } from '../../adaptive/relation.js';
import { checkBytes, checkKeys } from '../../common/arguments.js';
import { sum } from '../../common/bytes.js';
import { type Limits, resolveLimits } from '../../common/limits.js';
import { describeUnit, type UnitDescription } from '../../unit/describe.js';
import type { Level } from '../../unit/settings.js';
import { type Footer, type Referred, type Unit, unitsOf, withReferred } from '../format/footer.js';
import { footerOf } from '../format/parse-footer.js';
import { type StoredValue, storedValueOf } from '../format/statistics.js';
import { bytesInFile, plainSizeOf, type UnitBytes, UnitReader } from './unit-reader.js';

export interface Sizes {
  /** The size of Arrow's buffers for the data. */
  readonly plainBytes: number;
  readonly compressedBytes: number;
}

export interface UnitInfo extends Sizes {
  /** The column's name, or the dotted path of a nested leaf. */
  readonly leaf: string;
  /** The unit's index among the units of its leaf. */
  readonly number: number;
  /** The unit's offset in the file. */
  readonly offset: number;
  readonly level: Level;
  readonly rowCount: number;
  readonly nullCount: number;
  readonly methods: readonly string[];
  /** The methods written as a tree, such as `dictionary(codes: bitpack, entries: delta(bins))`. */
  readonly tree: string;
  /**
   * A unit that is encoded against other columns has these: the relation in words, the columns' names, and the bytes
   * saved.
   */
  readonly relation?: string;
  readonly refersTo?: readonly string[];
  readonly savedBytes?: number;
  /** The two parts of `relation` are its rule, and the number of rows that break the rule. */
  readonly rule?: string;
  readonly exceptionCount?: number;
  /** The bounds are absent if all rows are null, or the type has no order. Strings are truncated to 32 bytes. */
  readonly minimum?: StoredValue;
  readonly maximum?: StoredValue;
}

export interface RelationInfo {
  /** The relation in words, such as "total = fare + tip, with 12 exceptions". */
  readonly description: string;
  /** The two parts of the description, such as "total = fare + tip" and 12. */
  readonly rule: string;
  readonly exceptionCount: number;
  readonly savedBytes: number;
  /** The number of row groups that use the relation. */
  readonly unitCount: number;
}

export interface ColumnInfo extends Sizes {
  readonly name: string;
  readonly type: string;
  readonly nullCount: number;
  /** The bytes that reading this column fetches: its own, and those of the columns that it refers to. */
  readonly readBytes: number;
  readonly relations: readonly RelationInfo[];
  /** Every method that any of the column's units uses. */
  readonly methods: readonly string[];
  readonly units: readonly UnitInfo[];
}

/** Here `compressedBytes` is the size of the whole file, with its footer. */
export interface FileInfo extends Sizes {
  readonly formatVersion: number;
  readonly rowCount: number;
  readonly rowGroupCount: number;
  readonly columns: readonly ColumnInfo[];
}

function descriptionOf({ rule, exceptionCount }: RelationSummary): string {
  if (exceptionCount === 0) return rule;
  return `${rule}, with ${exceptionCount.toLocaleString('en-US')} exception${exceptionCount === 1 ? '' : 's'}`;
}

/** Where a unit's values are stored, and how they are encoded. */
type Coding = UnitDescription & Pick<UnitInfo, 'offset' | 'compressedBytes'>;

class Describer {
  private readonly stacks: Map<Referred, Coding[]> = new Map();

  constructor(
    private readonly reader: UnitReader,
    private readonly footerShare: number,
  ) {}

  codingOf(unit: Unit): Coding {
    if (unit.isStacked && unit.referred) return this.codingInStack(unit, unit.referred[0]);
    const names = [unit.leaf.path, ...namesReferredBy(unit)];
    const description = this.reader.withUnit(unit, (stored) => describeUnit(stored, names));
    // An inline unit is assumed to have the same compression ratio as the whole footer.
    const compressedBytes = unit.inline ? Math.ceil(this.footerShare * unit.inline.length) : unit.byteLength;
    return { ...description, offset: unit.offset, compressedBytes };
  }

  /** The members of a stack share its bytes evenly. */
  private codingInStack({ rowCount, placeInStack = 0 }: Unit, stack: Referred): Coding {
    const parts = this.stacks.get(stack) ?? stack.units.map((unit) => this.codingOf(unit));
    this.stacks.set(stack, parts);
    const memberCount = sum(stack.units, (unit) => unit.rowCount) / rowCount;
    const bytesBefore = (place: number): number =>
      Math.floor((sum(parts, (part) => part.compressedBytes) * place) / memberCount);
    return {
      methods: [...new Set(['stacked', ...parts.flatMap((part) => part.methods)])],
      tree: `stacked(${memberCount} leaves from ${stack.layout.path}: ${parts[0].tree})`,
      offset: stack.units[0].offset,
      compressedBytes: bytesBefore(placeInStack + 1) - bytesBefore(placeInStack),
    };
  }
}

function namesReferredBy({ referred = [] }: Unit): string[] {
  return referred.map(({ layout, isPositions }) => (isPositions ? `the position in ${layout.path}` : layout.path));
}

function unitInfo(unit: Unit, describer: Describer): UnitInfo {
  const { leaf, number, level, rowCount, nullCount, bounds } = unit;
  const { methods, tree, relation, offset, compressedBytes } = describer.codingOf(unit);
  return {
    leaf: leaf.path,
    number,
    offset,
    level,
    rowCount,
    nullCount,
    plainBytes: plainSizeOf(unit),
    compressedBytes,
    methods,
    tree,
    ...(relation && {
      relation: descriptionOf(relation),
      ...relation,
      refersTo: unit.referred?.map(({ layout }) => layout.path),
      savedBytes: unit.relation?.savedBytes,
    }),
    ...(bounds && {
      minimum: storedValueOf(bounds.minimum, leaf.type),
      maximum: storedValueOf(bounds.maximum, leaf.type),
    }),
  };
}

/** Adds up the relations that have the same rule. */
export function joinRelations(relations: readonly Omit<RelationInfo, 'description'>[]): RelationInfo[] {
  const totals = new Map<string, { rule: string; exceptionCount: number; savedBytes: number; unitCount: number }>();
  for (const { rule, exceptionCount, savedBytes, unitCount } of relations) {
    const total = totals.get(rule) ?? { rule, exceptionCount: 0, savedBytes: 0, unitCount: 0 };
    total.exceptionCount += exceptionCount;
    total.savedBytes += savedBytes;
    total.unitCount += unitCount;
    totals.set(rule, total);
  }
  return [...totals.values()].map((total) => ({ description: descriptionOf(total), ...total }));
}

export function describeFile(footer: Footer, bytesOf: UnitBytes): FileInfo {
  const describer = new Describer(new UnitReader(bytesOf), footer.footerShare ?? 1);
  const columns = footer.schema.fields.map(({ name, type }, index): ColumnInfo => {
    const chunks = footer.groups.map((group) => group.chunks[index]);
    const units = unitsOf(chunks).map((unit) => unitInfo(unit, describer));
    return {
      name,
      type: String(type),
      nullCount: sum(chunks, (chunk) => sum(chunk.leaves[0], (unit) => unit.nullCount)),
      plainBytes: sum(units, (unit) => unit.plainBytes),
      compressedBytes: sum(units, (unit) => unit.compressedBytes),
      readBytes: sum(withReferred(unitsOf(chunks)), (unit) => unit.byteLength),
      relations: joinRelations(
        units.flatMap(({ rule, exceptionCount = 0, savedBytes = 0 }) =>
          rule === undefined ? [] : [{ rule, exceptionCount, savedBytes, unitCount: 1 }],
        ),
      ),
      methods: [...new Set(units.flatMap((unit) => unit.methods))],
      units,
    };
  });
  return {
    formatVersion: footer.formatVersion,
    rowCount: footer.rowCount,
    rowGroupCount: footer.groups.length,
    plainBytes: sum(columns, (column) => column.plainBytes),
    compressedBytes: footer.fileBytes,
    columns,
  };
}

/** Describes a file, column by column and unit by unit. It checks every checksum, but decodes no values. */
export function inspect(bytes: Uint8Array, options: { limits?: Partial<Limits> } = {}): FileInfo {
  checkKeys('options', options, ['limits']);
  return describeFile(footerOf(checkBytes('the input', bytes), resolveLimits(options.limits)), bytesInFile(bytes));
}
