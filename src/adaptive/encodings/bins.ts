// Stores each value as the number of a bin, coded with tANS, and its uncoded offset from the lowest value of that bin.

import { ByteWriter, sum } from '../../common/bytes.js';
import { corrupt } from '../../common/errors.js';
import { after, allocate, checked, kernels, readU32, scoped, span, writeU32 } from '../../kernels/heap.js';
import { allocateValues, type Values } from '../../kernels/values.js';
import { bitLength } from '../bits.js';
import { bodyReader } from '../decode.js';
import type { Body, Encoder } from '../encoder.js';
import type { Encoding } from '../encoding.js';
import type { Input } from '../input.js';
import { sortedSample } from '../sampling.js';

/** In the kernels, each bucket and each bin has three fields of 4 bytes. */
const FIELDS = 3;
const MAX_BINS = 1023;
const MAX_TABLE_BITS = 12;
/** A larger table takes longer to build and saves next to nothing, so it is used only for very many bins. */
const USUAL_TABLE_BITS = 10;
/** For the same reason a short array gets a smaller table, with roughly one slot for this many values. */
const VALUES_PER_SLOT = 32;
/** Describing one bin costs about this many bits. */
const BIN_BITS = 28;
/** On a sample a bin costs less, but never so little that noise would look like structure. */
const LEAST_SAMPLE_BIN_BITS = 5;
const STATE_BYTES = 8;
const MAX_BYTES_PER_VALUE = 6;

interface Bin {
  readonly weight: number;
  readonly lowest: number;
  readonly offsetBits: number;
}

interface Buckets {
  readonly pointer: number;
  readonly count: number;
}

function bucketsOfSample(sorted: Values, wanted: number): Buckets {
  const pointer = allocate(4 * FIELDS * (2 * wanted + 1));
  return { pointer, count: kernels().bucketsOfSorted(sorted.pointer, sorted.count, wanted, pointer) };
}

interface MergedBuckets extends Buckets {
  readonly binOfBucket: number;
  /** The combined size of the values and the descriptions of their bins. */
  readonly bits: number;
}

function merge(buckets: Buckets, total: number, binBits: number): MergedBuckets {
  const bins = allocate(4 * FIELDS * buckets.count);
  const binOfBucket = allocate(2 * buckets.count);
  const cost = allocate(4);
  const count = kernels().mergeBuckets({
    buckets: buckets.pointer,
    bucketCount: buckets.count,
    total,
    binBits,
    bins,
    binOfBucket,
    cost,
  });
  return { pointer: bins, count, binOfBucket, bits: readU32(cost) };
}

function estimateBytes(values: Values): number {
  const sample = sortedSample(values, [1024, 1]);
  const share = sample.count / values.count;
  const { bits } = merge(bucketsOfSample(sample, 40), sample.count, Math.max(LEAST_SAMPLE_BIN_BITS, BIN_BITS * share));
  return STATE_BYTES + bits / share / 8;
}

/**
 * Finds whole weights of at least 1 that add up to `size`, and are as nearly proportional to the counts as that allows.
 */
function weightsFor(counts: readonly number[], size: number): number[] {
  const total = sum(counts, (count) => count);
  const weights = counts.map((count) => Math.max(1, Math.round((count * size) / total)));
  for (let excess = sum(weights, (weight) => weight) - size; excess !== 0; ) {
    const step = -Math.sign(excess);
    // Changing a bin's weight by 1 changes its cost by about its count divided by its weight.
    let chosen = 0;
    let bestGain = Number.NEGATIVE_INFINITY;
    for (let bin = 0; bin < weights.length; bin++) {
      const gain = (step * counts[bin]) / (weights[bin] + step / 2);
      if (weights[bin] + step > 0 && gain > bestGain) {
        chosen = bin;
        bestGain = gain;
      }
    }
    weights[chosen] += step;
    excess += step;
  }
  return weights;
}

