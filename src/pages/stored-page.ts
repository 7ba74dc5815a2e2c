// One page in its chunks: its header as it is, a checksum, a word of flags, the rest compressed, then zeros.
import { decompressExactly } from '../codecs/codec.js';
import { COMPRESSORS, DECOMPRESSORS } from '../codecs/registry.js';
import { pglz } from '../codecs/standalone.js';
import { ByteWriter, dataViewOf } from '../common/bytes.js';
import { corrupt } from '../common/errors.js';
import { after, copyIn, copyOut, join, kernels, readU32, type Span, scoped, span, view } from '../kernels/heap.js';
import { ALGORITHM_CODES, ALGORITHMS, PAGE_BYTES, type PageSettings } from './options.js';
import { convertPage, restorePage, SPECIAL_AT } from './row-conversion.js';

const VERSION_AT = 18;
const USTORE_VERSION = 7;
/** By layout version. Any other page counts as having PostgreSQL's 24 bytes. */
const HEADER_BYTES: Readonly<Record<number, number>> = { 6: 40, [USTORE_VERSION]: 56 };
const PREFIX_BYTES = 8;
const Flag = { BYTE_CONVERTED: 1 << 16, DIFF_CONVERTED: 1 << 17 } as const;
const ALGORITHM_SHIFT = 18;
const MAX_ZSTD_LEVEL = 22;

function headerBytesOf(page: Uint8Array): number {
  return HEADER_BYTES[page[VERSION_AT]] ?? 24;
}

/** The start of a stored page that its own checksum does not cover: all of a raw page. */
export function unguardedPart(stored: Uint8Array): Uint8Array {
  return stored.length === PAGE_BYTES ? stored : stored.subarray(0, headerBytesOf(stored) + PREFIX_BYTES);
}

/** What openGauss makes of `compress_level`. */
function codecLevel({ algorithm, level }: PageSettings): number {
  const isDefault = level === 0 || level > MAX_ZSTD_LEVEL;
  if (algorithm === 'zstd') return isDefault ? 1 : level;
  return isDefault || level < -MAX_ZSTD_LEVEL ? COMPRESSORS.zlib.levels.usual : ((level + MAX_ZSTD_LEVEL) % 9) + 1;
}

function compressBody(body: Span, page: Uint8Array, settings: PageSettings): Span | undefined {
  if (settings.algorithm !== 'pglz') return COMPRESSORS[settings.algorithm].compress(body, codecLevel(settings));
  const strategy = dataViewOf(page).getUint16(SPECIAL_AT, true) === PAGE_BYTES ? 'default' : 'always';
  // The default strategy gives up on some pages that would save a chunk after all.
  const attempt = (chosen: 'default' | 'always'): Uint8Array | null =>
    pglz.compress(copyOut(body), { strategy: chosen, variant: 'opengauss' });
  const coded = attempt(strategy) ?? (strategy === 'default' ? attempt('always') : null);
  return coded ? copyIn(coded) : undefined;
}

/** Gives whole chunks. If compressing would not save a chunk, the page is stored raw, and a reader tells that by its size. */
export function encodePage(page: Uint8Array, settings: PageSettings, chunkSize: number): Uint8Array {
  return scoped(() => {
    const original = copyIn(page);
    const headerBytes = headerBytesOf(page);
    const mayConvert = settings.byteConvert && page[VERSION_AT] !== USTORE_VERSION;
    const converted = mayConvert ? convertPage(original, headerBytes, settings.diffConvert) : undefined;
    const body = compressBody(after(converted ?? original, headerBytes, 'the page'), page, settings);
    const size = body ? Math.ceil((headerBytes + PREFIX_BYTES + body.byteLength) / chunkSize) * chunkSize : PAGE_BYTES;
    if (!body || size >= PAGE_BYTES) return copyOut(original);
    const flags = (converted ? Flag.BYTE_CONVERTED : 0) | (settings.diffConvert ? Flag.DIFF_CONVERTED : 0);
    const prefix = new ByteWriter().u32(kernels().pageChecksum(body.pointer, body.byteLength));
    prefix.u32(body.byteLength | flags | (ALGORITHM_CODES[settings.algorithm] << ALGORITHM_SHIFT));
    const stored = new Uint8Array(size);
    stored.set(view(join([span(original.pointer, headerBytes), prefix.finish(), body])));
    return stored;
  });
}

export function decodePage(stored: Span): Uint8Array {
  if (stored.byteLength === PAGE_BYTES) return copyOut(stored);
  const headerBytes = headerBytesOf(view(stored));
  const word = readU32(stored.pointer + headerBytes, 1);
  const body = span(stored.pointer + headerBytes + PREFIX_BYTES, word & 0xffff);
  const padding = after(stored, headerBytes + PREFIX_BYTES + body.byteLength, 'the stored page');
  const isPadded =
    padding.byteLength === 0 ||
    ((readU32(padding.pointer) & 0xff) === 0 && kernels().isConstant(padding.pointer, padding.byteLength, 1));
  if (
    !isPadded ||
    kernels().pageChecksum(body.pointer, body.byteLength) >>> 0 !== readU32(stored.pointer + headerBytes)
  ) {
    throw corrupt("the page's checksum does not match");
  }
  const algorithm = ALGORITHMS.find((name) => ALGORITHM_CODES[name] === ((word >>> ALGORITHM_SHIFT) & 0xf));
  if (!algorithm) throw corrupt('the page names an unknown algorithm');
  const bodyBytes = PAGE_BYTES - headerBytes;
  const rest =
    algorithm === 'pglz'
      ? pglz.decompress(copyOut(body), bodyBytes, { variant: 'opengauss' })
      : decompressExactly(DECOMPRESSORS[algorithm], body, bodyBytes);
  const page = join([span(stored.pointer, headerBytes), rest]);
  return copyOut(
    word & Flag.BYTE_CONVERTED ? restorePage(page, headerBytes, (word & Flag.DIFF_CONVERTED) !== 0) : page,
  );
}
