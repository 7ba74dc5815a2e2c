// Decodes units for one read of one row group. The caller has to fetch their bytes first.
import type { Allocator } from '../../common/buffers.js';
import { partOf, sum, unclearedBytes } from '../../common/bytes.js';
import { located, placed, prefixed } from '../../common/errors.js';
import { concatLeaves, type Leaf, type LeafType, plainSize } from '../../common/leaf.js';
import { enforceLimit } from '../../common/limits.js';
import { allocate, copyIn, kernels, scoped, span, view } from '../../kernels/heap.js';
import { type Cast, castLeaf, expandLeaf } from '../../unit/convert.js';
import { decodeLeaf, decodeLeafCodes, decodeUnit, decodeUnitRows, expandCodes } from '../../unit/decode.js';
import type { StoredUnit } from '../../unit/open-unit.js';
import {
  type CodedLeaf,
  codedLeafOf,
  type KeyedLeaf,
  keyedByCodes,
  keyedLeafOf,
  positionsColumnOf,
  type ReferredColumn,
} from '../../unit/references.js';
import {
  type Chunk,
  leafSizeOf,
  MAX_LEAF_SIZE,
  type Referred,
  type Unit,
  unitsOf,
  withReferred,
} from '../format/footer.js';

/** Returns a unit's bytes. If they have yet to be read, they may be put in `room`, which has the unit's length. */
export type UnitBytes = (unit: Unit, room?: Uint8Array) => Uint8Array;

export function bytesInFile(file: Uint8Array): UnitBytes {
  return (unit: Unit): Uint8Array => partOf(file, unit.offset, unit.byteLength);
}

export function plainSizeOf(unit: Unit): number {
  return plainSize(unit.leaf.type, unit.rowCount, unit.nullCount, unit.valueBytes);
}

/** Reading a few columns may decode this many bytes of other columns, beyond the limit on its output. */
const REFERRED_LEEWAY_BYTES = 2 ** 28;

/**
 * Checks the size of the leaves that a row group's chunks refer to. Those are decoded too, although they are not
 * output.
 */
export function admitReferred(chunks: readonly Chunk[], maxOutputBytes: number): void {
  const byteLength = sum(withReferred(unitsOf(chunks, () => true)), plainSizeOf);
  const subject = 'the size of a row group with the columns that it refers to';
  enforceLimit(subject, byteLength, 'maxOutputBytes', maxOutputBytes + REFERRED_LEEWAY_BYTES);
}

/** The units of one leaf in one section. */
type Units = readonly Unit[];

function remembered<Result>(known: Map<Units, Result>, units: Units, decode: () => Result): Result {
  const result = known.get(units) ?? decode();
  if (units[0]?.isReferred) known.set(units, result);
  return result;
}

/**
 * A leaf that a relation refers to may be wanted both as values and as codes. It is decoded in one form, and the other
 * is derived.
 */
function formOfReferred([unit, ...others]: Units): 'codes' | 'values' | undefined {
  if (!unit?.isReferred || unit.storage !== 'stored' || others.length > 0) return undefined;
  return unit.hasCodes ? 'codes' : 'values';
}

/** Wraps a converted unit, and replaces the estimates in its descriptor by the true figures. */
function storedOf(unit: Unit, converted: Leaf): StoredUnit {
  const { type, rowCount, validity, values, offsets } = converted;
  const nullCount = validity ? rowCount - scoped(() => kernels().countSetBits(copyIn(validity).pointer, rowCount)) : 0;
  const descriptor = { ...unit, nullCount, valueBytes: offsets ? values.length : 0 };
  return { bytes: new Uint8Array(0), descriptor, type, converted };
}

/** Reads units. It remembers the leaves that others refer to, so that each is decoded only once. */
export class UnitReader {
  private readonly leaves: Map<Units, Leaf> = new Map();
  private readonly codedLeaves: Map<Units, CodedLeaf> = new Map();
  private readonly keyedLeaves: Map<Units, KeyedLeaf> = new Map();

