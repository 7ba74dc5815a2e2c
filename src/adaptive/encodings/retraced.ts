// Stores points that occurred before as references to them. Neighbouring polygons share their borders, so such points
// come in runs, which retrace the earlier ones forwards or backwards. A point is the values of one list, so it may be a
// whole vector.

import { corrupt } from '../../common/errors.js';
import { buildDictionary, gather } from '../../kernels/dictionaries.js';
import { allocate, allocateZeroed, kernels } from '../../kernels/heap.js';
import { allocateValues, fixedValues } from '../../kernels/values.js';
import { decodeAll } from '../decode.js';
import type { Encoder } from '../encoder.js';
import { type Encoding, fixedShape, isWord } from '../encoding.js';

/** With fewer repeats, the references cost more than they save. */
const LEAST_REPEATED_SHARE = 0.02;

export const retraced: Encoding = {
  name: 'retraced',
  fits: isWord,
  isSequential: true,

  limits: ({ count }) => [Math.max(0, count - 1), count, count],
  children({ count, width }, [extraValues, traceCount, newCount]) {
    const pointSize = extraValues + 1;
    if (count % pointSize !== 0) throw corrupt('its values are not whole points');
    return {
      moves: fixedShape(count / pointSize, 4),
      distances: fixedShape(traceCount, 4),
      points: fixedShape(newCount * pointSize, width),
    };
  },

  decode({ children, parameters: [extraValues, traceCount, newCount], count, width }) {
    const [moves, distances, points] = children.map(decodeAll);
    if (kernels().followTraces(moves.pointer, moves.count, distances.pointer, traceCount) !== newCount)
      throw corrupt('its traces do not fit its points');
    const { pointer } = gather(fixedValues(points.pointer, newCount, (extraValues + 1) * width), moves);
    return fixedValues(pointer, count, width);
  },
};

export const retracedEncoder: Encoder<'moves' | 'distances' | 'points'> = {
  encoding: retraced,
  draft({ values: { pointer, count, width }, listSize }) {
    if (listSize < 1 || listSize > count || count % listSize !== 0) return undefined;
    const pointCount = count / listSize;
    const maxNewCount = Math.floor((1 - LEAST_REPEATED_SHARE) * pointCount);
    const found = maxNewCount > 0 && buildDictionary(fixedValues(pointer, pointCount, listSize * width), maxNewCount);
    if (!found) return undefined;
    const newCount = found.entries.count;
    const moves = allocateValues(pointCount, 4);
    const distances = allocate(4 * pointCount);
    const latest = allocateZeroed(4 * newCount);
    const earlier = allocate(4 * pointCount);
    const traceCount = kernels().findTraces(found.codes.pointer, pointCount, latest, earlier, moves.pointer, distances);
    return {
      parameters: [listSize - 1, traceCount, newCount],
      children: {
        moves,
        distances: fixedValues(distances, traceCount, 4),
        points: fixedValues(found.entries.pointer, newCount * listSize, width),
      },
      listSizes: { moves: 0, points: listSize },
    };
  },
};
