// Decodes chunks to Arrow data, with their dictionaries.

import { type Data, Vector } from 'apache-arrow';
import { assembleFrom } from '../../arrow/assemble.js';
import { renumbered, usedCodes } from '../../arrow/codes.js';
import { keepRows } from '../../arrow/presence.js';
import { intersectBits } from '../../common/bitmap.js';
import { sum } from '../../common/bytes.js';
import { located } from '../../common/errors.js';
import type { Leaf, LeafType } from '../../common/leaf.js';
import { type Chunk, chainOf, type Segment, type Unit, unitsOf } from '../format/footer.js';
import { pickLeaf, pickLeaves, splitRows } from './pick-rows.js';
import { type Steps, together } from './steps.js';
import type { UnitReader } from './unit-reader.js';

/** If a dictionary is stored in more bytes than this, `take` reads only the entries that its rows use. */
const MAX_WHOLE_DICTIONARY_BYTES = 250 * 2 ** 10;
const PRESENCE: LeafType = { kind: 'bool', width: 1 };

interface DecodedDictionary {
  readonly last: Segment;
  readonly chunks: Map<Segment, Data>;
  readonly vector: Vector;
}

/** Some rows of a chunk, whose dictionaries have yet to be read. */
export interface PickedRows {
  readonly chunk: Chunk;
  readonly leaves: Leaf[];
}

/** One of the dictionaries of some picked rows. */
interface DictionaryUse {
  readonly picked: PickedRows;
  readonly index: number;
}

function validityOfAll(leaves: readonly Leaf[]): Uint8Array | undefined {
  return leaves.map((leaf) => leaf.validity).reduce(intersectBits, undefined);
}

/**
 * For a field of a struct, finds the rows in which no enclosing struct is null. The field is null in all other rows.
 */
export function presenceOfParents({ parents = [] }: Chunk, reader: UnitReader): Uint8Array | undefined {
  return validityOfAll(parents.map((units) => reader.leaf(units, PRESENCE)));
}

/** Reads some rows of a chunk. They must be distinct and ascending. */
export function* pickRows(chunk: Chunk, rows: Uint32Array): Steps<PickedRows> {
  const leaves = yield* pickLeaves(chunk, rows);
  const parents = yield* together((chunk.parents ?? []).map((units) => pickLeaf(units, PRESENCE, rows)));
  const kept = validityOfAll(parents);
  if (kept) keepRows(chunk.type, leaves, kept);
  return { chunk, leaves };
}

/**
 * Groups the uses by the dictionary that serves them. A dictionary that has only grown still serves the earlier rows.
 */
function usesByDictionary(all: readonly PickedRows[]): Map<Segment, DictionaryUse[]> {
  const servedBy = new Map<Segment, Segment>();
  const uses = new Map<Segment, DictionaryUse[]>();
  for (const picked of [...all].reverse()) {
    for (const [index, last] of picked.chunk.dictionaries.entries()) {
      for (let link: Segment | undefined = last; link && !servedBy.has(link); link = link.previous)
        servedBy.set(link, last);
      const longest = servedBy.get(last) as Segment;
      if (!uses.has(longest)) uses.set(longest, []);
      uses.get(longest)?.push({ picked, index });
    }
  }
  return uses;
}

/** Finds the ids that have more than one dictionary among these segments and the dictionaries nested in them. */
function contestedIds(lasts: readonly Segment[]): Set<number> {
  const all = new Set(lasts);
  for (const last of all) for (const inner of last.chunk.dictionaries) all.add(inner);
  const seen = new Set<number>();
  const contested = new Set<number>();
  for (const { id } of all) (seen.has(id) ? contested : seen).add(id);
  return contested;
}

/**
 * Decodes chunks. It remembers the latest dictionary of each id, so that batches share it and it is decoded only once.
 */
export class ChunkDecoder {
  private readonly dictionaries: Map<number, DecodedDictionary> = new Map();

  /** With `trimsDictionaries`, picked rows get only those entries of a large dictionary that they use. */
  constructor(private readonly trimsDictionaries: boolean = false) {}

