// Writes a file from row groups that are stored already, copying their units as they are.

import type { Schema } from 'apache-arrow';
import { encodeSchema } from '../../arrow/schema-codec.js';
import { within } from '../../common/errors.js';
import type { Limits } from '../../common/limits.js';
import { scoped } from '../../kernels/heap.js';
import type { UnitDescriptor } from '../../unit/descriptor.js';
import { openFrame } from '../../unit/open-unit.js';
import { HEADER_BYTES } from '../format/envelope.js';
import {
  type Chunk,
  chainOf,
  FooterWriter,
  type RowGroup,
  type SectionHeader,
  type Segment,
  type Unit,
} from '../format/footer.js';
import { parseFooter } from '../format/parse-footer.js';
import type { UnitReader } from '../read/unit-reader.js';

export class Copier {
  private readonly footer: FooterWriter;
  private readonly numbers: WeakMap<Segment, number> = new WeakMap();
  private segmentCount: number = 0;

  private dataEnd: number = HEADER_BYTES;

  constructor(
    schema: Schema,
    private readonly limits: Limits,
  ) {
    this.footer = new FooterWriter(encodeSchema(schema, limits));
  }

  /** Yields the bytes of the group, after those of the dictionaries that it needs and the file lacks. */
  copy({ rowCount, metadata, chunks }: RowGroup, reader: UnitReader): Generator<Uint8Array> {
    return this.copySection({ kind: 'rows', rowCount, metadata }, chunks, reader);
  }

  /** The footer is read back first, so that a file which would not open is never finished. */
  finish(): Uint8Array {
    const sealed = this.footer.finish();
    within('the merged file would not open', () => parseFooter(sealed, this.dataEnd, this.limits));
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
    // Columns may have other places here than in the file that they come from.
    const places = new Map(chunks.map(({ leaves }, place) => [leaves[0], place]));
    const moved = ({ relation, referred = [], ...unit }: Unit): UnitDescriptor => ({
      ...unit,
      relation: relation && { ...relation, columns: referred.map(({ leaves }) => places.get(leaves[0]) as number) },
    });
    this.footer.add(
      header,
      chunks.map(({ leaves, dictionaries }) => ({
        leaves: leaves.map((units) => units.map(moved)),
        dictionaries: dictionaries.map((last) => this.numbers.get(last) as number),
      })),
    );
    for (const unit of chunks.flatMap(({ leaves }) => leaves.flat()).filter(({ storage }) => storage === 'stored')) {
      this.dataEnd += unit.byteLength;
      yield reader.withUnit(unit, ({ bytes, descriptor, type }) => {
        scoped(() => openFrame(bytes, descriptor, type));
        return bytes;
      });
    }
  }
}
