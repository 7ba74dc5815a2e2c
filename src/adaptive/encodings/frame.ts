// Integers as a base plus a multiple of their common divisor, narrowed to 4 bytes where they then fit.

import { kernels, readI64 } from '../../kernels/heap.js';
import { allocateValues, type Values } from '../../kernels/values.js';
import { bodyOfSize, convertedCodes, decodeConverted, mapRows } from '../decode.js';
import type { Encoder } from '../encoder.js';
import { type Encoding, fixedShape, isWord, type Node } from '../encoding.js';

const HALF_RANGE = 2n ** 31n;
const BODY_BYTES = 16;

function restore(node: Node, quotients: Values): Values {
  const body = bodyOfSize(node, BODY_BYTES);
  const output = allocateValues(quotients.count, node.width);
  kernels().fromQuotients({
    quotients: quotients.pointer,
    count: quotients.count,
    width: quotients.width,
    base: readI64(body),
    divisor: readI64(body, 1),
    outputWidth: node.width,
    output: output.pointer,
  });
  return output;
}

export const frame: Encoding = {
  name: 'frame',
  fits: isWord,

  limits: ({ width }) => [Number(width === 8)],
  children: ({ count }, [isWide]) => ({ quotients: fixedShape(count, isWide ? 8 : 4) }),

  decode: (node, start, end) => decodeConverted(node.children[0], start, end, (quotients) => restore(node, quotients)),

  codes: (node) => convertedCodes(node.children[0], (quotients) => restore(node, quotients)),

  map: (node, mapping) => mapRows(node.children[0], (quotients) => mapping(restore(node, quotients))),
};

export const frameEncoder: Encoder<'quotients'> = {
  encoding: frame,
  draft({ values: { pointer, count, width }, range: { minimum, maximum } }) {
    const divisor = BigInt.asUintN(64, kernels().commonDivisor(pointer, count, width, minimum)) || 1n;
    const spread = (maximum - minimum) / divisor;
    const quotientWidth = spread < 2n * HALF_RANGE ? 4 : 8;
    if (divisor === 1n && quotientWidth === width) return undefined;
    // Quotients keep the values' signs where they can, since differences gather around 0.
    let lowest = minimum / divisor;
    if (quotientWidth === 4 && (lowest < -HALF_RANGE || lowest + spread >= HALF_RANGE))
      lowest = spread < HALF_RANGE ? 0n : -HALF_RANGE;
    const quotients = allocateValues(count, quotientWidth);
    kernels().toQuotients({
      values: pointer,
      count,
      width,
      minimum,
      divisor,
      lowest,
      outputWidth: quotientWidth,
      output: quotients.pointer,
    });
    return {
      parameters: [Number(quotientWidth === 8)],
      body: [new Uint8Array(BigInt64Array.of(minimum - lowest * divisor, divisor).buffer)],
      children: { quotients },
    };
  },
};
