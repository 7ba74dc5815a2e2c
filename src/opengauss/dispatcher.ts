// openGauss's `CU::CompressData` and `CU::UnCompressData`: the route for each type and level.
import type { CodecName } from '../codecs/registry.js';
import { type LeafType, VARIABLE_WIDTH } from '../common/leaf.js';
import { expectSize } from '../kernels/heap.js';
import type { Values } from '../kernels/values.js';
import type { ByteStage } from './byte-stage.js';
import { decodeDigitStrings, encodeDigitStrings } from './digit-strings.js';
import { decodeIntegers, encodeIntegers, MAX_INTEGER_WIDTH } from './integer-coder.js';
import type { Job } from './job.js';
import { type Coded, Mode } from './modes.js';
import { decodeNumeric, encodeNumeric } from './numeric.js';
import { rawSizeOf, toRawData } from './raw-data.js';
import { decodeSequence, encodeSequence, isSequence } from './sequence-codec.js';
import { decodeStrings, encodeBytes, encodeDictionary } from './string-coder.js';

/** A cell of the table. One that gives nothing hands the unit on to the next row that matches. */
type Route = (values: Values, job: Job, type: LeafType) => Coded | undefined;
type Row = readonly [matches: (type: LeafType, job: Job) => boolean, low: Route, middle: Route, high: Route];

const delta2 =
  (then?: ByteStage): Route =>
  (values, job) =>
    encodeSequence(values, 'delta2', then, job);
const xor =
  (then?: ByteStage): Route =>
  (values, job) =>
    encodeSequence(values, 'xor', then, job);
const digits =
  (then?: ByteStage): Route =>
  (values, job) =>
    encodeDigitStrings(values, then, job);
const packed =
  (then?: ByteStage): Route =>
  (values, job, type) =>
    encodeNumeric(values, type.scale ?? 0, then, job);
const deltaRle =
  (then?: ByteStage): Route =>
  (values, job) =>
    encodeIntegers(values, then, job);
const only =
  (stage: ByteStage): Route =>
  (values, job) =>
    encodeBytes(values, stage, job);
const dictionaryOr =
  (stage: ByteStage): Route =>
  (values, job) =>
    encodeDictionary(values, stage, job) ?? encodeBytes(values, stage, job);

const isTsdbTimestamp = (type: LeafType, job: Job): boolean => type.kind === 'timestamp' && job.tsdb;
const isTsdbFloat = (type: LeafType, job: Job): boolean => type.kind === 'float' && job.tsdb;
const isText = (type: LeafType): boolean => type.kind === 'text';
const isDecimal = (type: LeafType): boolean => type.kind === 'decimal';
const isVariable = (type: LeafType): boolean => type.width === VARIABLE_WIDTH;
const isWide = (type: LeafType): boolean => type.width > MAX_INTEGER_WIDTH || isDecimal(type);
const isNarrow = (type: LeafType): boolean => !isVariable(type) && !isWide(type);

// The table is made by a function, so that a bundler can leave the encoders out of a page that only reads.
// biome-ignore format: this is the dispatch table, and is laid out as one.
const dispatchTable = (): readonly Row[] => [
  // Column         LOW          MIDDLE               HIGH
  [isTsdbTimestamp, delta2(),    delta2('lz4'),       delta2('zlib')],
  [isTsdbFloat,     xor(),       xor('lz4'),          xor('zlib')],
  [isText,          digits(),    digits('lz4'),       digits('zlib')],
  [isDecimal,       packed(),    packed('lz4'),       packed('zlib')],
  [isNarrow,        deltaRle(),  deltaRle('lz4'),     deltaRle('zlib')],
  [isWide,          only('lz4'), only('lz4'),         only('zlib')],
  [isVariable,      only('lz4'), dictionaryOr('lz4'), dictionaryOr('zlib')],
];
const LEVEL_COLUMN = { low: 1, middle: 2, high: 3 } as const;

export function compressData(values: Values, type: LeafType, job: Job): Coded {
  job.observe?.('raw', rawSizeOf(values));
  if (job.level !== 'none' && values.count > 0) {
    for (const row of dispatchTable()) {
      const coded = row[0](type, job) && row[LEVEL_COLUMN[job.level]](values, job, type);
      if (coded) return coded;
    }
  }
  return toRawData(values);
}

/** `count` is the number of non-null values. The order of the tests matters: the method codes overlap. */
export function uncompressData(coded: Coded, type: LeafType, count: number, codec?: CodecName): Values {
  const { modes, payload } = coded;
  if (modes & Mode.INT_LIKE && isDecimal(type)) return decodeNumeric(coded, count, type, codec);
  if (modes & Mode.INT_LIKE && isText(type)) return decodeDigitStrings(coded, count, codec);
  if (!isVariable(type)) expectSize(coded.rawSize, count * type.width, 'the header');
  if (isSequence(modes)) return decodeSequence(payload, modes, count, type.width, codec);
  if (isNarrow(type)) return decodeIntegers(payload, modes, count, type.width, codec);
  return decodeStrings(coded, count, type.width, codec);
}
