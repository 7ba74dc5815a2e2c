// StringCoder: a dictionary whose codes go through IntegerCoder, or else the byte stage over the raw data.
import type { CodecName } from '../codecs/registry.js';
import { ByteWriter } from '../common/bytes.js';
import { corrupt } from '../common/errors.js';
import { VARIABLE_WIDTH } from '../common/leaf.js';
import { buildStringDictionary, gather } from '../kernels/dictionaries.js';
import { after, copyIn, expectSize, join, kernels, readU32, span } from '../kernels/heap.js';
import { allocateValues, fixedValues, type Values } from '../kernels/values.js';
import { applyByteStage, type ByteStage, undoByteStage } from './byte-stage.js';
import { decodeIntegers, encodeIntegers } from './integer-coder.js';
import type { Job } from './job.js';
import { allowOnly, BYTE_STAGE_MODES, type Coded, Mode } from './modes.js';
import { fromRawData, rawSizeOf, toRawData } from './raw-data.js';

const DICTIONARY_HEADER_BYTES = 8;
const CODE_WIDTH = 2;
const MAX_CODED_VALUES = 65_535;

export function encodeBytes(values: Values, stage: ByteStage, job: Job): Coded {
  return applyByteStage(toRawData(values), stage, job);
}

/** Gives nothing where openGauss would not use a dictionary. */
export function encodeDictionary(strings: Values, stage: ByteStage, job: Job): Coded | undefined {
  if (!job.sampling.dictionary || strings.count > MAX_CODED_VALUES) return undefined;
  const dictionary = buildStringDictionary(strings, (strings.count >> 2) + 1);
  if (!dictionary) return undefined;
  const { count } = strings;
  const rawSize = rawSizeOf(strings);
  const entries = toRawData(dictionary.entries).payload;
  const dictionaryBytes = DICTIONARY_HEADER_BYTES + entries.byteLength;
  if (entries.byteLength > (rawSize >> 2) + 1 || dictionaryBytes + CODE_WIDTH * count >= rawSize) return undefined;
  job.observe?.('dictionary', dictionaryBytes + CODE_WIDTH * count);

  const { pointer } = dictionary.codes;
  kernels().narrowFrom32(pointer, count, CODE_WIDTH, pointer);
  const codeSpan = (code: number) => copyIn(new ByteWriter().u16(code).finish());
  const codesJob: Job = {
    ...job,
    observe: job.observe && ((name, size) => job.observe?.(name, dictionaryBytes + size)),
  };
  const codes = encodeIntegers(fixedValues(pointer, count, CODE_WIDTH), stage, codesJob, [
    codeSpan(0),
    codeSpan(dictionary.entries.count - 1),
  ]);
  const header = new ByteWriter().u32(dictionaryBytes).u32(dictionary.entries.count).finish();
  return { modes: Mode.DICTIONARY | codes.modes, rawSize, payload: join([header, entries, codes.payload]) };
}

function decodeDictionary({ modes, rawSize, payload }: Coded, count: number, codec?: CodecName): Values {
  const { pointer } = after(payload, DICTIONARY_HEADER_BYTES, 'the dictionary');
  const dictionaryBytes = readU32(payload.pointer);
  if (dictionaryBytes < DICTIONARY_HEADER_BYTES) throw corrupt('the dictionary is smaller than its header');
  const codeStream = after(payload, dictionaryBytes, 'the dictionary');
  const entries = fromRawData(
    span(pointer, dictionaryBytes - DICTIONARY_HEADER_BYTES),
    readU32(payload.pointer, 1),
    VARIABLE_WIDTH,
  );
  const narrowCodes = decodeIntegers(codeStream, modes & ~Mode.DICTIONARY, count, CODE_WIDTH, codec);
  const codes = allocateValues(count, 4);
  kernels().widenTo32(narrowCodes.pointer, count, CODE_WIDTH, 0, codes.pointer);
  return gather(entries, codes, Math.min(rawSize, count * entries.byteLength));
}

/** Decodes strings, or fixed-width values too wide for IntegerCoder. */
export function decodeStrings(coded: Coded, count: number, width: number, codec?: CodecName): Values {
  if (coded.modes & Mode.DICTIONARY && width === VARIABLE_WIDTH) return decodeDictionary(coded, count, codec);
  allowOnly(coded.modes, BYTE_STAGE_MODES);
  const raw = undoByteStage(coded.payload, coded.modes, coded.rawSize, codec);
  expectSize(raw.byteLength, coded.rawSize, 'the payload');
  return fromRawData(raw, count, width);
}
