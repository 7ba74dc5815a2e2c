// Decodes chunks to Arrow data, with their dictionaries.
import { type Data, Vector } from 'apache-arrow';
import { assemble } from '../../arrow/assemble.js';
import { located } from '../../common/errors.js';
import type { Leaf } from '../../common/leaf.js';
import { type Chunk, chainOf, type Segment } from '../format/footer.js';
import type { UnitReader } from './unit-reader.js';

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

  decode(chunk: Chunk, reader: UnitReader): Data {
    const leaves = chunk.leaves.map((units, index) => reader.leaf(units, chunk.layout.leaves[index].type));
    return this.assemble(chunk, chunk.rowCount, leaves, reader);
  }

  /** Builds Arrow data from leaves of the chunk, adding its dictionaries. */
  assemble(chunk: Chunk, rowCount: number, leaves: readonly Leaf[], reader: UnitReader): Data {
    let leafIndex = 0;
    let dictionaryIndex = 0;
    return located({ column: chunk.name }, () =>
      assemble(chunk.type, rowCount, {
        nextLeaf: () => leaves[leafIndex++],
        nextDictionary: () => this.dictionary(chunk.dictionaries[dictionaryIndex++], reader),
      }),
    );
  }

  dictionary(last: Segment, reader: UnitReader): Vector {
    const known = this.dictionaries.get(last.id);
    if (known?.last === last) return known.vector;
    const chunks = new Map(
      chainOf(last).map((segment) => [segment, known?.chunks.get(segment) ?? this.decode(segment.chunk, reader)]),
    );
    const vector = new Vector([...chunks.values()]).memoize();
    this.dictionaries.set(last.id, { last, chunks, vector });
    return vector;
  }
}
