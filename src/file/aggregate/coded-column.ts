// Reads a flat chunk into kernel memory as one code for each row, without expanding stored dictionaries.

import { type DataType, Type, type Vector } from 'apache-arrow';
import type { Keys } from '../../adaptive/relation.js';
import { trimmedIfLarge } from '../../arrow/codes.js';
import { flatten } from '../../arrow/flatten.js';
import { isDictionary } from '../../arrow/layout.js';
import { wholePiece } from '../../arrow/pieces.js';
import { presenceOf } from '../../arrow/presence.js';
import { gatherBits, intersectBits } from '../../common/bitmap.js';
import { bytesOf } from '../../common/bytes.js';
import { codesIn, type Leaf } from '../../common/leaf.js';
import { checkCodes, numberValues } from '../../kernels/dictionaries.js';
import { copyIn, kernels, readU32, type Span } from '../../kernels/heap.js';
import { allocateValues, type Values, valueAt } from '../../kernels/values.js';
import { openUnit, type StoredUnit } from '../../unit/open-unit.js';
import { CODES, keysOfCodes } from '../../unit/references.js';
import { type Staged, stage, stageSlots, withNullSlots } from '../../unit/staging.js';
import type { Chunk } from '../format/footer.js';
import { integerOf } from '../format/statistics.js';
import { ChunkDecoder, presenceOfParents } from '../read/chunk-decoder.js';
import type { UnitReader } from '../read/unit-reader.js';

/** Integers whose range is no larger than this serve as their own codes, which spares hashing them. */
const MAX_DIRECT_SPAN = 4096;

/** A column to group by. Equal codes stand for equal values, but one value may have several codes. */
export interface KeyColumn extends Keys {
  /** Returns undefined for a null. */
  valueOfRow(row: number): Span | undefined;
}

/** Returns the type of a column's values, which for an Arrow dictionary is the type of its entries. */
export function valueTypeOf(type: DataType): DataType {
  return isDictionary(type) ? type.dictionary : type;
}

/** Builds a key column from the codes of the non-null rows. */
function keyColumn(codes: Staged, codeCount: number, entryOf: (code: number, row: number) => Span): KeyColumn {
  const keys = keysOfCodes(withNullSlots(codes), codes.validity, codeCount);
  const nullKeys = keys.keyCount - codeCount;
  return {
    ...keys,
    valueOfRow(row) {
      const code = readU32(keys.codes.pointer, row) - nullKeys;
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

  /** Stages any flat chunk as codes and their entries. A row whose entry is null becomes a null. */
  stageCodes(chunk: Chunk, reader: UnitReader): { codes: Staged; entries: Values } {
    const [units] = chunk.leaves;
    const { type } = chunk.layout.leaves[0];
    const all = isDictionary(chunk.type)
      ? { codes: reader.leaf(units, type), entries: this.entriesOf(chunk, reader) }
      : reader.coded(units, type);
    const numbers = codesIn(all.codes);
    const ofEntries = all.entries.validity && gatherBits(all.entries.validity, numbers);
    const validity = [all.codes.validity, ofEntries, presenceOfParents(chunk, reader)].reduce(intersectBits);
    const rows = { type: CODES, rowCount: chunk.rowCount, validity, values: bytesOf(numbers) };
    const { codes, entries } = trimmedIfLarge(rows, all.entries);
    const staged = stage(codes);
    checkCodes(staged.values, entries.rowCount);
    return { codes: staged, entries: stageSlots(entries) };
  }

  keys(chunk: Chunk, reader: UnitReader): KeyColumn {
    const [units] = chunk.leaves;
    if (units.length === 1 && !isDictionary(chunk.type) && !chunk.parents) return reader.inScope(units[0], keysOfUnit);
    const { codes, entries } = this.stageCodes(chunk, reader);
    return keyColumn(codes, entries.count, (code) => valueAt(entries, code));
  }

  /** Stages the validity of a chunk of any type, for counting. The values in the result mean nothing. */
  stageNulls(chunk: Chunk, reader: UnitReader): Staged {
    const { type, rowCount, leaves, layout } = chunk;
    const hasInnerNulls = isDictionary(type) || type.typeId === Type.Union;
    const validity = hasInnerNulls
      ? presenceOf(this.decoder.decode(chunk, reader))
      : intersectBits(reader.leaf(leaves[0], layout.leaves[0].type).validity, presenceOfParents(chunk, reader));
    return stage({ type: CODES, rowCount, validity, values: new Uint8Array(rowCount * CODES.width) });
  }
}
