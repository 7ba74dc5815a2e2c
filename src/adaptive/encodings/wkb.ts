// Splits geometry in well-known binary into its types, its counts and its coordinates. Values that are not valid WKB
// stay bytes.

import { corrupt } from '../../common/errors.js';
import { UNIT_TARGET_BYTES } from '../../common/limits.js';
import { allocate, checked, copyInBounds, kernels, readU32, viewOfAll } from '../../kernels/heap.js';
import { allocateOffsets, fixedValues, stringValues, type Values, valueAt } from '../../kernels/values.js';
import { isVariable } from '../arrays.js';
import { decodeAll, decodeRows } from '../decode.js';
import type { Encoder } from '../encoder.js';
import { type Encoding, fixedShape, type Node } from '../encoding.js';

/** The width of each child, in the order of the kernels' streams. */
const WIDTHS = { headers: 4, counts: 4, systems: 4, points: 8, heights: 8, measures: 8, others: 1 } as const;
type Role = keyof typeof WIDTHS;
const STREAMS = Object.entries(WIDTHS) as [Role, number][];
/** The first streams say where each value lies in the others, so they are always decoded whole. */
const STRUCTURE_STREAMS = 3;
const PROBED_VALUES = 8;
/** The smallest geometry, an empty collection, takes this many bytes. */
const LEAST_GEOMETRY_BYTES = 9;

/** Returns the address of a stream's next byte. */
function cursorOf(table: number, stream: number): number {
  return readU32(table, 2 * stream);
}

/** Decodes the parts of the streams that hold the given rows, and finds the size of those rows. */
function streamsOfRows({ children, byteLength }: Node, start: number, end: number): [Values[], number] {
  // Coordinates are only counted while rows are skipped, so their streams can begin at address 0.
  const structure = children.slice(0, STRUCTURE_STREAMS).map(decodeAll);
  const table = copyInBounds(children.map((child, stream) => structure[stream] ?? { ...child, pointer: 0 }));
  checked(kernels().skipWkb(table, start, byteLength), 'the geometry');
  const starts = children.map((_, stream) => cursorOf(table, stream));
  const size = checked(kernels().skipWkb(table, end - start, byteLength), 'the geometry');
  const streams = children.map((child, stream) => {
    const [first, last] = [starts[stream] / child.width, cursorOf(table, stream) / child.width];
    return structure[stream] ? fixedValues(starts[stream], last - first, child.width) : decodeRows(child, first, last);
  });
  return [streams, size];
}

export const wkb: Encoding = {
  name: 'wkb',
  fits: isVariable,

  limits: ({ count, byteLength }) => STREAMS.map(([, width]) => count + Math.floor(byteLength / width)),
  children: (_, counts) =>
    Object.fromEntries(STREAMS.map(([role, width], stream) => [role, fixedShape(counts[stream], width)])),

  decode(node, start, end) {
    const count = end - start;
    const [streams, capacity] =
      count === node.count ? [node.children.map(decodeAll), node.byteLength] : streamsOfRows(node, start, end);
    const table = copyInBounds(streams);
    const offsets = allocateOffsets(count);
    const output = allocate(capacity);
    const size = checked(kernels().joinWkb(table, count, offsets, output, capacity), 'the geometry');
    if (streams.some(({ pointer, byteLength }, stream) => cursorOf(table, stream) !== pointer + byteLength))
      throw corrupt('the geometry has parts left over');
    return stringValues(output, size, count, offsets);
  },
};

/** Geometry begins with a byte of 0 or 1, which text never does. */
function hasGeometry(values: Values): boolean {
  for (let probe = 0; probe < PROBED_VALUES; probe++) {
    const { pointer, byteLength } = valueAt(values, Math.floor((probe * values.count) / PROBED_VALUES));
    if (byteLength >= LEAST_GEOMETRY_BYTES && viewOfAll()[pointer] <= 1) return true;
  }
  return false;
}

export const wkbEncoder: Encoder<Role> = {
  encoding: wkb,
  draft({ values }) {
    // Every stream gets room for all the bytes, which for one huge value would be more memory than there is.
    if (values.byteLength > UNIT_TARGET_BYTES || !hasGeometry(values)) return undefined;
    const { offsets, pointer, count, byteLength } = values;
    const rooms = STREAMS.map(() => ({ pointer: allocate(byteLength + 4 * count), byteLength: 0 }));
    const table = copyInBounds(rooms);
    kernels().splitWkb(offsets, pointer, count, table);
    const streams = STREAMS.map(([, width], stream) => {
      const start = rooms[stream].pointer;
      return fixedValues(start, (cursorOf(table, stream) - start) / width, width);
    });
    const [headers, counts, systems, points, heights, measures, others] = streams;
    if (points.count === 0) return undefined;
    return {
      parameters: streams.map((stream) => stream.count),
      children: { headers, counts, systems, points, heights, measures, others },
      listSizes: { points: 2, heights: 1, measures: 1 },
    };
  },
};
