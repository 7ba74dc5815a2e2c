// Writes Parquet's pages.
import { lz4Compressor } from '../../../codecs/lz4.js';
import { zstdCompressor } from '../../../codecs/zstd.js';
import { ByteWriter, concatBytes } from '../../../common/bytes.js';
import { VARIABLE_WIDTH } from '../../../common/leaf.js';
import { allocate, copyIn, copyOut, join, kernels, readU32, type Span, scoped, span } from '../../../kernels/heap.js';
import { allocateValues, type Values } from '../../../kernels/values.js';
import { bitWidthOf, countOfLevel } from '../read/runs.js';
import { PageEncoding, type PageHeader, PageType, Physical, pageHeader } from '../structures.js';
import { serialize } from '../thrift.js';
import type { ShreddedColumn } from './nesting.js';

/** zstd's own default, which DuckDB uses too. */
const ZSTD_LEVEL = 3;
const PAGE_BYTES = 2 ** 20;
/** What `hybridEncode` may write for each value, and beyond them. */
const HYBRID_BYTES = { perValue: 5, extra: 40 } as const;

/** Snappy's output is at most a sixth larger than its input, and this much. */
const SNAPPY_EXTRA_BYTES = 32;

/** Files are written with zstd. A study measures Snappy too, which is the default of most other writers. */
export type PageCodec = 'ZSTD' | 'SNAPPY';

export interface WrittenPage {
  readonly type: number;
  readonly encoding: number;
  readonly bytes: Uint8Array;
  readonly uncompressedBytes: number;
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

function snappy(body: Span): Span {
  const matches = lz4Compressor.compress(body, 0);
  const output = allocate(SNAPPY_EXTRA_BYTES + Math.ceil((7 * body.byteLength) / 6));
  const size = kernels().snappyFromLz4(matches.pointer, matches.byteLength, output);
  return join([new ByteWriter().varint(body.byteLength).finish(), span(output, size)]);
}

function writePage(header: PageHeader & { type: number }, encoding: number, body: Span, codec: PageCodec): WrittenPage {
  const compressed = copyOut(codec === 'SNAPPY' ? snappy(body) : zstdCompressor.compress(body, ZSTD_LEVEL));
  const sizes = { uncompressedBytes: body.byteLength, compressedBytes: compressed.length };
  const headerBytes = serialize(pageHeader, { ...header, ...sizes });
  const bytes = concatBytes([headerBytes, compressed]);
  return { type: header.type, encoding, bytes, uncompressedBytes: headerBytes.length + body.byteLength };
}

export function dictionaryPage(entries: Values, physical: number | undefined, codec: PageCodec): WrittenPage {
  const encoding = PageEncoding.PLAIN;
  const header = { type: PageType.DICTIONARY, dictionary: { valueCount: entries.count, encoding } };
  return writePage(header, encoding, encodePlain(entries, 0, entries.count, physical), codec);
}

/** `values` are the column's non-null values or, where `dictionarySize` is given, their codes. */
export function* dataPages(
  { entries, plan }: ShreddedColumn,
  codec: PageCodec,
  values: Values,
  dictionarySize?: number,
): Generator<WrittenPage> {
  const { definitions, repetitions, definitionLevel, repetitionLevel } = entries;
  const pageEntries = Math.ceil(definitions.length / Math.ceil((values.byteLength + definitions.length) / PAGE_BYTES));
  const isCoded = dictionarySize !== undefined;
  const bitWidth = bitWidthOf(Math.max(1, (dictionarySize ?? 0) - 1));
  const encoding = isCoded ? PageEncoding.RLE_DICTIONARY : PageEncoding.PLAIN;
  for (let start = 0, firstValue = 0; start < definitions.length; ) {
    let end = Math.min(definitions.length, start + pageEntries);
    // Some readers need each page to begin with a row.
    while (end < definitions.length && repetitions[end] > 0) end++;
    const count = countOfLevel(definitions.subarray(start, end), definitionLevel);
    yield scoped(() => {
      const body = join([
        ...encodeLevels(repetitions.subarray(start, end), repetitionLevel),
        ...encodeLevels(definitions.subarray(start, end), definitionLevel),
        ...(isCoded
          ? [Uint8Array.of(bitWidth), encodeHybrid(values.pointer + 4 * firstValue, count, bitWidth)]
          : [encodePlain(values, firstValue, firstValue + count, plan.stored?.element.physical)]),
      ]);
      const data = {
        valueCount: end - start,
        encoding,
        definitionEncoding: PageEncoding.RLE,
        repetitionEncoding: PageEncoding.RLE,
      };
      return writePage({ type: PageType.DATA, data }, encoding, body, codec);
    });
    start = end;
    firstValue += count;
  }
}