  constructor(
    private readonly bytesOf: UnitBytes,
    readonly allocator: Allocator = unclearedBytes,
  ) {}

  /**
   * Returns a reader of the same bytes whose leaves get their buffers from `allocator`. By default they get new ones.
   */
  withBuffers(allocator: Allocator = unclearedBytes): UnitReader {
    return allocator === this.allocator ? this : new UnitReader(this.bytesOf, allocator);
  }

  /** Runs `work` on the unit, and names the unit in any error. */
  withUnit<Result>(unit: Unit, work: (stored: StoredUnit) => Result, room?: Uint8Array): Result {
    if (unit.conversion) return work(storedOf(unit, this.converted(unit)));
    const columns = unit.referred?.map((referred) => this.referredColumn(referred, unit.rowCount));
    try {
      const bytes = unit.inline ?? this.bytesOf(unit, room);
      return work({ bytes, descriptor: unit, type: unit.leaf.type, columns, placeInStack: unit.placeInStack });
    } catch (error) {
      const named = placed({ column: unit.leaf.path, unit: unit.number }, error);
      throw unit.file === undefined ? named : prefixed(unit.file, named);
    }
  }

  /**
   * Like `withUnit`, for work that leaves nothing in kernel memory. The source may read straight into it, which spares
   * a copy.
   */
  briefly<Result>(unit: Unit, work: (stored: StoredUnit) => Result): Result {
    return scoped(() => this.inScope(unit, work));
  }

  /** Like `briefly`, but within the caller's `scoped`, so that what `work` leaves in kernel memory stays valid. */
  inScope<Result>(unit: Unit, work: (stored: StoredUnit) => Result): Result {
    return this.withUnit(unit, work, view(span(allocate(unit.byteLength), unit.byteLength)));
  }

  leaf(units: Units, type: LeafType): Leaf {
    // A stored leaf is never above this limit, but the nulls that stand in for a file's missing column may be.
    located({ column: units[0]?.leaf.path }, () =>
      enforceLimit('its size in one row group', leafSizeOf(units), "Arrow's 32-bit offsets", MAX_LEAF_SIZE),
    );
    if (units.some((unit) => unit.conversion)) {
      const parts = units.map((unit) => (unit.conversion ? this.converted(unit) : this.withUnit(unit, decodeUnit)));
      return concatLeaves(type, parts);
    }
    return remembered(this.leaves, units, () =>
      formOfReferred(units) === 'codes'
        ? expandCodes(this.coded(units, type), units[0].valueBytes, this.allocator)
        : decodeLeaf(type, units, (index, work) => this.withUnit(units[index], work), this.allocator),
    );
  }

  coded(units: Units, type: LeafType): CodedLeaf {
    return remembered(this.codedLeaves, units, () =>
      formOfReferred(units) === 'values'
        ? codedLeafOf(this.leaf(units, type))
        : decodeLeafCodes(type, units, (index, work) => this.withUnit(units[index], work), this.allocator),
    );
  }

  pick(unit: Unit, rows: Uint32Array): Leaf {
    return this.briefly(unit, (stored) => decodeUnitRows(stored, rows, this.allocator));
  }

  private converted({ conversion, referred = [], leaf }: Unit): Leaf {
    const [source, entries] = referred.map(({ units, layout }) => this.leaf(units, layout.type));
    if (conversion !== 'expansion') return castLeaf(source, conversion as Cast);
    return located({ column: leaf.path }, () => expandLeaf(source, entries));
  }

  private referredColumn({ layout: { type }, units, isPositions }: Referred, rowCount: number): ReferredColumn {
    if (isPositions) return positionsColumnOf(() => this.leaf(units, type), rowCount);
    return { type, leaf: () => this.leaf(units, type), keyed: () => this.keyed(units, type) };
  }

  private keyed(units: Units, type: LeafType): KeyedLeaf {
    return remembered(this.keyedLeaves, units, () =>
      units.every((unit) => unit.hasCodes)
        ? keyedByCodes(this.coded(units, type), this.allocator)
        : keyedLeafOf(this.leaf(units, type), this.allocator),
    );
  }
}
