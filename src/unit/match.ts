// Which rows of a unit pass a comparison.
import type { Allocator } from '../common/buffers.js';
import { concatBytes } from '../common/bytes.js';
import type { LeafType } from '../common/leaf.js';
import { allocate, copyIn, kernels, scoped, span } from '../kernels/heap.js';
import { allocateValues, copyInStrings, type Values } from '../kernels/values.js';
import { orderOf } from './descriptor.js';
import { openUnit, type StoredUnit } from './open-unit.js';
import { copyTo, withNullSlots } from './staging.js';

export interface Comparison {
  /** At least one, ascending and distinct: doubles for floats, else values as the leaf stores them. */
  readonly literals: readonly Uint8Array[];
  /** Byte 2i + 1 says whether literal i passes, and byte 2i whether the values just below it do. */
  readonly verdicts: Uint8Array;
  /** The literals in one piece, as the kernels take them. A long list is joined once, and not for every unit. */
  readonly joined: { readonly bytes: Uint8Array; readonly offsets: Int32Array };
}

export function comparisonOf(literals: readonly Uint8Array[], verdicts: Uint8Array): Comparison {
  const offsets = new Int32Array(literals.length + 1);
  for (const [index, literal] of literals.entries()) offsets[index + 1] = offsets[index] + literal.length;
  return { literals, verdicts, joined: { bytes: concatBytes(literals), offsets } };
}

function matchValues(values: Values, type: LeafType, { joined, verdicts }: Comparison): Values {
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

/** A byte for each row: 1 where it passes. A null never does. Without a comparison, every other row does. */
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
