// Parses a footer, and checks everything that can be checked without reading the units.

import type { Schema } from 'apache-arrow';
import { type LeafLayout, layoutOf } from '../../arrow/layout.js';
import { decodeSchema } from '../../arrow/schema-codec.js';
import { ByteReader, sum } from '../../common/bytes.js';
import { corrupt, located } from '../../common/errors.js';
import { enforceLimit, type Limits, MAX_UNIT_ROWS, UNIT_TARGET_BYTES } from '../../common/limits.js';
import { type LinkNumbering, linkNumbering, readUnit } from './descriptor-codec.js';
import { checkHeader, HEADER_BYTES, sealedFooterSize, unsealFooter, versionOf } from './envelope.js';
import {
  type Chunk,
  type Footer,
  leafSizeOf,
  MAX_LEAF_SIZE,
  type Referred,
  type RowGroup,
  SECTION_KINDS,
  type Segment,
  type StackOf,
  type Unit,
} from './footer.js';
import { linkUnits } from './links.js';
import { contentsOfFooter } from './packed-footer.js';

/** The state for one column, or for the values of one dictionary. */
interface Track extends Pick<Chunk, 'name' | 'type' | 'layout'> {
  /** The number of units that each leaf has had so far. */
  readonly unitCounts: number[];
}

class SectionReader {
  readonly groups: RowGroup[] = [];
  /** The offset of the next unit in the file, and the first row of the next row group. */
  offset: number = HEADER_BYTES;
  rowCount: number = 0;
  private readonly segments: Segment[] = [];
  private readonly dictionaries: Map<number, Track> = new Map();
  private readonly columns: readonly Track[];
  private readonly numbering: LinkNumbering;
  /** Whether some unit of the current section refers to others. */
  private hasLinks: boolean = false;

  constructor(
    private readonly reader: ByteReader,
    schema: Schema,
    private readonly formatVersion: number,
    private readonly limits: Limits,
  ) {
    this.columns = schema.fields.map((field) => this.trackOf(field.name, field.type));
    this.numbering = linkNumbering(
      formatVersion,
      this.columns.map(({ layout }) => layout.leaves.length),
    );
  }

  private trackOf(name: string, type: Chunk['type']): Track {
    const layout = layoutOf(type, name);
    for (const [index, { id, dictionary }] of layout.dictionaries.entries()) {
      const { path } = layout.leaves[layout.codeLeaves[index]];
      if (!this.dictionaries.has(id)) this.dictionaries.set(id, this.trackOf(`${path}.dictionary`, dictionary));
    }
    return { name, type, layout, unitCounts: layout.leaves.map(() => 0) };
  }

  readSection(): void {
    this.hasLinks = false;
    if (this.reader.choice(SECTION_KINDS) === 'rows') this.readRowGroup();
    else this.readSegment();
  }

  private readRowGroup(): void {
    const rowCount = this.reader.varint(MAX_UNIT_ROWS);
    const metadata = this.reader.textMap();
    const chunks = this.columns.map((column) => this.readChunk(column, rowCount));
    const leaves: Referred[] = [];
    if (this.hasLinks) {
      for (const chunk of chunks)
        for (const [index, units] of chunk.leaves.entries()) leaves.push({ layout: chunk.layout.leaves[index], units });
    }
    const stacks = this.formatVersion > 2 ? this.reader.list(() => this.readStack(leaves)) : [];
    linkUnits(leaves, stacks, this.formatVersion);
    this.groups.push({ firstRow: this.rowCount, rowCount, metadata, chunks });
    this.rowCount += rowCount;
  }

  private readStack(leaves: readonly Referred[]): StackOf<Referred> {
    let number = 0;
    const members = this.reader.list(() => {
      number += this.reader.signedVarint();
      return number;
    });
    if (members.length === 0 || members.some((member) => !leaves[member])) throw corrupt('a stack lacks its leaves');
    const { layout } = leaves[members[0]];
    return { members, data: { layout, units: this.readLeaf(layout, 0) } };
  }

