// The int-like conversion of digit strings: u64 words of their count, their values, and their total length.
import type { CodecName } from '../codecs/registry.js';
import { ByteWriter } from '../common/bytes.js';
import { corrupt } from '../common/errors.js';
import { checked, expectSize, join, kernels, readU32 } from '../kernels/heap.js';
import { allocateOffsets, fixedValues, parseDigits, printDigits, type Values } from '../kernels/values.js';
import type { ByteStage } from './byte-stage.js';
import { decodeIntegers, encodeIntegers } from './integer-coder.js';
import type { Job } from './job.js';
import { type Coded, Mode } from './modes.js';
import { tryIntLike } from './sampling.js';

const WORD_BYTES = 8;
const EXTRA_WORDS = 2;

/** Gives nothing unless every string is 1 to 19 digits without a leading zero. */
export function encodeDigitStrings(strings: Values, stage: ByteStage | undefined, job: Job): Coded | undefined {
  const numbers = tryIntLike(job.sampling, () => parseDigits(strings, { allowLeadingZero: false }));
  if (!numbers) return undefined;
  const word = (value: number): Uint8Array => new ByteWriter().u32(value).u32(0).finish();
  const words = join([word(strings.count), numbers, word(strings.byteLength)]);
  job.observe?.('digits', words.byteLength);
  const coded = encodeIntegers(fixedValues(words.pointer, strings.count + EXTRA_WORDS, WORD_BYTES), stage, job);
  return { ...coded, modes: coded.modes | Mode.INT_LIKE };
}

export function decodeDigitStrings({ modes, rawSize, payload }: Coded, count: number, codec?: CodecName): Values {
  const words = decodeIntegers(payload, modes & ~Mode.INT_LIKE, count + EXTRA_WORDS, WORD_BYTES, codec);
  expectSize(words.byteLength, rawSize, 'the list of numbers');
  const wordAt = (index: number): number =>
    readU32(words.pointer, 2 * index) + readU32(words.pointer, 2 * index + 1) * 2 ** 32;
  if (wordAt(0) !== count) throw corrupt(`the unit counts ${wordAt(0)} digit strings, not ${count}`);
  const numbers = fixedValues(words.pointer + WORD_BYTES, count, WORD_BYTES);
  const offsets = allocateOffsets(count);
  const size = checked(kernels().measureDigits(numbers.pointer, count, offsets), 'the list of numbers');
  expectSize(size, wordAt(count + 1), 'printing the numbers');
  return printDigits(numbers, offsets);
}
