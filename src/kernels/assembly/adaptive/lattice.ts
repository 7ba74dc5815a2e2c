// Floats of 4 or 8 bytes as `offset + step * index`, which is computed in doubles. Indexes are i32s.
import { element, setElement, signedAt } from '../memory';

const MAX_INDEX: f64 = 2147483647.0;

/**
 * Writes each value's nearest index, and what must be added to the bits of that lattice point to get the value's.
 * Returns how many of those corrections are not 0. The offset and the step must be finite.
 */
export function latticeEncode(
  values: usize,
  count: usize,
  width: usize,
  offset: f64,
  step: f64,
  indexes: usize,
  corrections: usize,
): i32 {
  const perStep = 1 / step;
  let inexactCount = 0;
  let index: f64 = 0;
  for (let row: usize = 0; row < count; row++) {
    const value = width === 4 ? f64(element<f32>(values, row)) : element<f64>(values, row);
    const nearestIndex = nearest((value - offset) * perStep);
    // NaN and values out of range repeat the index before them, which widens no range.
    if (abs(nearestIndex) <= MAX_INDEX) index = nearestIndex;
    const point = offset + step * f64(i32(index));
    const pointBits = width === 4 ? i64(reinterpret<i32>(f32(point))) : reinterpret<i64>(point);
    const correction = signedAt(values, row, width) - pointBits;
    setElement<i32>(indexes, row, i32(index));
    store<i64>(corrections + row * width, correction);
    inexactCount += i32(correction !== 0);
  }
  return inexactCount;
}

export function latticeDecode(indexes: usize, count: usize, width: usize, offset: f64, step: f64, output: usize): void {
  const offsets = f64x2.splat(offset);
  const steps = f64x2.splat(step);
  for (let row: usize = 0; row < count; row += 2) {
    const pair = f64x2.convert_low_i32x4_s(v128.load64_zero(indexes + 4 * row));
    const points = f64x2.add(offsets, f64x2.mul(steps, pair));
    v128.store(output + row * width, width === 4 ? f32x4.demote_f64x2_zero(points) : points);
  }
}
