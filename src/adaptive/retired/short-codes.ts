// Decodes codes that are ordered by frequency, and take one byte for the commonest and two for the rest. Earlier
// releases wrote it for `words` at `fast`.

import { corrupt } from '../../common/errors.js';
import { kernels } from '../../kernels/heap.js';
import { allocateValues } from '../../kernels/values.js';
import type { Encoding } from '../encoding.js';

export const shortCodes: Encoding = {
  name: 'short-codes',
  fits: (width) => width === 4,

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
