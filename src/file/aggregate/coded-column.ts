// A flat chunk as a code for each row, and the entries that they point to. Stored dictionaries are not expanded.
import type { DataType, Vector } from 'apache-arrow';
import { flatten } from '../../arrow/flatten.js';
import { isDictionary } from '../../arrow/layout.js';
import { wholePiece } from '../../arrow/pieces.js';
import { bitAt } from '../../common/bitmap.js';
import { corrupt } from '../../common/errors.js';
import { codesIn, type Leaf } from '../../common/leaf.js';
import type { Chunk } from '../format/footer.js';
import { ChunkDecoder, parentsOf, underParents } from '../read/chunk-decoder.js';
import type { UnitReader } from '../read/unit-reader.js';

export interface CodedColumn {
  /** A null has the code `entryCount`. */
  readonly codes: Uint32Array;
  readonly entryCount: number;
  readonly hasNulls: boolean;
  /** The entries, a byte each for booleans. */
  readonly values: Uint8Array;
  readonly offsets?: Int32Array;
}

/** The type of what a column holds, also where it is an Arrow dictionary. */
export function valueTypeOf(type: DataType): DataType {
  return isDictionary(type) ? type.dictionary : type;
}

function withNullCodes(leaf: Leaf, entries: Leaf): Uint32Array {
  const { validity } = leaf;
  const codes = codesIn(leaf).slice();
  const nullCode = entries.rowCount;
  for (let row = 0; row < codes.length; row++) {
    if (validity && !bitAt(validity, row)) codes[row] = nullCode;
    else if (codes[row] >= nullCode) throw corrupt(`the dictionary has no entry ${codes[row]}`);
    else if (entries.validity && !bitAt(entries.validity, codes[row])) codes[row] = nullCode;
  }
  return codes;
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

  code(chunk: Chunk, reader: UnitReader): CodedColumn {
    const [units] = chunk.leaves;
    const { type } = chunk.layout.leaves[0];
    const isGiven = isDictionary(chunk.type);
    const { codes: own, entries } = isGiven
      ? { codes: reader.leaf(units, type), entries: this.entriesOf(chunk, reader) }
      : reader.coded(units, type);
    const codes = underParents(own, parentsOf(chunk, reader));
    const { rowCount: entryCount, offsets } = entries;
    const hasNulls = codes.validity !== undefined || entries.validity !== undefined;
    return {
      codes: hasNulls || isGiven ? withNullCodes(codes, entries) : codesIn(codes),
      entryCount,
      hasNulls,
      values:
        entries.type.kind === 'bool'
          ? Uint8Array.from({ length: entryCount }, (_, entry) => bitAt(entries.values, entry))
          : entries.values,
      offsets: offsets?.[0] ? offsets.map((offset) => offset - offsets[0]) : offsets,
    };
  }
}
