// The pages of one column in one row group, read and decoded one at a time.
import { ByteReader, dataViewOf } from '../../../common/bytes.js';
import { ColpressError, corrupt, unsupported, within } from '../../../common/errors.js';
import { type Leaf, type LeafType, VARIABLE_WIDTH } from '../../../common/leaf.js';
import { after, allocate, copyIn, copyOut, kernels, type Span, scoped, span, view } from '../../../kernels/heap.js';
import type { Values } from '../../../kernels/values.js';
import { unstage } from '../../../unit/staging.js';
import {
  type ColumnChunk,
  Compression,
  MAGIC,
  PageEncoding,
  type PageHeader,
  PageType,
  Physical,
  pageHeader,
} from '../structures.js';
import { decompressPage } from './compression.js';
import { ENCRYPTED, type ParquetFile, type SchemaNode } from './footer.js';
import { asSingleBytes, decodeHybrid, decodePageValues, type Stored } from './page-values.js';

/** The widths of the physical types, by number. */
const WIDTHS: readonly number[] = [1, 4, 8, 12, 4, 8, VARIABLE_WIDTH];
const FIRST_HEADER_BYTES = 1024;
const MAX_HEADER_BYTES = 2 ** 24;
/** A few bytes of runs can claim any number of values, so this bounds what one page may allocate. */
const MAX_PAGE_ENTRIES = 2 ** 28;
const CRC_TABLE_BYTES = 1024;

/** An entry is a value, a null, or an empty list. A level is absent where it can only be 0. */
export interface Levels {
  readonly entryCount: number;
  readonly definitions?: Uint8Array;
  readonly repetitions?: Uint8Array;
}

export interface Page extends Levels {
  /** The non-null values, or their u32 codes in `dictionary`. */
  readonly values: Leaf;
  readonly dictionary?: Leaf;
}

export const CODES: LeafType = { kind: 'uint', width: 4 };

export function storedOf({ element: { physical = 0, typeLength = 0 } }: SchemaNode): Stored {
  if (physical !== Physical.FIXED_LEN_BYTE_ARRAY && WIDTHS[physical] === undefined)
    throw unsupported(`Parquet's physical type number ${physical} cannot be read`);
  if (physical === Physical.FIXED_LEN_BYTE_ARRAY && typeLength <= 0) throw corrupt('its values have no length');
  return { physical, width: WIDTHS[physical] ?? typeLength };
}

export function storedLeafType({ physical, width }: Stored): LeafType {
  if (physical === Physical.BOOLEAN) return { kind: 'bool', width };
  return { kind: width === VARIABLE_WIDTH ? 'binary' : 'opaque', width };
}

export function bitWidthOf(largest: number): number {
  return 32 - Math.clz32(largest);
}

export function countOfLevel(levels: Uint8Array, level: number): number {
  let count = 0;
  for (let entry = 0; entry < levels.length; entry++) count += levels[entry] === level ? 1 : 0;
  return count;
}

function leafOf(values: Values, type: LeafType): Leaf {
  return unstage({ rowCount: values.count, values }, type);
}

function decodeLevels(input: Span, largest: number, count: number): Uint8Array | undefined {
  return largest > 0 ? copyOut(asSingleBytes(decodeHybrid(input, bitWidthOf(largest), count))) : undefined;
}

/** In the first version of pages, each kind of level starts with its size. Gives the levels, and what follows. */
function splitLevels(input: Span, largest: number, encoding: number | undefined): { levels: Span; rest: Span } {
  if (largest === 0) return { levels: input, rest: input };
  if (encoding !== PageEncoding.RLE) throw unsupported("Parquet's old BIT_PACKED levels cannot be read");
  const runs = after(input, 4, 'the page');
  const byteLength = dataViewOf(view(input)).getUint32(0, true);
  return { levels: span(runs.pointer, byteLength), rest: after(runs, byteLength, 'the page') };
}

interface PageParts {
  readonly repetitions: Span;
  readonly definitions: Span;
  readonly values: Span;
}

function partsOf(header: PageHeader, body: Span, node: SchemaNode, compression: number): PageParts {
  const { uncompressedBytes = 0, data, dataV2 } = header;
  if (header.type === PageType.DATA) {
    const page = decompressPage(compression, body, uncompressedBytes);
    const repetitions = splitLevels(page, node.repetitionLevel, data?.repetitionEncoding);
    const definitions = splitLevels(repetitions.rest, node.definitionLevel, data?.definitionEncoding);
    return { repetitions: repetitions.levels, definitions: definitions.levels, values: definitions.rest };
  }
  const { repetitionBytes = 0, definitionBytes = 0, isCompressed = true } = dataV2 ?? {};
  if (repetitionBytes < 0 || definitionBytes < 0) throw corrupt('its levels have a negative size');
  const levelBytes = repetitionBytes + definitionBytes;
  const stored = after(body, levelBytes, 'the page');
  return {
    repetitions: span(body.pointer, repetitionBytes),
    definitions: span(body.pointer + repetitionBytes, definitionBytes),
    values: decompressPage(isCompressed ? compression : Compression.NONE, stored, uncompressedBytes - levelBytes),
  };
}

