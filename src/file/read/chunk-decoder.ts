// Decodes chunks to Arrow data, with their dictionaries.
import { type Data, Vector } from 'apache-arrow';
import { assemble } from '../../arrow/assemble.js';
import { bitAt, filledBitmap } from '../../common/bitmap.js';
import { dataViewOf, sum } from '../../common/bytes.js';
import { located } from '../../common/errors.js';
import { codesIn, type Leaf, type LeafType } from '../../common/leaf.js';
import { type Chunk, chainOf, type Segment, unitsOf } from '../format/footer.js';
import { pickLeaf, pickLeaves, splitRows } from './pick-rows.js';
import { type Steps, together } from './steps.js';
import type { UnitReader } from './unit-reader.js';

/** Of a dictionary that is stored in more bytes, `take` reads only the entries that its rows use. */
const MAX_WHOLE_DICTIONARY_BYTES = 250 * 2 ** 10;
const PRESENCE: LeafType = { kind: 'bool', width: 1 };

interface DecodedDictionary {
  readonly last: Segment;
  readonly chunks: Map<Segment, Data>;
  readonly vector: Vector;
}

/** A field of a struct is null wherever a struct around it is. */
export function underParents(leaf: Leaf, parents: readonly Leaf[]): Leaf {
  let { validity } = leaf;
  for (const { validity: outer } of parents)
    if (outer) validity = (validity ?? filledBitmap(leaf.rowCount)).map((byte, index) => byte & outer[index]);
  return validity === leaf.validity ? leaf : { ...leaf, validity };
}

export function parentsOf({ parents = [] }: Chunk, reader: UnitReader): Leaf[] {
  return parents.map((units) => reader.leaf(units, PRESENCE));
}

/** The entries that the codes use, ascending, and the codes as places among them. */
function renumber(leaf: Leaf): { used: Uint32Array; codes: Leaf } {
  const given = codesIn(leaf);
  const used = Uint32Array.from(new Set(given.filter((_, row) => !leaf.validity || bitAt(leaf.validity, row)))).sort();
  const places = new Map(Array.from(used, (code, place) => [code, place]));
  const { width } = leaf.type;
  const values = new Uint8Array(leaf.rowCount * width);
  const slots = dataViewOf(values);
  for (const [row, code] of given.entries()) {
    const place = places.get(code) ?? 0;
    if (width === 1) slots.setUint8(row, place);
    else if (width === 2) slots.setUint16(2 * row, place, true);
    else slots.setUint32(width * row, place, true);
  }
  return { used, codes: { ...leaf, values } };
}

/** Remembers the latest dictionary of each id, so that batches share it and it is decoded once. */
export class ChunkDecoder {
  private readonly dictionaries: Map<number, DecodedDictionary> = new Map();

  /** With `trimsDictionaries`, picked rows get only the entries that they use of a large dictionary. */
  constructor(private readonly trimsDictionaries: boolean = false) {}

  holds(segment: Segment): boolean {
    return this.dictionaries.get(segment.id)?.chunks.has(segment) ?? false;
  }

  decode(chunk: Chunk, reader: UnitReader): Data {
    const leaves = chunk.leaves.map((units, index) => reader.leaf(units, chunk.layout.leaves[index].type));
    leaves[0] = underParents(leaves[0], parentsOf(chunk, reader));
    return this.assemble(chunk, chunk.rowCount, leaves, reader);
  }

  /** Builds Arrow data from leaves of the chunk, adding its dictionaries. */
  assemble(
    chunk: Chunk,
    rowCount: number,
    leaves: readonly Leaf[],
    reader: UnitReader,
    given: readonly (Vector | undefined)[] = [],
  ): Data {
    let leafIndex = 0;
    let dictionaryIndex = -1;
    return located({ column: chunk.name }, () =>
      assemble(chunk.type, rowCount, {
        nextLeaf: () => leaves[leafIndex++],
        nextDictionary: () => given[++dictionaryIndex] ?? this.dictionary(chunk.dictionaries[dictionaryIndex], reader),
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

  /** `rows` are ascending and distinct. */
  *pick(chunk: Chunk, rows: Uint32Array): Steps<Data> {
    const leaves = yield* pickLeaves(chunk, rows);
    if (chunk.parents) {
      const parents = yield* together(chunk.parents.map((units) => pickLeaf(units, PRESENCE, rows)));
      leaves[0] = underParents(leaves[0], parents);
    }
    const trimmed: (Vector | undefined)[] = [];
    for (const [index, last] of chunk.dictionaries.entries()) {
      if (!this.isTrimmed(last)) continue;
      const place = chunk.layout.codeLeaves[index];
      const { used, codes } = renumber(leaves[place]);
      leaves[place] = codes;
      trimmed[index] = yield* this.pickEntries(last, used);
    }
    const dictionaries = chunk.dictionaries.filter((_, index) => !trimmed[index]);
    const reader = yield unitsOf([{ ...chunk, leaves: [], parents: [], dictionaries }], (segment) =>
      this.holds(segment),
    );
    return this.assemble(chunk, rows.length, leaves, reader, trimmed);
  }

  private isTrimmed(last: Segment): boolean {
    if (!this.trimsDictionaries) return false;
    const units = chainOf(last).flatMap((segment) => segment.chunk.leaves.flat());
    return sum(units, (unit) => unit.byteLength) > MAX_WHOLE_DICTIONARY_BYTES;
  }

  private *pickEntries(last: Segment, used: Uint32Array): Steps<Vector> {
    const chunks = chainOf(last).map((segment) => segment.chunk);
    const split = used.length > 0 ? splitRows(chunks, used) : new Map([[last.chunk, used]]);
    return new Vector(yield* together([...split].map(([chunk, own]) => this.pick(chunk, own))));
  }
}
