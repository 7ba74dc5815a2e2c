// XXH64 with the seed 0, which guards a zstd frame. The state is four u64s, and a stripe is 32 bytes of input.
// It takes any bytes, and cannot fail.
import { element, setElement } from './memory';

const PRIME_1: u64 = 0x9e3779b185ebca87;
const PRIME_2: u64 = 0xc2b2ae3d27d4eb4f;
const PRIME_3: u64 = 0x165667b19e3779f9;
const PRIME_4: u64 = 0x85ebca77c2b2ae63;
const PRIME_5: u64 = 0x27d4eb2f165667c5;
const LANES: usize = 4;

// @inline
function mix(lane: u64, input: u64): u64 {
  return rotl<u64>(lane + input * PRIME_2, 31) * PRIME_1;
}

export function xxh64Start(state: usize): void {
  setElement<u64>(state, 0, PRIME_1 + PRIME_2);
  setElement<u64>(state, 1, PRIME_2);
  setElement<u64>(state, 2, 0);
  setElement<u64>(state, 3, u64(0) - PRIME_1);
}

export function xxh64Stripes(state: usize, input: usize, stripeCount: usize): void {
  for (let word: usize = 0; word < LANES * stripeCount; word++)
    setElement<u64>(state, word % LANES, mix(element<u64>(state, word % LANES), element<u64>(input, word)));
}

/** The low 32 bits of the hash. `rest` holds the bytes after the last whole stripe. */
export function xxh64Finish(state: usize, rest: usize, totalBytes: u64): u32 {
  let hash = PRIME_5;
  if (totalBytes >= 32) {
    hash = rotl<u64>(element<u64>(state, 0), 1) + rotl<u64>(element<u64>(state, 1), 7);
    hash += rotl<u64>(element<u64>(state, 2), 12) + rotl<u64>(element<u64>(state, 3), 18);
    for (let lane: usize = 0; lane < LANES; lane++)
      hash = (hash ^ mix(0, element<u64>(state, lane))) * PRIME_1 + PRIME_4;
  }
  hash += totalBytes;
  const end = rest + usize(totalBytes % 32);
  for (; rest + 8 <= end; rest += 8) hash = rotl<u64>(hash ^ mix(0, load<u64>(rest)), 27) * PRIME_1 + PRIME_4;
  for (; rest + 4 <= end; rest += 4) hash = rotl<u64>(hash ^ (u64(load<u32>(rest)) * PRIME_1), 23) * PRIME_2 + PRIME_3;
  for (; rest < end; rest++) hash = rotl<u64>(hash ^ (u64(load<u8>(rest)) * PRIME_5), 11) * PRIME_1;
  hash = (hash ^ (hash >> 33)) * PRIME_2;
  hash = (hash ^ (hash >> 29)) * PRIME_3;
  return u32(hash ^ (hash >> 32));
}
