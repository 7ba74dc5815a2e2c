// A seeded mutation fuzzer. A case may be refused with a ColpressError, or decode to anything that is its own.

import { getHeapStatistics } from 'node:v8';
import { seeded } from '../../datasets/generated.js';
import { ColpressError } from '../../src/common/errors.js';
import { RETAINED_MEMORY_BYTES } from '../../src/kernels/embedded.js';
import { allocate, crc32c, kernels, scoped, span, view } from '../../src/kernels/heap.js';
import { TARGETS } from './targets.js';

const EDGE_BYTES = [0, 1, 0x7f, 0x80, 0xfe, 0xff];
const POISONED_BYTES = 2 ** 19;
const MAX_GROWTH_BYTES = 64 * 2 ** 20;
const MAX_ARRAY_BYTES = 256 * 2 ** 20;
/** A case takes about a millisecond, so only one that loops on a forged count comes near this. */
const MAX_CASE_MILLISECONDS = 10_000;

function mutate(original, random) {
  const pick = (limit) => Math.floor(random() * limit);
  let bytes = Uint8Array.from(original);
  for (let edits = 1 + pick(pick(5)); edits > 0; edits--) {
    // Headers and tables, where a byte matters most, lie at the two ends.
    const at = [pick(bytes.length), pick(Math.min(64, bytes.length)), Math.max(0, bytes.length - 1 - pick(48))][
      pick(5) % 3
    ];
    const edit = pick(12);
    if (edit < 3) bytes[at] ^= 1 << pick(8);
    else if (edit < 5) bytes[at] = EDGE_BYTES[pick(EDGE_BYTES.length)];
    else if (edit < 7) bytes[at] = pick(2) ? pick(256) : pick(32);
    else if (edit < 8) bytes[at] += pick(2) ? 1 : -1;
    else if (edit < 9) bytes.fill(EDGE_BYTES[pick(EDGE_BYTES.length)], at, at + 1 + pick(8));
    else if (edit < 10) bytes.copyWithin(at, pick(bytes.length), pick(bytes.length));
    else
      bytes = new Uint8Array(
        Buffer.concat([
          bytes.subarray(0, at),
          bytes.subarray(Math.max(0, at + pick(9) - 4), edit === 10 ? undefined : at + pick(64)),
        ]),
      );
  }
  return bytes;
}

/** What a case gives when the kernels' memory starts out full of one byte. */
async function outcomeOf(seed, bytes, poison) {
  scoped(() => view(span(allocate(POISONED_BYTES), POISONED_BYTES)).fill(poison));
  try {
    return (await seed.parse(bytes.slice()))
      .map((part) => part && crc32c(new Uint8Array(part.buffer, part.byteOffset, part.byteLength)))
      .join();
  } catch (error) {
    if (error instanceof ColpressError) return 'refused';
    throw error;
  }
}

/** The memory outside V8's heap, where typed arrays lie. `process.memoryUsage` takes longer than most cases do. */
const arrayBytes = () => getHeapStatistics().external_memory;

/** Gives a function that runs one case, says whether it decoded, and throws on any fault. */
function judge() {
  // Passing what the kernels retain gives them fresh memory, whatever earlier tests have left.
  scoped(() => allocate(RETAINED_MEMORY_BYTES));
  const memoryBytes = () => scoped(() => kernels().memory.buffer.byteLength);
  const [instance, before] = [scoped(kernels), memoryBytes()];
  return async (seed, bytes) => {
    const [start, arraysBefore] = [performance.now(), arrayBytes()];
    const outcome = await outcomeOf(seed, bytes, 0xaa);
    if (performance.now() - start > MAX_CASE_MILLISECONDS) throw new Error('it took too long');
    const hasGrown = scoped(kernels) !== instance || memoryBytes() > before + MAX_GROWTH_BYTES;
    if (hasGrown || arrayBytes() > arraysBefore + MAX_ARRAY_BYTES) throw new Error('it took too much memory');
    if (outcome !== 'refused' && outcome !== (await outcomeOf(seed, bytes, 0x55)))
      throw new Error('the output depends on stale memory');
    return outcome !== 'refused';
  };
}

/** Returns how many cases decoded. Throws on a foreign error, too much memory or time, or output that shows stale memory. */
export async function fuzz(target: string, caseCount: number, seedNumber: number): Promise<number> {
  const [seeds, random] = [TARGETS[target](), seeded(seedNumber)];
  const untouched = (seed, poison) => outcomeOf(seed, Uint8Array.from(seed.bytes), poison);
  const expected = [];
  for (const seed of seeds) expected.push(await untouched(seed, 0));
  if (expected.includes('refused')) throw new Error(`${target}: input ${expected.indexOf('refused')} is not valid`);
  const decodes = judge();
  let decodedCount = 0;
  for (let number = 0; number < caseCount; number++) {
    const index = Math.floor(random() * seeds.length);
    try {
      decodedCount += Number(await decodes(seeds[index], mutate(seeds[index].bytes, random)));
      if (number % 16 === 0 && (await untouched(seeds[index], 0xff)) !== expected[index])
        throw new Error('the next call went wrong');
    } catch (cause) {
      throw new Error(`${target}, seed ${seedNumber}, case ${number}, input ${index}: ${cause.message}`, { cause });
    }
  }
  return decodedCount;
}

/** Flips each bit from `start` up to `end` in turn. Returns how many of those cases decoded. */
export async function flipEachBit(seed, start, end): Promise<number> {
  const decodes = judge();
  let decodedCount = 0;
  for (let bit = 8 * start; bit < 8 * Math.min(end, seed.bytes.length); bit++) {
    const bytes = Uint8Array.from(seed.bytes);
    bytes[bit >> 3] ^= 1 << (bit & 7);
    decodedCount += Number(await decodes(seed, bytes));
  }
  return decodedCount;
}
