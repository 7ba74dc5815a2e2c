// Small checked records, for what openGauss keeps in its catalogue: a mark, a version, a length, fields, a CRC-32C.
import { ByteReader, ByteWriter } from '../common/bytes.js';
import { ColpressError, corrupt } from '../common/errors.js';
import { crc32c } from '../kernels/heap.js';

const MARK = 0x53504f43;
const VERSION = 1;

export function sealRecord(fields: ByteWriter, byteLength: number): Uint8Array {
  const writer = new ByteWriter().u32(MARK).u8(VERSION).sizedBytes(fields.finish());
  const record = new Uint8Array(byteLength);
  if (writer.length + 4 > byteLength)
    throw new ColpressError('LIMIT', 'the relation has more extents than its head page can list');
  record.set(writer.u32(crc32c(writer.finish())).finish());
  return record;
}

export function openRecord(record: Uint8Array, subject: string): ByteReader {
  const reader = new ByteReader(record, subject);
  if (reader.u32() !== MARK) throw corrupt(`${subject} is missing: this is not a page store, or it is damaged`);
  const version = reader.u8();
  const fields = reader.sizedBytes();
  if (crc32c(record.subarray(0, reader.position)) !== reader.u32())
    throw corrupt(`the checksum of ${subject} does not match`);
  if (version !== VERSION)
    throw new ColpressError('UNSUPPORTED', `the page store has format version ${version}, from a newer colpress`);
  return new ByteReader(fields, subject);
}