/** Puts a bin in the kernels' list. */
function storeBin(list: number, index: number, { weight, lowest, offsetBits }: Bin): void {
  writeU32(list, FIELDS * index, weight);
  writeU32(list, FIELDS * index + 1, lowest);
  writeU32(list, FIELDS * index + 2, offsetBits);
}

function encode({ values, range }: Input): Body {
  const { pointer, count } = values;
  const sampled = bucketsOfSample(sortedSample(values, [8192, 1]), Math.min(200, 8 + (count >> 7)));
  const slots = allocate(2 * count);
  const buckets = allocate(4 * FIELDS * (MAX_BINS + 1));
  const bucketCount = kernels().refillBuckets({
    values: pointer,
    count,
    minimum: Number(range.minimum),
    maximum: Number(range.maximum),
    buckets: sampled.pointer,
    bucketCount: sampled.count,
    slots,
    output: buckets,
  });
  const merged = merge({ pointer: buckets, count: bucketCount }, count, BIN_BITS);

  const field = (bin: number, index: number): number => readU32(merged.pointer, FIELDS * bin + index) | 0;
  const counts = Array.from({ length: merged.count }, (_, bin) => field(bin, 0));
  const bitsForValues = Math.min(USUAL_TABLE_BITS, Math.ceil(Math.log2(count / VALUES_PER_SLOT)));
  const tableBits = Math.max(Math.ceil(Math.log2(4 * merged.count)), bitsForValues);
  const bins = weightsFor(counts, 2 ** tableBits).map((weight, bin) => ({
    weight,
    lowest: field(bin, 1),
    offsetBits: bitLength(field(bin, 2) - field(bin, 1)),
  }));

  const list = allocate(4 * FIELDS * bins.length);
  const header = new ByteWriter().u8(tableBits).varint(bins.length);
  for (const [index, { weight, lowest, offsetBits }] of bins.entries()) {
    storeBin(list, index, bins[index]);
    header
      .varint(weight - 1)
      .u8(offsetBits)
      .signedVarint((bins[index - 1]?.lowest ?? 0) - lowest);
  }
  const capacity = MAX_BYTES_PER_VALUE * count + 3 * STATE_BYTES;
  const outputEnd = allocate(capacity) + capacity;
  const size = kernels().tansEncode({
    values: pointer,
    count,
    slots,
    binOfSlot: merged.binOfBucket,
    bins: list,
    binCount: bins.length,
    tableBits,
    outputEnd,
  });
  return [header.finish(), span(outputEnd - size, size)];
}

export const bins: Encoding = {
  name: 'bins',
  fits: (width) => width === 4,
  isSequential: true,

  decode(node) {
    // A body cannot hold more bins than it has bytes.
    const list = allocate(4 * FIELDS * Math.min(MAX_BINS, node.body.byteLength));
    const reader = bodyReader(node);
    const tableBits = reader.varint(MAX_TABLE_BITS);
    const binCount = reader.varint(MAX_BINS);
    let totalWeight = 0;
    for (let index = 0, lowest = 0; index < binCount; index++) {
      const weight = reader.varint() + 1;
      const offsetBits = reader.varint(32);
      lowest -= reader.signedVarint();
      storeBin(list, index, { weight, lowest, offsetBits });
      totalWeight += weight;
    }
    if (totalWeight !== 2 ** tableBits) throw corrupt('the weights of the bins do not fill their table');
    const stream = after(node.body, reader.position, 'the list of bins');
    const output = allocateValues(node.count, 4);
    checked(
      kernels().tansDecode({
        input: stream.pointer,
        byteLength: stream.byteLength,
        bins: list,
        binCount,
        tableBits,
        output: output.pointer,
        count: node.count,
      }),
      'the tANS stream',
    );
    return output;
  },
};

export const binsEncoder: Encoder = {
  encoding: bins,
  draft: (input) => ({ body: { estimate: scoped(() => estimateBytes(input.values)), write: () => encode(input) } }),
};
