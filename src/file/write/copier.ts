// Writes a file from row groups that are already encoded, by copying their units unchanged.

import type { Schema } from 'apache-arrow';
import { encodeSchema } from '../../arrow/schema-codec.js';
import { within } from '../../common/errors.js';
import type { Limits } from '../../common/limits.js';
import { crc32c, scoped } from '../../kernels/heap.js';
import { openFrame } from '../../unit/open-unit.js';
import {
  type Chunk,
  chainOf,
  type Referred,
  type RowGroup,
  type SectionHeader,
  type Segment,
  type StackOf,
  type Unit,
} from '../format/footer.js';
import { parseFooter } from '../format/parse-footer.js';
import type { UnitReader } from '../read/unit-reader.js';
import { type DescribedUnit, FooterWriter } from './footer-writer.js';

interface CopiedUnit extends DescribedUnit {
  readonly source: Unit;
}

/** Lists the stacks that these leaves are stored in. */
function stacksOf(leaves: readonly (readonly Unit[])[]): StackOf<readonly Unit[]>[] {
  const membersByStack = new Map<Referred, number[]>();
  for (const [number, [unit]] of leaves.entries()) {
    if (!unit?.isStacked || !unit.referred) continue;
    const members = membersByStack.get(unit.referred[0]) ?? [];
    members[unit.placeInStack as number] = number;
    membersByStack.set(unit.referred[0], members);
  }
  return [...membersByStack].map(([{ units }, members]) => ({ members, data: units }));
}

export class Copier {
  private readonly footer: FooterWriter;
  private readonly numbers: WeakMap<Segment, number> = new WeakMap();
  private segmentCount: number = 0;

  constructor(
    schema: Schema,
    private readonly limits: Limits,
    formatVersion: number,
  ) {
    this.footer = new FooterWriter(encodeSchema(schema, limits), formatVersion);
  }

  /** Yields the bytes of the group, preceded by those of any dictionaries that it needs and the file lacks so far. */
  copy({ rowCount, metadata, chunks }: RowGroup, reader: UnitReader): Generator<Uint8Array> {
    return this.copySection({ kind: 'rows', rowCount, metadata }, chunks, reader);
  }

  /** The footer is read back first, so that a file which would not open is never finished. */
  finish(): Uint8Array {
    const sealed = this.footer.finish();
    within('the merged file would not open', () => parseFooter(sealed, this.footer.dataEnd, this.limits));
    return sealed;
  }

  private *copyDictionary(last: Segment, reader: UnitReader): Generator<Uint8Array> {
    if (this.numbers.has(last)) return;
    for (const segment of chainOf(last).filter((link) => !this.numbers.has(link))) {
      const { id, chunk } = segment;
      const previous = segment.previous && this.numbers.get(segment.previous);
      yield* this.copySection({ kind: 'dictionary', rowCount: chunk.rowCount, id, previous }, [chunk], reader);
      this.numbers.set(segment, this.segmentCount++);
    }
  }

  private *copySection(header: SectionHeader, chunks: readonly Chunk[], reader: UnitReader): Generator<Uint8Array> {
    for (const chunk of chunks) for (const last of chunk.dictionaries) yield* this.copyDictionary(last, reader);
    // Leaves may have other numbers here than in the file that they come from.
    const leaves = chunks.flatMap((chunk) => chunk.leaves);
    const numbers = new Map(leaves.map((units, number) => [units, number]));
    const copied = (source: Unit): CopiedUnit => {
      const { relation, referred = [], inline, ...descriptor } = source;
      const links = referred.map(({ units, isPositions }) => ({ leaf: numbers.get(units) as number, isPositions }));
      // The new footer decides afresh which units to hold inline.
      const outside = inline && { byteLength: inline.length, checksum: crc32c(inline) };
      return { source, descriptor: { ...descriptor, ...outside, relation: relation && { ...relation, links } } };
    };
    const bytesOf = ({ source }: CopiedUnit): Uint8Array =>
      reader.withUnit(source, ({ bytes, descriptor, type }) => {
        scoped(() => openFrame(bytes, descriptor, type));
        return bytes;
      });
    const section = {
      header,
      chunks: chunks.map((chunk) => ({
        leaves: chunk.leaves.map((units) => units.map(copied)),
        dictionaries: chunk.dictionaries.map((last) => this.numbers.get(last) as number),
      })),
      stacks: stacksOf(leaves).map(({ members, data }) => ({ members, data: data.map(copied) })),
    };
    for (const unit of this.footer.add(section, bytesOf)) yield bytesOf(unit);
  }
}
