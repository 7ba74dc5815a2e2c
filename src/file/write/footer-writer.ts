// Builds a footer section by section, and compresses it where that pays.
import { asBytes } from '../../adaptive/arrays.js';
import type { AdaptiveLevel } from '../../adaptive/levels.js';
import { POLICIES } from '../../adaptive/policies/index.js';
import { proposePlan } from '../../adaptive/selector.js';
import { writeTree } from '../../adaptive/tree.js';
import { includeZstdEncoder } from '../../codecs/zstd-module.js';
import { ByteWriter, concatBytes, sum } from '../../common/bytes.js';
import { FORMAT_VERSION } from '../../common/format-version.js';
import { copyIn, copyOut, join, scoped } from '../../kernels/heap.js';
import type { UnitDescriptor } from '../../unit/descriptor.js';
import type { Level } from '../../unit/settings.js';
import { linkNumbering, writeDescriptor } from '../format/descriptor-codec.js';
import { HEADER_BYTES, sealFooter } from '../format/envelope.js';
import { type ChunkOf, SECTION_KINDS, type SectionHeader, type StackOf } from '../format/footer.js';
import { MAX_FOOTER_GROWTH, MAX_PACKED_BYTES } from '../format/packed-footer.js';

/**
 * A unit this small consists mostly of node headers. If a section has many such units, they compress well inside the
 * footer.
 */
const TINY_UNIT_BYTES = 96;
const LEAST_TINY_UNITS = 32;
/**
 * A reader's first request is for the last 64 KiB of a file. This much, once compressed, leaves most of that for the
 * rest of the footer.
 */
const MAX_INLINE_BYTES = 2 ** 15;
/**
 * A footer is worth the time to decompress only if it has this size, and this share of the data's size. The share is
 * waived for a long footer, since compressing that may save a request.
 */
const LEAST_PACKED_BYTES = 512;
const LEAST_PACKED_SHARE = 1 / 200;
const ALWAYS_PACKED_BYTES = 2 ** 15;
/** On a longer footer, the coders of `smallest` would delay opening the file by over a tenth of a second. */
const MAX_MODELLED_BYTES = 2 ** 17;

export interface DescribedUnit {
  readonly descriptor: UnitDescriptor;
}

export interface SectionOf<Item> {
  readonly header: SectionHeader;
  readonly chunks: readonly ChunkOf<readonly Item[]>[];
  readonly stacks: readonly StackOf<readonly Item[]>[];
}

function isTiny({ descriptor }: DescribedUnit): boolean {
  return descriptor.isBare === true && descriptor.byteLength <= TINY_UNIT_BYTES;
}

export class FooterWriter {
  /** The offset in the file at which the units added so far end. */
  dataEnd: number = HEADER_BYTES;
  private readonly contents: ByteWriter = new ByteWriter();
  private inlineBytes: number = 0;
  private readonly levels: Set<Level> = new Set();

  constructor(
    schemaBytes: Uint8Array,
    private readonly version: number = FORMAT_VERSION,
  ) {
    this.contents.sizedBytes(schemaBytes);
  }

  /** Adds a section, and returns the units whose bytes the caller has to write next, in order. */
  add<Item extends DescribedUnit>(section: SectionOf<Item>, bytesOf: (unit: Item) => Uint8Array): Item[] {
    const { header, chunks, stacks } = section;
    const writer = this.contents.u8(SECTION_KINDS.indexOf(header.kind)).varint(header.rowCount);
    if (header.kind === 'rows') writer.textMap(header.metadata);
    else writer.signedVarint(header.id).varint((header.previous ?? -1) + 1);
    const numbering = linkNumbering(
      this.version,
      chunks.map(({ leaves }) => leaves.length),
    );
    const tinyCount = sum(chunks, ({ leaves }) => sum(leaves, (units) => sum(units, (unit) => Number(isTiny(unit)))));
    const outside: Item[] = [];
    const writeUnit = (unit: Item): void => {
      const { descriptor } = unit;
      const isInline = tinyCount >= LEAST_TINY_UNITS && isTiny(unit) && this.inlineBytes < MAX_INLINE_BYTES;
      writeDescriptor(writer, isInline ? { ...descriptor, inline: bytesOf(unit) } : descriptor, numbering);
      if (isInline) this.inlineBytes += descriptor.byteLength;
      else if (descriptor.byteLength > 0) outside.push(unit);
      this.levels.add(descriptor.level);
    };
    for (const { leaves, dictionaries } of chunks) {
      for (const segment of dictionaries) writer.varint(segment);
      for (const units of leaves) writer.list(units, writeUnit);
    }
    if (this.version > 2 && header.kind === 'rows') {
      writer.list(stacks, ({ members, data }) => {
        writer.varint(members.length);
        for (const [place, leaf] of members.entries()) writer.signedVarint(leaf - (members[place - 1] ?? 0));
        writer.list(data, writeUnit);
      });
    }
    this.dataEnd += sum(outside, ({ descriptor }) => descriptor.byteLength);
    return outside;
  }

  finish(): Uint8Array {
    const contents = this.contents.finish();
    if (this.version < 3) return sealFooter(contents, this.version);
    return sealFooter(this.packed(contents) ?? concatBytes([Uint8Array.of(0), contents]));
  }

  /**
   * Picks the highest adaptive level among the units, or else `fast`. A long footer drops from `smallest` to `small`,
   * and one that is larger than the units gets at least `small`.
   */
  private levelFor(byteLength: number): AdaptiveLevel {
    const { levels } = this;
    if (levels.has('smallest') && byteLength <= MAX_MODELLED_BYTES) return 'smallest';
    return levels.has('smallest') || levels.has('small') || byteLength > this.dataEnd ? 'small' : 'fast';
  }

  private packed(contents: Uint8Array): Uint8Array | undefined {
    const { length } = contents;
    const leastBytes = Math.min(ALWAYS_PACKED_BYTES, Math.max(LEAST_PACKED_BYTES, LEAST_PACKED_SHARE * this.dataEnd));
    if (length < leastBytes || length > MAX_PACKED_BYTES) return undefined;
    includeZstdEncoder();
    const packed = scoped(() => {
      const plan = proposePlan(asBytes(copyIn(contents)), 'bytes', POLICIES[this.levelFor(length)]).finish();
      return copyOut(join([new ByteWriter().varint(length).copy(), ...writeTree(plan)]));
    });
    const padding = Math.max(0, Math.ceil(length / MAX_FOOTER_GROWTH) - this.dataEnd - packed.length);
    return packed.length < length ? concatBytes([packed, new Uint8Array(padding)]) : undefined;
  }
}
