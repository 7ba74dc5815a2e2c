// Writes one column of one row group: a dictionary where that pays, and pages compressed with zstd.
import { zstdCodec } from '../../../codecs/zstd.js';
import { bitAt } from '../../../common/bitmap.js';
import { ByteWriter, bytesOf, sum } from '../../../common/bytes.js';
import { type Leaf, VARIABLE_WIDTH } from '../../../common/leaf.js';
import { floatOf } from '../../../file/format/statistics.js';
import { buildDictionary, gather } from '../../../kernels/dictionaries.js';
import { allocate, copyIn, copyOut, join, kernels, readU32, type Span, scoped, span } from '../../../kernels/heap.js';
import { allocateValues, extremes, fixedValues, type Values } from '../../../kernels/values.js';
import { orderOf } from '../../../unit/descriptor.js';
import { stage } from '../../../unit/staging.js';
import { bitWidthOf, countOfLevel } from '../read/pages.js';
import {
  type ColumnMetadata,
  Compression,
  Converted,
  PageEncoding,
  type PageHeader,
  PageType,
  Physical,
  pageHeader,
  type Statistics,
} from '../structures.js';
import { serialize } from '../thrift.js';
import { ENDED, type Entries, type ShreddedColumn } from './nesting.js';
import type { StoredType } from './types.js';

const ZSTD_LEVEL = 1;
const PAGE_BYTES = 2 ** 20;
const MAX_DICTIONARY_BYTES = 2 ** 20;
const MAX_BOUND_BYTES = 64;
/** What `hybridEncode` may write for each value, and beyond them. */
const HYBRID_BYTES = { perValue: 5, extra: 40 } as const;

/** For each entry that has a value, its place among the leaf's non-null values; and whether those are all, in order. */
function placesOf({ rows }: Entries, { validity, rowCount }: Leaf): { places: Uint32Array; isWhole: boolean } {
  const ranks = new Uint32Array(rowCount + 1);
  for (let row = 0; row < rowCount; row++) ranks[row + 1] = ranks[row] + (validity ? bitAt(validity, row) : 1);
  const places = new Uint32Array(rows.length);
  let count = 0;
  let isInOrder = true;
  for (let entry = 0; entry < rows.length; entry++) {
    if (rows[entry] === ENDED) continue;
    isInOrder &&= ranks[rows[entry]] === count;
    places[count++] = ranks[rows[entry]];
  }
  return { places: places.subarray(0, count), isWhole: isInOrder && count === ranks[rowCount] };
}

function toStored(values: Values, { element, convert }: StoredType): Values {
  if (!convert) return values;
  const width = element.typeLength ?? (element.physical === Physical.INT64 ? 8 : 4);
  return fixedValues(copyIn(convert(copyOut(values))).pointer, values.count, width);
}

function statisticsOf(values: Values, { leaf, plan }: ShreddedColumn): Statistics {
  const stored = plan.stored as StoredType;
  const order = stored.element.converted === Converted.INTERVAL ? undefined : orderOf(leaf.type);
  const isSpatial = stored.element.logical?.geometry ?? stored.element.logical?.geography;
  if (!order || isSpatial || values.count === 0) return {};
  const [minimum, maximum] = extremes(values, order).map(copyOut);
  if (Math.max(minimum.length, maximum.length) > MAX_BOUND_BYTES) return {};
  if (order === 'float') {
    if (Number.isNaN(floatOf(maximum)) || Number.isNaN(floatOf(minimum))) return {};
    // Readers expect a zero at either end to cover both signs.
    if (floatOf(minimum) === 0) minimum[minimum.length - 1] = 0x80;
    if (floatOf(maximum) === 0) maximum[maximum.length - 1] = 0;
  }
  return { minimum: stored.convert?.(minimum) ?? minimum, maximum: stored.convert?.(maximum) ?? maximum };
}

/** A column's non-null values as they are stored: plainly, or as codes with their `dictionary`. */
interface StoredValues {
  readonly values: Values;
  readonly dictionary?: Values;
  readonly statistics: Statistics;
}

function storedValuesOf(column: ShreddedColumn): StoredValues {
  const stored = column.plan.stored as StoredType;
  const all = stage(column.leaf).values;
  const { places, isWhole } = placesOf(column.entries, column.leaf);
  const stagedPlaces = (): Values => fixedValues(copyIn(bytesOf(places)).pointer, places.length, 4);
  const isBoolean = column.leaf.type.kind === 'bool';
  if (column.isDictionary && !isBoolean && all.count > 0) {
    // The whole dictionary is written, in its order, and that is how readers learn the order of categories.
    const entries = toStored(all, stored);
    const distinct = buildDictionary(entries, entries.count);
    const codes = distinct ? gather(distinct.codes, stagedPlaces()) : stagedPlaces();
    return { values: codes, dictionary: distinct?.entries ?? entries, statistics: {} };
  }
  const own = isWhole ? all : gather(all, stagedPlaces());
  const statistics = statisticsOf(own, column);
  const values = toStored(own, stored);
  const distinct = isBoolean || values.count < 2 ? undefined : buildDictionary(values, values.count >> 1);
  if (!distinct || distinct.entries.byteLength > MAX_DICTIONARY_BYTES) return { values, statistics };
  return { values: distinct.codes, dictionary: distinct.entries, statistics };
}

