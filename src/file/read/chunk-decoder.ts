// Decodes chunks from bytes that are already at hand. Fetching them is the caller's business.
import { type Data, Vector } from 'apache-arrow';
import { assemble } from '../../arrow/assemble.js';
import { located } from '../../common/errors.js';
import { concatLeaves, type Leaf, plainSize } from '../../common/leaf.js';
import { allocate, scoped, span, view } from '../../kernels/heap.js';
import { decodeUnit, decodeUnitRows } from '../../unit/decode.js';
import { type Chunk, chainOf, type Segment, type Unit } from '../format/footer.js';

/** Bytes that have yet to be read may be put in `room`, which has the unit's length. */
export type UnitBytes = (unit: Unit, room?: Uint8Array) => Uint8Array;

export function bytesInFile(file: Uint8Array): UnitBytes {
  return (unit: Unit): Uint8Array => file.subarray(unit.offset, unit.offset + unit.byteLength);
}

/** Runs `work`, naming the unit in any error. */
export function inUnit<Result>(unit: Unit, work: () => Result): Result {
  return located({ column: unit.leaf.path, unit: unit.number }, work);
}

/** Copying a unit would cost more than picking a few rows, so its source is offered room in kernel memory. */
export function pickFromUnit(unit: Unit, rows: Uint32Array, bytesOf: UnitBytes): Leaf {
  const pick = (): Leaf => {
    const room = view(span(allocate(unit.byteLength), unit.byteLength));
    return decodeUnitRows(bytesOf(unit, room), unit, unit.leaf.type, rows);
  };
  return inUnit(unit, () => scoped(pick));
}

export function plainSizeOf(unit: Unit): number {
  return plainSize(unit.leaf.type, unit.rowCount, unit.nullCount, unit.valueBytes);
}

interface DecodedDictionary {
  readonly last: Segment;
  readonly chunks: Map<Segment, Data>;
  readonly vector: Vector;
}

/** Remembers the latest dictionary of each id, so that batches share it and it is decoded once. */
export class ChunkDecoder {
  private readonly dictionaries: Map<number, DecodedDictionary> = new Map();

  holds(segment: Segment): boolean {
    return this.dictionaries.get(segment.id)?.chunks.has(segment) ?? false;
  }

  decode(chunk: Chunk, bytesOf: UnitBytes): Data {
    const leaves = chunk.leaves.map((units, index) => {
      const { type } = chunk.layout.leaves[index];
      return concatLeaves(
        type,
        units.map((unit) => inUnit(unit, () => decodeUnit(bytesOf(unit), unit, type))),
      );
    });
    return this.assemble(chunk, chunk.rowCount, leaves, bytesOf);
  }

  /** Builds Arrow data from leaves of the chunk, adding its dictionaries. */
  assemble(chunk: Chunk, rowCount: number, leaves: readonly Leaf[], bytesOf: UnitBytes): Data {
    let leafIndex = 0;
    let dictionaryIndex = 0;
    return located({ column: chunk.name }, () =>
      assemble(chunk.type, rowCount, {
        nextLeaf: () => leaves[leafIndex++],
        nextDictionary: () => this.dictionary(chunk.dictionaries[dictionaryIndex++], bytesOf),
      }),
    );
  }

  dictionary(last: Segment, bytesOf: UnitBytes): Vector {
    const known = this.dictionaries.get(last.id);
    if (known?.last === last) return known.vector;
    const chunks = new Map(
      chainOf(last).map((segment) => [segment, known?.chunks.get(segment) ?? this.decode(segment.chunk, bytesOf)]),
    );
    const vector = new Vector([...chunks.values()]).memoize();
    this.dictionaries.set(last.id, { last, chunks, vector });
    return vector;
  }
}
