// Sorts blocks of 32 four-byte values into regimes by how large their values are.
// Values are packed i32s, and each block has one u32 score or regime.
// Moving blocks returns FAILED on an unknown regime, or where a regime's array is too short.
import { copyLoosely, element, FAILED, setElement } from '../memory';

const BLOCK_BYTES: usize = 32 * 4;

/** Writes, for each whole block, 16 times the mean logarithm of its values' distance from `center`. */
export function scoreBlocks(values: usize, blockCount: usize, center: i32, scores: usize): void {
  for (let block: usize = 0; block < blockCount; block++) {
    let sums = i32x4.splat(0);
    for (const end = values + BLOCK_BYTES; values < end; values += 16) {
      const distance = v128.or(
        i32x4.shl(i32x4.abs(i32x4.sub(v128.load(values), i32x4.splat(center))), 1),
        i32x4.splat(1),
      );
      // The bits of a float, read as an integer, are a scaled logarithm.
      sums = i32x4.add(sums, i32x4.shr_u(f32x4.abs(f32x4.convert_i32x4_s(distance)), 19));
    }
    sums = i32x4.add(sums, v128.shuffle<u32>(sums, sums, 2, 3, 0, 1));
    setElement<i32>(scores, block, (i32x4.extract_lane(sums, 0) + i32x4.extract_lane(sums, 1)) >> 5);
  }
}

/** Replaces each score with the number of thresholds that it passes. */
export function classifyBlocks(scores: usize, blockCount: usize, thresholds: usize, thresholdCount: usize): void {
  for (let block: usize = 0; block < blockCount; block++) {
    let regime: usize = 0;
    for (let index: usize = 0; index < thresholdCount; index++)
      regime += usize(element<i32>(scores, block) > element<i32>(thresholds, index));
    setElement<u32>(scores, block, regime);
  }
}

/**
 * Moves each block between `values` and its regime's array. `cursors` has, for each regime, the u32 start and
 * end of that array. Fails if an array runs out.
 */
export function moveBlocks(
  values: usize,
  regimes: usize,
  blockCount: usize,
  cursors: usize,
  regimeCount: usize,
  toValues: bool,
): i32 {
  for (let block: usize = 0; block < blockCount; block++, values += BLOCK_BYTES) {
    const regime = usize(element<u32>(regimes, block));
    if (regime >= regimeCount) return FAILED;
    const place = usize(load<u32>(cursors + (regime << 3)));
    if (place + BLOCK_BYTES > load<u32>(cursors + (regime << 3), 4)) return FAILED;
    copyLoosely(toValues ? values : place, toValues ? place : values, BLOCK_BYTES);
    store<u32>(cursors + (regime << 3), place + BLOCK_BYTES);
  }
  return 0;
}
