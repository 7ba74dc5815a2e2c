// Integers that come in repeating patterns, as the fewest bytes that hold them, for a byte codec.
import { ByteWriter } from '../../common/bytes.js';
import { copyIn, kernels } from '../../kernels/heap.js';
import { allocateValues } from '../../kernels/values.js';
import { asBytes } from '../arrays.js';
import { bodyOfSize, decodeRows } from '../decode.js';
import { type Encoding, fixedShape } from '../encoding.js';

const TRIAL_COUNT = { fast: 4096, small: 12_288, smallest: 12_288 } as const;
const LEAST_COUNT = 256;
/** The share of the values that the three before them must give away. */
const LEAST_REPETITIVENESS = { fast: 0.4, small: 0.08, smallest: 0.08 } as const;

export const bytes: Encoding<'bytes'> = {
  name: 'bytes',
  candidateFor: ['integers', 'differences', 'codes'],
  turn: 270,
  isCostly: true,
  fits: (width) => width === 4,
  effort: 0.3,

  *propose(input) {
    const { pointer, count } = input.values;
    const trialCount = Math.min(count, TRIAL_COUNT[input.level]);
    if (count < LEAST_COUNT || (input.level === 'fast' && input.kind === 'differences')) return;
    if (
      kernels().repetitiveness(pointer + 4 * ((count - trialCount) >> 1), trialCount) <
      LEAST_REPETITIVENESS[input.level]
    )
      return;
    const { minimum, maximum } = input.range;
    const width = Math.max(1, Math.ceil((32 - Math.clz32(Number(maximum - minimum))) / 8));
    const base = copyIn(new ByteWriter().u32(Number(minimum)).finish());
    const narrowed = allocateValues(count, width);
    kernels().subtractBase(pointer, count, 4, base.pointer, width, narrowed.pointer);
    yield {
      parameters: [width - 1],
      body: [base],
      children: [{ values: asBytes(narrowed), kind: 'bytes', skip: ['fsst'] }],
    };
  },

  limits: () => [3],
  children: ({ count }, [extraBytes]) => ({ bytes: fixedShape(count * (extraBytes + 1), 1) }),

  decode(node, start, end) {
    const width = node.parameters[0] + 1;
    const narrowed = decodeRows(node.children[0], start * width, end * width);
    const output = allocateValues(end - start, 4);
    kernels().addBase(narrowed.pointer, output.count, width, bodyOfSize(node, 4), 4, output.pointer);
    return output;
  },
};
