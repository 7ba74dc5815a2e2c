// Writes and checks the two ends of a file: the header, and the trailer, which locates the footer and holds its
// checksum.
import { ByteWriter, compareBytes, concatBytes, dataViewOf } from '../../common/bytes.js';
import { ColpressError, corrupt } from '../../common/errors.js';
import { FORMAT_VERSION } from '../../common/format-version.js';
import { crc32c } from '../../kernels/heap.js';

const MAGIC = new TextEncoder().encode('COLP');
export const HEADER_BYTES = 8;
/** The trailer holds the footer's length, the version again, the checksum, and the magic word again. */
export const TRAILER_BYTES = 16;

export function writeHeader(version: number = FORMAT_VERSION): Uint8Array {
  return new ByteWriter().bytes(MAGIC).u32(version).finish();
}

/** The version's highest byte is 0, which distinguishes a header from text that begins with the magic word. */
export function isHeader(bytes: Uint8Array): boolean {
  return compareBytes(bytes.subarray(0, MAGIC.length), MAGIC) === 0 && bytes[HEADER_BYTES - 1] === 0;
}

/** Appends the trailer to a footer. The checksum covers the header too. */
export function sealFooter(footer: Uint8Array, version: number = FORMAT_VERSION): Uint8Array {
  const sealed = new ByteWriter().bytes(footer).u32(footer.length).u32(version);
  return sealed
    .u32(crc32c(concatBytes([writeHeader(version), sealed.finish()])))
    .bytes(MAGIC)
    .finish();
}

function checkVersion(version: number): void {
  if (version < 1) throw corrupt(`${version} is not a format version`);
  if (version <= FORMAT_VERSION) return;
  throw new ColpressError(
    'UNSUPPORTED',
    `the file has format version ${version}, from a newer colpress; this one reads up to ${FORMAT_VERSION}`,
  );
}

/** `head` is the first `HEADER_BYTES` of the file, or all of a shorter one. */
export function checkHeader(head: Uint8Array, footerVersion?: number): void {
  const start = head.subarray(0, MAGIC.length);
  if (compareBytes(start, MAGIC.subarray(0, start.length)) !== 0) throw corrupt('this is not a colpress file');
  if (head.length < HEADER_BYTES) throw new ColpressError('TRUNCATED', `the file has only ${head.length} bytes`);
  const version = dataViewOf(head).getUint32(MAGIC.length, true);
  checkVersion(version);
  if (footerVersion !== undefined && version !== footerVersion)
    throw corrupt('the header and the footer state different versions');
}

export function endsWithMagic(tail: Uint8Array): boolean {
  return compareBytes(tail.subarray(-MAGIC.length), MAGIC) === 0;
}

/** Reads the combined size of footer and trailer. `tail` must hold at least the last `TRAILER_BYTES` of the file. */
export function sealedFooterSize(tail: Uint8Array, fileSize: number): number {
  if (fileSize < HEADER_BYTES + TRAILER_BYTES || !endsWithMagic(tail)) {
    throw new ColpressError('TRUNCATED', 'the file does not end with a footer: it is cut short, or damaged');
  }
  const trailer = dataViewOf(tail.subarray(-TRAILER_BYTES));
  checkVersion(trailer.getUint32(4, true));
  const size = trailer.getUint32(0, true) + TRAILER_BYTES;
  if (size > fileSize - HEADER_BYTES) throw corrupt('the footer is longer than the file');
  return size;
}

export function versionOf(sealed: Uint8Array): number {
  return dataViewOf(sealed.subarray(-TRAILER_BYTES)).getUint32(4, true);
}

/** Checks the trailer that `sealFooter` added, and returns the footer without it. */
export function unsealFooter(sealed: Uint8Array): Uint8Array {
  const checksumAt = sealed.length - 2 * 4;
  if (
    crc32c(concatBytes([writeHeader(versionOf(sealed)), sealed.subarray(0, checksumAt)])) !==
    dataViewOf(sealed).getUint32(checksumAt, true)
  ) {
    throw corrupt("the footer's checksum does not match");
  }
  return sealed.subarray(0, -TRAILER_BYTES);
}