function encodePlain(values: Values, start: number, end: number, physical: number | undefined): Span {
  const count = end - start;
  if (physical === Physical.BOOLEAN) {
    const bytes = join([span(values.pointer + start, count)]);
    const bitmap = span(allocate(Math.ceil(count / 8)), Math.ceil(count / 8));
    kernels().bytesToBits(bytes.pointer, count, bitmap.pointer);
    return bitmap;
  }
  if (values.width !== VARIABLE_WIDTH) return span(values.pointer + start * values.width, count * values.width);
  const size = 4 * count + readU32(values.offsets, end) - readU32(values.offsets, start);
  const output = allocate(size);
  kernels().joinByteArrays(values.offsets + 4 * start, values.pointer, count, output);
  return span(output, size);
}

function encodeHybrid(pointer: number, count: number, bitWidth: number): Span {
  const output = allocate(HYBRID_BYTES.perValue * count + HYBRID_BYTES.extra);
  return span(output, kernels().hybridEncode(pointer, count, bitWidth, output));
}

function encodeLevels(levels: Uint8Array, largest: number): (Span | Uint8Array)[] {
  if (largest === 0) return [];
  const wide = allocateValues(levels.length, 4);
  kernels().widenTo32(copyIn(levels).pointer, levels.length, 1, 0, wide.pointer);
  const runs = encodeHybrid(wide.pointer, wide.count, bitWidthOf(largest));
  return [new ByteWriter().u32(runs.byteLength).finish(), runs];
}

interface WrittenPage {
  readonly parts: Uint8Array[];
  readonly uncompressedBytes: number;
}

function writePage(header: PageHeader, body: Span): WrittenPage {
  const compressed = copyOut(zstdCodec.compress(body, ZSTD_LEVEL));
  const headerBytes = serialize(pageHeader, {
    ...header,
    uncompressedBytes: body.byteLength,
    compressedBytes: compressed.length,
  });
  return { parts: [headerBytes, compressed], uncompressedBytes: headerBytes.length + body.byteLength };
}

function* dataPages({ entries, plan }: ShreddedColumn, { values, dictionary }: StoredValues): Generator<WrittenPage> {
  const { definitions, repetitions, definitionLevel, repetitionLevel } = entries;
  const pageEntries = Math.ceil(definitions.length / Math.ceil((values.byteLength + definitions.length) / PAGE_BYTES));
  const bitWidth = Math.max(1, bitWidthOf((dictionary?.count ?? 1) - 1));
  for (let start = 0, firstValue = 0; start < definitions.length; ) {
    let end = Math.min(definitions.length, start + pageEntries);
    // Some readers need each page to begin with a row.
    while (end < definitions.length && repetitions[end] > 0) end++;
    const count = countOfLevel(definitions.subarray(start, end), definitionLevel);
    yield scoped(() => {
      const body = join([
        ...encodeLevels(repetitions.subarray(start, end), repetitionLevel),
        ...encodeLevels(definitions.subarray(start, end), definitionLevel),
        ...(dictionary
          ? [Uint8Array.of(bitWidth), encodeHybrid(values.pointer + 4 * firstValue, count, bitWidth)]
          : [encodePlain(values, firstValue, firstValue + count, plan.stored?.element.physical)]),
      ]);
      const encoding = dictionary ? PageEncoding.RLE_DICTIONARY : PageEncoding.PLAIN;
      const data = {
        valueCount: end - start,
        encoding,
        definitionEncoding: PageEncoding.RLE,
        repetitionEncoding: PageEncoding.RLE,
      };
      return writePage({ type: PageType.DATA, data }, body);
    });
    start = end;
    firstValue += count;
  }
}

/** The column's bytes, for the place `offset` in the file, and its entry in the footer. */
export function writeColumn(column: ShreddedColumn, offset: number): { parts: Uint8Array[]; metadata: ColumnMetadata } {
  return scoped(() => {
    const physical = column.plan.stored?.element.physical;
    const stored = storedValuesOf(column);
    const { dictionary } = stored;
    const pages: WrittenPage[] = [];
    const compressedBytes = (): number => sum(pages, (page) => sum(page.parts, (part) => part.length));
    if (dictionary) {
      const header = {
        type: PageType.DICTIONARY,
        dictionary: { valueCount: dictionary.count, encoding: PageEncoding.PLAIN },
      };
      pages.push(writePage(header, encodePlain(dictionary, 0, dictionary.count, physical)));
    }
    const dataOffset = offset + compressedBytes();
    pages.push(...dataPages(column, stored));
    const valueCount = column.entries.rows.length;
    const metadata = {
      physical,
      encodings: [PageEncoding.PLAIN, PageEncoding.RLE, ...(dictionary ? [PageEncoding.RLE_DICTIONARY] : [])],
      path: [...column.plan.path],
      compression: Compression.ZSTD,
      valueCount,
      uncompressedBytes: sum(pages, (page) => page.uncompressedBytes),
      compressedBytes: compressedBytes(),
      dataOffset,
      dictionaryOffset: dictionary && offset,
      statistics: { ...stored.statistics, nullCount: valueCount - stored.values.count },
    };
    return { parts: pages.flatMap((page) => page.parts), metadata };
  });
}
