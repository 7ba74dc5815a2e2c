// Finds the rows of a unit that pass a comparison.
import type { Allocator } from '../common/buffers.js';
import { concatBytes } from '../common/bytes.js';
import type { LeafType } from '../common/leaf.js';
import { allocate, copyIn, kernels, scoped, span } from '../kernels/heap.js';
import { allocateValues, copyInStrings, type Values } from '../kernels/values.js';
import { orderOf } from './descriptor.js';
import { openUnit, type StoredUnit } from './open-unit.js';
import { copyTo, withNullSlots } from './staging.js';

/** A range of values fails a comparison, passes it, or depends on the comparison's pattern. */
export const FAILS = 0;
export const PASSES = 1;
export const DEPENDS = 2;

/** A `like` pattern as an automaton, in the form that the kernel `matchPattern` takes. */
export interface Pattern {
  readonly table: Uint8Array;
  readonly lastState: number;
  readonly isNegated: boolean;
}

export interface Comparison {
  /**
   * There is at least one literal, and they are distinct and ascending. Floats are doubles; other values are as the
   * leaf stores them.
   */
  readonly literals: readonly Uint8Array[];
  /** Byte 2i + 1 says whether literal i passes, and byte 2i whether the values just below it do. */
  readonly verdicts: Uint8Array;
  /** The literals in one buffer, as the kernels take them. This spares joining a long list again for every unit. */
  readonly joined: { readonly bytes: Uint8Array; readonly offsets: Int32Array };
  /** This is set if no value can pass. */
  readonly isHopeless: boolean;
  /** If there is a pattern, it alone tests the values, and the verdicts are used only on statistics. */
  readonly pattern?: Pattern;
}

export function comparisonOf(literals: readonly Uint8Array[], verdicts: Uint8Array, pattern?: Pattern): Comparison {
  const offsets = new Int32Array(literals.length + 1);
  for (const [index, literal] of literals.entries()) offsets[index + 1] = offsets[index] + literal.length;
  const isHopeless = verdicts.every((verdict) => verdict === FAILS);
  return { literals, verdicts, joined: { bytes: concatBytes(literals), offsets }, isHopeless, pattern };
}

/** Returns the comparison that passes exactly the values which fail the given one. */
export function opposite({ literals, verdicts, pattern }: Comparison): Comparison {
  const opposites = verdicts.map((verdict) => (verdict === DEPENDS ? DEPENDS : PASSES - verdict));
  return comparisonOf(literals, opposites, pattern && { ...pattern, isNegated: !pattern.isNegated });
}

function matchPattern({ pointer, offsets, count }: Values, { table, lastState, isNegated }: Pattern): Values {
  const output = allocateValues(count, 4);
  kernels().matchPattern({
    bytes: pointer,
    offsets,
    count,
    table: copyIn(table).pointer,
    lastState,
    isNegated: Number(isNegated),
    states: allocate((lastState >> 3) + 8),
    output: output.pointer,
  });
  return output;
}

function matchValues(values: Values, type: LeafType, { joined, verdicts, pattern }: Comparison): Values {
  if (pattern) return matchPattern(values, pattern);
  const known = copyInStrings(joined.bytes, joined.offsets);
  const table = copyIn(verdicts).pointer;
  const output = allocateValues(values.count, 4);
  const { pointer, count, width } = values;
  const order = orderOf(type);
  const signed = Number(order === 'signed');
  if (order && width >= 1 && width <= 8) {
    kernels().matchNumbers({
      values: pointer,
      count,
      width,
      isFloat: Number(order === 'float'),
      signed,
      literals: known.pointer,
      literalCount: known.count,
      verdicts: table,
      keys: allocate(8 * known.count),
      output: output.pointer,
    });
  } else {
    kernels().matchBytes({
      values: pointer,
      offsets: values.offsets,
      count,
      width,
      signed,
      literals: known.pointer,
      literalOffsets: known.offsets,
      literalCount: known.count,
      verdicts: table,
      output: output.pointer,
    });
  }
  return output;
}

/**
 * Returns a byte for each row, which is 1 if the row passes. A null never passes. Without a comparison, all other rows
 * do.
 */
export function matchUnit(stored: StoredUnit, allocator: Allocator, comparison?: Comparison): Uint8Array {
  const {
    type,
    descriptor: { rowCount, nullCount },
  } = stored;
  return scoped(() => {
    const unit = openUnit(stored);
    const output = span(allocate(rowCount), rowCount);
    if (comparison) {
      const test = (values: Values): Values => matchValues(values, type, comparison);
      const results = unit.map?.(test) ?? test(unit.values(0, rowCount - nullCount));
      kernels().narrowFrom32(
        withNullSlots({ rowCount, validity: unit.validity, values: results }).pointer,
        rowCount,
        1,
        output.pointer,
      );
    } else if (unit.validity) {
      kernels().bitsToBytes(unit.validity.pointer, rowCount, output.pointer);
    } else {
      return allocator(rowCount).fill(1);
    }
    return copyTo(allocator, output);
  });
}