function decodeCodes(input: Span, count: number): Values {
  const runs = after(input, 1, 'the page');
  return decodeHybrid(runs, view(input)[0], count);
}

function checkedCount(count: number | undefined): number {
  if (count === undefined || count < 0 || count > MAX_PAGE_ENTRIES) throw corrupt('its count of values is impossible');
  return count;
}

export class PageReader {
  /** Present once the dictionary's page has been read. */
  dictionary?: Leaf;
  private readonly stored: Stored;
  private readonly compression: number;
  private offset: number;
  private missingEntries: number;

  constructor(
    private readonly file: ParquetFile,
    private readonly node: SchemaNode,
    { metadata, encryption, filePath }: ColumnChunk,
  ) {
    if (encryption) throw unsupported(ENCRYPTED);
    if (filePath) throw unsupported('its values are in another file; this one holds only the metadata of a dataset');
    if (metadata?.physical !== node.element.physical) throw corrupt('the footer does not describe it');
    const { dataOffset = 0, dictionaryOffset = 0, compression = 0, valueCount = 0 } = metadata ?? {};
    // Some writers give the offset 0 for a dictionary that is not there.
    const offsets = [dataOffset, dictionaryOffset].filter((offset) => offset >= MAGIC.length);
    this.offset = Math.min(file.size, ...offsets);
    this.stored = storedOf(node);
    this.compression = compression;
    this.missingEntries = valueCount;
  }

  /** The next page that holds entries, if there is one. */
  next(): Page | undefined {
    while (this.missingEntries > 0) {
      const page = within(`the page at byte ${this.offset}`, () => scoped(() => this.readPage()));
      if (page?.entryCount) return page;
    }
    return undefined;
  }

  /** A header does not state its own size, so more is read until it fits. */
  private readHeader(): PageHeader {
    for (let wanted = FIRST_HEADER_BYTES; ; wanted *= 16) {
      const bytes = this.file.read(this.offset, wanted);
      const reader = new ByteReader(bytes, 'its header');
      try {
        const header = pageHeader.read(reader, pageHeader.wire);
        this.offset += reader.position;
        return header;
      } catch (error) {
        if (!(error instanceof ColpressError) || bytes.length < wanted || wanted >= MAX_HEADER_BYTES) throw error;
      }
    }
  }

  private readBody({ compressedBytes = -1, checksum }: PageHeader): Span {
    if (compressedBytes < 0 || this.offset + compressedBytes > this.file.size)
      throw corrupt('it does not fit the file');
    const body = copyIn(this.file.read(this.offset, compressedBytes));
    this.offset += compressedBytes;
    if (
      checksum !== undefined &&
      (kernels().crc32(body.pointer, body.byteLength, allocate(CRC_TABLE_BYTES)) | 0) !== checksum
    )
      throw corrupt('its checksum does not match');
    return body;
  }

  private readPage(): Page | undefined {
    const header = this.readHeader();
    const body = this.readBody(header);
    if (header.type === PageType.DATA || header.type === PageType.DATA_V2) return this.decodeData(header, body);
    if (header.type === PageType.DICTIONARY) {
      const entries = decompressPage(this.compression, body, header.uncompressedBytes ?? 0);
      const values = decodePageValues(
        PageEncoding.PLAIN,
        entries,
        this.stored,
        checkedCount(header.dictionary?.valueCount),
      );
      this.dictionary = leafOf(values, storedLeafType(this.stored));
    }
    return undefined;
  }

  private decodeData(header: PageHeader, body: Span): Page {
    const { node, stored, dictionary } = this;
    const { valueCount, encoding = -1 } = (header.type === PageType.DATA ? header.data : header.dataV2) ?? {};
    const entryCount = checkedCount(valueCount);
    if (entryCount > this.missingEntries) throw corrupt('it holds more values than the footer says');
    this.missingEntries -= entryCount;
    const parts = partsOf(header, body, node, this.compression);
    const repetitions = decodeLevels(parts.repetitions, node.repetitionLevel, entryCount);
    const definitions = decodeLevels(parts.definitions, node.definitionLevel, entryCount);
    const count = definitions ? countOfLevel(definitions, node.definitionLevel) : entryCount;
    const levels = { entryCount, repetitions, definitions };
    if (count === 0 || (encoding !== PageEncoding.RLE_DICTIONARY && encoding !== PageEncoding.PLAIN_DICTIONARY))
      return {
        ...levels,
        values: leafOf(decodePageValues(encoding, parts.values, stored, count), storedLeafType(stored)),
      };
    if (!dictionary) throw corrupt('it needs a dictionary, and there is none');
    return { ...levels, dictionary, values: leafOf(decodeCodes(parts.values, count), CODES) };
  }
}
