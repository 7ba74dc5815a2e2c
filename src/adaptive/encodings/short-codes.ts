// Codes that are ordered by frequency, in one byte for the commonest and in two for the rest.
import { corrupt } from '../../common/errors.js';
import { allocate, kernels, scoped, span } from '../../kernels/heap.js';
import { sampleOf } from '../../kernels/samples.js';
import { allocateValues, type Values } from '../../kernels/values.js';
import type { Body, Encoding } from '../encoding.js';

const SAMPLE_COUNT = 512;
/** With smaller codes, bit packing is always as good. */
const LEAST_MAXIMUM = 1024;

function encode({ pointer, count }: Values, singles: number): Body {
  const output = allocate(2 * count);
  return [span(output, count + kernels().splitShortCodes(pointer, count, singles, output, output + count))];
}

export const shortCodes: Encoding<'short-codes'> = {
  name: 'short-codes',
  candidateFor: ['integers'],
  turn: 155,
  levels: ['fast'],
  fits: (width) => width === 4,
  effort: 0.1,

  *propose({ values, range }) {
    // Each first byte that is not a code of its own stands for 256 codes.
    const singles = 256 - Math.ceil((Number(range.maximum) + 1 - 256) / 255);
    if (range.minimum < 0n || range.maximum < LEAST_MAXIMUM || singles < 1) return;
    const estimate = scoped(() => {
      const sample = sampleOf(values, SAMPLE_COUNT);
      return (encode(sample, singles)[0].byteLength * values.count) / sample.count;
    });
    yield { parameters: [singles], body: { estimate, write: () => encode(values, singles) } };
  },

  limits: () => [255],

  decode({ body, count, parameters: [singles] }, start, end) {
    const countLong = (from: number, to: number): number =>
      kernels().countLongCodes(body.pointer + from, to - from, singles);
    const skipped = body.byteLength >= count ? countLong(0, start) : 0;
    const needed = body.byteLength >= count ? count + skipped + countLong(start, end) : count;
    if (needed > body.byteLength || (end === count && needed < body.byteLength))
      throw corrupt('the short codes do not fit their body');
    const output = allocateValues(end - start, 4);
    kernels().joinShortCodes(
      body.pointer + start,
      body.pointer + count + skipped,
      output.count,
      singles,
      output.pointer,
    );
    return output;
  },
};