  /** Lists the units that are needed to decode these chunks, except those of dictionaries that are remembered. */
  unitsFor(chunks: readonly Chunk[]): Unit[] {
    // Only one dictionary of each id is remembered, so decoding another would push it out.
    const contested = contestedIds(
      chunks.filter(({ dictionaries }) => dictionaries.length > 0).flatMap((chunk) => chunk.dictionaries),
    );
    const isHeld = (segment: Segment): boolean =>
      !contested.has(segment.id) && (this.dictionaries.get(segment.id)?.chunks.has(segment) ?? false);
    return unitsOf(chunks, isHeld);
  }

  decode(chunk: Chunk, reader: UnitReader): Data {
    const leaves = chunk.leaves.map((units, index) => reader.leaf(units, chunk.layout.leaves[index].type));
    const kept = presenceOfParents(chunk, reader);
    if (kept) keepRows(chunk.type, leaves, kept);
    return this.assemble(chunk, leaves, (last) => this.dictionary(last, reader));
  }

  /** Builds Arrow data from leaves of the chunk. */
  assemble(chunk: Chunk, leaves: readonly Leaf[], dictionaryOf: (last: Segment) => Vector): Data {
    return located({ column: chunk.name }, () =>
      assembleFrom(chunk.type, leaves, chunk.dictionaries.map(dictionaryOf)),
    );
  }

  dictionary(last: Segment, reader: UnitReader): Vector {
    const known = this.dictionaries.get(last.id);
    if (known?.last === last) return known.vector;
    // A dictionary outlives its batch, so its buffers must not be reused.
    const lasting = reader.withBuffers();
    const chunks = new Map(
      chainOf(last).map((segment) => [segment, known?.chunks.get(segment) ?? this.decode(segment.chunk, lasting)]),
    );
    const vector = new Vector([...chunks.values()]).memoize();
    this.dictionaries.set(last.id, { last, chunks, vector });
    return vector;
  }

  /**
   * Gives picked rows their dictionaries. Rows that share a dictionary in the file share it here too, even if it is
   * trimmed.
   */
  *finish(all: readonly PickedRows[]): Steps<Data[]> {
    const uses = [...usesByDictionary(all)];
    const contested = contestedIds(uses.map(([last]) => last));
    const whole = uses.filter(([last, [use]]) => !this.isTrimmed(last, use, contested));
    const vectors = new Map<Segment, Vector>();
    const serve = (own: readonly DictionaryUse[], vector: Vector): void => {
      for (const { picked, index } of own) vectors.set(picked.chunk.dictionaries[index], vector);
    };
    if (whole.length > 0) {
      const reader = yield this.unitsFor([
        { ...all[0].chunk, leaves: [], parents: [], dictionaries: whole.map(([last]) => last) },
      ]);
      for (const [last, own] of whole) serve(own, this.dictionary(last, reader));
    }
    for (const [last, own] of uses) if (!vectors.has(last)) serve(own, yield* this.trim(last, own));
    return all.map(({ chunk, leaves }) => this.assemble(chunk, leaves, (last) => vectors.get(last) as Vector));
  }

  private isTrimmed(last: Segment, { picked, index }: DictionaryUse, contested: ReadonlySet<number>): boolean {
    // Ordered dictionaries that replace each other are merged later, which may need the entries that trimming would
    // drop.
    if (!this.trimsDictionaries || (picked.chunk.layout.dictionaries[index].isOrdered && contested.has(last.id)))
      return false;
    const units = chainOf(last).flatMap((segment) => segment.chunk.leaves.flat());
    return sum(units, (unit) => unit.byteLength) > MAX_WHOLE_DICTIONARY_BYTES;
  }

  /** Reads only the entries that are used, and renumbers the codes to match. */
  private *trim(last: Segment, uses: readonly DictionaryUse[]): Steps<Vector> {
    const places = uses.map(({ picked, index }) => [picked.leaves, picked.chunk.layout.codeLeaves[index]] as const);
    const used = usedCodes(places.map(([leaves, place]) => leaves[place]));
    for (const [leaves, place] of places) leaves[place] = renumbered(leaves[place], used);
    const chunks = chainOf(last).map((segment) => segment.chunk);
    const split = used.length > 0 ? splitRows(chunks, used) : new Map([[last.chunk, used]]);
    const entries = yield* together([...split].map(([chunk, rows]) => pickRows(chunk, rows)));
    return new Vector(yield* this.finish(entries));
  }
}