  private readSegment(): void {
    const rowCount = this.reader.varint();
    const id = this.reader.signedVarint();
    const link = this.reader.varint();
    const track = this.dictionaries.get(id);
    if (!track) throw corrupt(`the schema has no dictionary ${id}`);
    const previous = link > 0 ? this.segmentAt(link - 1, id) : undefined;
    const chunk = this.readChunk(track, rowCount);
    if (this.hasLinks) throw corrupt(`${track.name} refers to other leaves, which a dictionary cannot`);
    this.segments.push({ id, previous, chunk });
  }

  private segmentAt(number: number, id: number): Segment {
    if (this.segments[number]?.id !== id) throw corrupt(`segment ${number} is not of dictionary ${id}`);
    return this.segments[number];
  }

  private readChunk({ name, type, layout, unitCounts }: Track, rowCount: number): Chunk {
    return located({ column: name }, () => {
      const dictionaries: Segment[] = [];
      for (const { id } of layout.dictionaries) dictionaries.push(this.segmentAt(this.reader.varint(), id));
      const leaves: Unit[][] = [];
      for (let index = 0; index < layout.leaves.length; index++) {
        leaves.push(this.readLeaf(layout.leaves[index], unitCounts[index]));
        unitCounts[index] += leaves[index].length;
      }
      if (sum(leaves[0], (unit) => unit.rowCount) !== rowCount)
        throw corrupt('its units and its section count different rows');
      return { name, type, layout, rowCount, leaves, dictionaries };
    });
  }

  private readLeaf(leaf: LeafLayout, firstNumber: number): Unit[] {
    const units: Unit[] = [];
    // Every unit takes at least one byte of the footer, which limits their number.
    for (const count = this.reader.varint(this.reader.remaining); units.length < count; ) {
      const unit = readUnit(this.reader, this.formatVersion, this.numbering, {
        leaf,
        number: firstNumber + units.length,
        offset: this.offset,
      });
      const size = unit.valueBytes + unit.rowCount * leaf.type.width;
      if (unit.rowCount > 1 && size > UNIT_TARGET_BYTES) throw corrupt('a unit is larger than the format allows');
      if (unit.rowCount === 1) enforceLimit('the size of a value', size, 'maxValueBytes', this.limits.maxValueBytes);
      this.offset += unit.byteLength;
      this.hasLinks ||= unit.relation !== undefined || unit.isStacked === true;
      units.push(unit);
    }
    if (leafSizeOf(units) > MAX_LEAF_SIZE) throw corrupt('a leaf is too large');
    return units;
  }
}

/** `dataEnd` is where the footer begins, and so where the last unit must end. */
export function parseFooter(sealed: Uint8Array, dataEnd: number, limits: Limits): Footer {
  const formatVersion = versionOf(sealed);
  const contents = contentsOfFooter(unsealFooter(sealed), dataEnd, formatVersion);
  const reader = new ByteReader(contents, 'the footer');
  const schema = decodeSchema(reader.sizedBytes(), limits);
  const sections = new SectionReader(reader, schema, formatVersion, limits);
  while (reader.remaining > 0) sections.readSection();
  const { offset, rowCount, groups } = sections;
  if (offset !== dataEnd) throw corrupt(`the units end at byte ${offset}, but the footer begins at ${dataEnd}`);
  const footerShare = Math.min(1, sealed.length / contents.length);
  return { formatVersion, fileBytes: dataEnd + sealed.length, footerShare, schema, rowCount, groups };
}

/** Parses the footer of a file that is wholly in memory. */
export function footerOf(bytes: Uint8Array, limits: Limits): Footer {
  checkHeader(bytes.subarray(0, HEADER_BYTES));
  const dataEnd = bytes.length - sealedFooterSize(bytes, bytes.length);
  const footer = parseFooter(bytes.subarray(dataEnd), dataEnd, limits);
  checkHeader(bytes.subarray(0, HEADER_BYTES), footer.formatVersion);
  return footer;
}
