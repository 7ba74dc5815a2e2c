// A flat chunk as a code for each row, in kernel memory. Stored dictionaries are not expanded.
import type { DataType, Vector } from 'apache-arrow';
import type { Keys } from '../../adaptive/relation.js';
import { flatten } from '../../arrow/flatten.js';
import { isDictionary } from '../../arrow/layout.js';
import { wholePiece } from '../../arrow/pieces.js';
import { bitAt, filledBitmap } from '../../common/bitmap.js';
import { bytesOf } from '../../common/bytes.js';
import { codesIn, type Leaf } from '../../common/leaf.js';
import { checkCodes, gather, numberValues } from '../../kernels/dictionaries.js';
import { copyIn, kernels, readU32, type Span } from '../../kernels/heap.js';
import { allocateValues, type Values, valueAt } from '../../kernels/values.js';
import { openUnit, type StoredUnit } from '../../unit/open-unit.js';
import { CODES } from '../../unit/references.js';
import { type Staged, stage, stageSlots, withNullSlots } from '../../unit/staging.js';
import type { Chunk } from '../format/footer.js';
import { integerOf } from '../format/statistics.js';
import { ChunkDecoder, parentsOf, underParents } from '../read/chunk-decoder.js';
import type { UnitReader } from '../read/unit-reader.js';

/** Integers that span no more than this are their own codes, which spares hashing them. */
const MAX_DIRECT_SPAN = 4096;

/** Equal codes stand for equal values. Equal values may have several codes. */
export interface KeyColumn extends Keys {
  /** Gives nothing for a null. */
  valueOfRow(row: number): Span | undefined;
}

/** The type of what a column holds, also where it is an Arrow dictionary. */
export function valueTypeOf(type: DataType): DataType {
  return isDictionary(type) ? type.dictionary : type;
}

/** `codes` are those of the non-null rows. Where there are nulls, they take code 0, and the others move up. */
function keyColumn(codes: Staged, codeCount: number, entryOf: (code: number, row: number) => Span): KeyColumn {
  const shift = codes.validity ? 1 : 0;
  if (shift) kernels().shiftOffsets(codes.values.pointer, codes.values.count, shift);
  const slots = withNullSlots(codes);
  return {
    codes: slots,
    keyCount: codeCount + shift,
    valueOfRow(row) {
      const code = readU32(slots.pointer, row) - shift;
      return code < 0 ? undefined : entryOf(code, row);
    },
  };
}

function keysOfUnit(stored: StoredUnit): KeyColumn {
  const { rowCount, nullCount, bounds } = stored.descriptor;
  const { type } = stored;
  const unit = openUnit(stored);
  const rows = { rowCount, validity: unit.validity };
  const found = unit.codes?.();
  const isInteger = type.kind !== 'float' && type.width > 0 && type.width <= 8;
  const highest = bounds && isInteger ? Number(integerOf(bounds.maximum, type) - integerOf(bounds.minimum, type)) : -1;
  if (!found && bounds && highest >= 0 && highest < MAX_DIRECT_SPAN) {
    const values = unit.values(0, rowCount - nullCount);
    const codes = allocateValues(values.count, 4);
    kernels().placesByValue(
      values.pointer,
      values.count,
      type.width,
      copyIn(bounds.minimum).pointer,
      highest,
      codes.pointer,
    );
    const slots = withNullSlots({ ...rows, values });
    return keyColumn({ ...rows, values: codes }, highest + 1, (_, row) => valueAt(slots, row));
  }
  if (found) checkCodes(found.codes, found.entries.count);
  const { codes, entries } = found ?? numberValues(unit.values(0, rowCount - nullCount));
  return keyColumn({ ...rows, values: codes }, entries.count, (code) => valueAt(entries, code));
}

export class ColumnCoder {
  readonly decoder: ChunkDecoder = new ChunkDecoder();
  private readonly entries: WeakMap<Vector, Leaf> = new WeakMap();

  private entriesOf({ dictionaries: [last], type }: Chunk, reader: UnitReader): Leaf {
    const vector = this.decoder.dictionary(last, reader);
    const leaf = this.entries.get(vector) ?? flatten(valueTypeOf(type), vector.data.map(wholePiece))[0];
    this.entries.set(vector, leaf);
    return leaf;
  }

  /** The way for any chunk: through leaves. A row whose entry is null becomes a null. */
  private stageCodes(chunk: Chunk, reader: UnitReader): { codes: Staged; entries: Values } {
    const [units] = chunk.leaves;
    const { type } = chunk.layout.leaves[0];
    const { codes: own, entries } = isDictionary(chunk.type)
      ? { codes: reader.leaf(units, type), entries: this.entriesOf(chunk, reader) }
      : reader.coded(units, type);
    const numbers = codesIn(own);
    let { validity } = underParents(own, parentsOf(chunk, reader));
    if (entries.validity) {
      validity = (validity ?? filledBitmap(own.rowCount)).slice();
      for (const [row, code] of numbers.entries())
        if (!bitAt(entries.validity, code)) validity[row >> 3] &= ~(1 << (row & 7));
    }
    const codes = stage({ type: CODES, rowCount: own.rowCount, validity, values: bytesOf(numbers) });
    checkCodes(codes.values, entries.rowCount);
    return { codes, entries: stageSlots(entries) };
  }

  keys(chunk: Chunk, reader: UnitReader): KeyColumn {
    const [units] = chunk.leaves;
    if (units.length === 1 && !isDictionary(chunk.type) && !chunk.parents) return reader.inScope(units[0], keysOfUnit);
    const { codes, entries } = this.stageCodes(chunk, reader);
    return keyColumn(codes, entries.count, (code) => valueAt(entries, code));
  }

  /** For Arrow dictionaries, and fields of structs that have nulls. Without `needsValues`, only the nulls are right. */
  values(chunk: Chunk, reader: UnitReader, needsValues: boolean): Staged {
    if (!needsValues && !isDictionary(chunk.type)) {
      const own = underParents(reader.leaf(chunk.leaves[0], chunk.layout.leaves[0].type), parentsOf(chunk, reader));
      return stage(own);
    }
    const { codes, entries } = this.stageCodes(chunk, reader);
    return needsValues ? { ...codes, values: gather(entries, codes.values) } : codes;
  }
}
