// Stores integers against a frame of reference, as a base plus a multiple of their common divisor. The multiples are
// narrowed to 4 bytes if they fit.

import { ByteWriter, bytesOf } from '../../common/bytes.js';
import { corrupt } from '../../common/errors.js';
import { kernels, readI64 } from '../../kernels/heap.js';
import { allocateValues, type Values } from '../../kernels/values.js';
import { bodyOfSize, bodyReader, convertedCodes, decodeConverted, mapRows } from '../decode.js';
import type { Draft, Encoder } from '../encoder.js';
import { type Encoding, fixedShape, isWord, type Node } from '../encoding.js';
import type { Input } from '../input.js';

const HALF_RANGE = 2n ** 31n;
const BODY_BYTES = 16;

/** Larger numbers are not exact as svarints. */
const MAX_SHORT_NUMBER = 2n ** 51n;
/** The parameter is a sum of these flags. */
const IS_WIDE = 1;
const HAS_SHORT_BODY = 2;

function readBody(node: Node): [base: bigint, divisor: bigint] {
  if (!(node.parameters[0] & HAS_SHORT_BODY)) {
    const body = bodyOfSize(node, BODY_BYTES);
    return [readI64(body), readI64(body, 1)];
  }
  const reader = bodyReader(node);
  const numbers: [bigint, bigint] = [BigInt(reader.signedVarint()), BigInt(reader.signedVarint())];
  reader.expectEnd();
  return numbers;
}

function restore(node: Node, quotients: Values): Values {
  const [base, divisor] = readBody(node);
  const output = allocateValues(quotients.count, node.width);
  kernels().fromQuotients({
    quotients: quotients.pointer,
    count: quotients.count,
    width: quotients.width,
    base,
    divisor,
    outputWidth: node.width,
    output: output.pointer,
  });
  return output;
}

export const frame: Encoding = {
  name: 'frame',
  fits: isWord,

  limits: () => [IS_WIDE + HAS_SHORT_BODY],
  children({ count, width }, [flags]) {
    if (flags & IS_WIDE && width < 8) throw corrupt('quotients are wider than their values');
    return { quotients: fixedShape(count, flags & IS_WIDE ? 8 : 4) };
  },

  decode: (node, start, end) => decodeConverted(node.children[0], start, end, (quotients) => restore(node, quotients)),

  codes: (node) => convertedCodes(node.children[0], (quotients) => restore(node, quotients)),

  map: (node, mapping) => mapRows(node.children[0], (quotients) => mapping(restore(node, quotients))),
};

/** Only with `hasShortBodies` are the base and the divisor written as svarints. */
function draftOf(
  { values, range }: Input,
  { hasShortBodies }: { hasShortBodies: boolean },
): Draft<'quotients'> | undefined {
  const { pointer, count, width } = values;
  const { minimum, maximum } = range;
  const divisor = BigInt.asUintN(64, kernels().commonDivisor(pointer, count, width, minimum)) || 1n;
  const spread = (maximum - minimum) / divisor;
  const quotientWidth = spread < 2n * HALF_RANGE ? 4 : 8;
  if (divisor === 1n && quotientWidth === width) return undefined;
  // Quotients keep the signs of the values if they can, since differences cluster around 0.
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
  const base = minimum - lowest * divisor;
  const isShort = hasShortBodies && -MAX_SHORT_NUMBER < base && base < MAX_SHORT_NUMBER && divisor < MAX_SHORT_NUMBER;
  const body = isShort
    ? new ByteWriter().signedVarint(Number(base)).signedVarint(Number(divisor)).copy()
    : bytesOf(BigInt64Array.of(base, divisor));
  return {
    parameters: [(quotientWidth === 8 ? IS_WIDE : 0) + (isShort ? HAS_SHORT_BODY : 0)],
    body: [body],
    children: { quotients },
  };
}

export const frameEncoder: Encoder<'quotients'> = {
  encoding: frame,
  draft: (input) => draftOf(input, { hasShortBodies: true }),
  forVersion2: { encoding: frame, draft: (input) => draftOf(input, { hasShortBodies: false }) },
};
