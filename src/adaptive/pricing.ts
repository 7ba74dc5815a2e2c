// A node of a plan costs its size, plus its measured time at the policy's prices. All costs are in bytes.
import { sum } from '../common/bytes.js';
import type { Values } from '../kernels/values.js';
import type { Candidate, Prices } from './candidate.js';
import type { Rates } from './costs.js';
import { type Child, childrenOf, type Draft, sizeOfBody } from './encoder.js';

/** A node's number, parameters and body size take about this many bytes. */
const NODE_BYTES = 3;
/** Reading even the smallest unit takes about as long as decoding this many bytes does. */
const UNIT_OVERHEAD_BYTES = 2 ** 16;

/** A small unit's time is mostly overhead that no encoding can change, so it gives up fewer bytes for speed. */
export function pricesForUnit({ decoding, encoding }: Prices, { byteLength }: Values): Prices {
  const share = byteLength / (byteLength + UNIT_OVERHEAD_BYTES);
  return { decoding: share * decoding, encoding: share * encoding };
}

/** `scale` is above 1 for a sample. The body of a node with children holds only settings, and so is not scaled. */
export function sizeOfNode({ body, children, hiddenBytes = 0 }: Draft, scale: number): number {
  return NODE_BYTES + (children ? 1 : scale) * sizeOfBody(body) + hiddenBytes;
}

/**
 * Counts the bytes that a node is decoded from: its body, or its children's arrays. Few runs expand more quickly than
 * many.
 */
export function sourceBytesOf(draft: Draft, children: readonly Child[] = childrenOf(draft)): number {
  return children.length > 0 ? sum(children, ({ values }) => values.byteLength) : sizeOfBody(draft.body);
}

function microsecondsFor(rates: Rates, { count, byteLength }: Values, scale: number, sourceBytes: number): number {
  return (rates[0] + scale * (rates[1] * count + rates[2] * byteLength + rates[3] * sourceBytes)) / 1000;
}

/** Converts the time for a node, without its children, into bytes. */
export function chargeFor(
  { costs }: Pick<Candidate, 'costs'>,
  prices: Prices,
  values: Values,
  scale: number,
  sourceBytes: number,
): number {
  const decoding = microsecondsFor(costs.decoding, values, scale, sourceBytes);
  const encoding = microsecondsFor(costs.encoding, values, scale, sourceBytes);
  return prices.decoding * decoding + prices.encoding * encoding;
}
