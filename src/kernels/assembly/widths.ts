// Changes the width of integers.
// Inputs and outputs are packed little-endian arrays. Any bit pattern is valid input, and nothing fails.
import { byteMask, element, lowHalvesAt, setElement, splatOf } from './memory';

/** Zero-extends values of 1 or 2 bytes to 4, or sign-extends them. */
export function widenTo32(values: usize, count: usize, width: usize, signed: bool, output: usize): void {
  for (let index: usize = 0; index < count; index += 4) {
    let lanes = v128.load64_zero(values + index * width);
    if (width === 1) lanes = signed ? i16x8.extend_low_i8x16_s(lanes) : i16x8.extend_low_i8x16_u(lanes);
    v128.store(output + (index << 2), signed ? i32x4.extend_low_i16x8_s(lanes) : i32x4.extend_low_i16x8_u(lanes));
  }
}

/** Keeps the low 1 or 2 bytes of 4-byte values. May work in place. */
export function narrowFrom32(values: usize, count: usize, width: usize, output: usize): void {
  const masks = i32x4.splat(u32(byteMask(width)));
  const end = values + (count << 2);
  if (width === 2) {
    for (; values < end; values += 32, output += 16) v128.store(output, lowHalvesAt(values, masks));
  } else {
    for (; values < end; values += 64, output += 16)
      v128.store(output, i8x16.narrow_i16x8_u(lowHalvesAt(values, masks), lowHalvesAt(values + 32, masks)));
  }
}

/** Turns signed integers of 4, 8, 16 or 32 bytes into 8. Returns whether all of them fit. */
export function resizeTo64(values: usize, count: usize, width: usize, output: usize): bool {
  for (let index: usize = 0; index < count; index++) {
    const value = width === 4 ? i64(load<i32>(values)) : load<i64>(values);
    for (let limb: usize = 8; limb < width; limb += 8) if (load<i64>(values + limb) !== value >> 63) return false;
    setElement<i64>(output, index, value);
    values += width;
  }
  return true;
}

/** Reverses `resizeTo64`. It works in whole vectors, and so may write into the spare bytes after the output. */
export function resizeFrom64(values: usize, count: usize, width: usize, output: usize): void {
  // Decimals of 16 bytes are by far the commonest.
  if (width === 16) {
    for (const end = values + (count << 3); values < end; values += 16, output += 32) {
      const pair = v128.load(values);
      const signs = i64x2.lt_s(pair, i64x2.splat(0));
      v128.store(output, v128.shuffle<u64>(pair, signs, 0, 2));
      v128.store(output, v128.shuffle<u64>(pair, signs, 1, 3), 16);
    }
    return;
  }
  for (let index: usize = 0; index < count; index++) {
    const value = element<i64>(values, index);
    store<i64>(output, value);
    store<i64>(output, value >> 63, 8);
    if (width > 16) v128.store(output, i64x2.splat(value >> 63), 16);
    output += width;
  }
}

/**
 * Subtracts the value at `base` from each value, and keeps `outputWidth` bytes. Widths are 1 to 8. It works in whole
 * vectors, and so may write into the spare bytes after the output.
 */
export function subtractBase(
  values: usize,
  count: usize,
  width: usize,
  base: usize,
  outputWidth: usize,
  output: usize,
): void {
  if (outputWidth === 4 && (width === 4 || width === 8)) {
    const subtrahends = v128.load32_splat(base);
    for (const end = output + (count << 2); output < end; output += 16, values += 4 * width) {
      const first = v128.load(values);
      const lows = width === 4 ? first : v128.shuffle<u32>(first, v128.load(values, 16), 0, 2, 4, 6);
      v128.store(output, i32x4.sub(lows, subtrahends));
    }
    return;
  }
  const subtrahend = load<u64>(base);
  for (const end = values + count * width; values < end; values += width) {
    store<u64>(output, load<u64>(values) - subtrahend);
    output += outputWidth;
  }
}

/** For each byte of a vector of results, the byte of the input that it starts as. */
const SPREADING_LANES = memory.data(16, 16);
const ZERO_LANE: usize = 0x80;

/** The reverse of `subtractBase`. */
export function addBase(
  values: usize,
  count: usize,
  width: usize,
  base: usize,
  outputWidth: usize,
  output: usize,
): void {
  const addend = load<u64>(base);
  const end = values + count * width;
  if (outputWidth === 2 || outputWidth === 4 || outputWidth === 8) {
    for (let lane: usize = 0; lane < 16; lane++) {
      const byte = lane % outputWidth;
      store<u8>(SPREADING_LANES + lane, byte < width ? (lane / outputWidth) * width + byte : ZERO_LANE);
    }
    const spreading = v128.load(SPREADING_LANES);
    const addends = outputWidth === 2 ? v128.load16_splat(base) : splatOf(base, outputWidth);
    for (const step = (16 / outputWidth) * width; values < end; values += step, output += 16) {
      const lanes = i8x16.swizzle(v128.load(values), spreading);
      if (outputWidth === 8) v128.store(output, i64x2.add(lanes, addends));
      else v128.store(output, outputWidth === 4 ? i32x4.add(lanes, addends) : i16x8.add(lanes, addends));
    }
    return;
  }
  const mask = byteMask(width);
  for (; values < end; values += width) {
    store<u64>(output, (load<u64>(values) & mask) + addend);
    output += outputWidth;
  }
}

/** Multiplies i64s by a positive factor, and says whether all the products fit. */
export function multiplyChecked(values: usize, count: usize, factor: i64, output: usize): bool {
  const limit = i64.MAX_VALUE / factor;
  for (let at: usize = 0; at < count << 3; at += 8) {
    const value = load<i64>(values + at);
    if (value > limit || value < -limit) return false;
    store<i64>(output + at, value * factor);
  }
  return true;
}
