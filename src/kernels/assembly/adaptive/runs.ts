// Runs of equal values, and arrays in which one value dominates. Values have 4 or 8 bytes.
// Values are packed arrays; lengths, gaps and starts are u32s. Only `lengthsToOffsets` takes untrusted numbers,
// and returns FAILED where they pass its limit. The other decoders rely on offsets that it has checked.
import { element, FAILED, offsetAt, setElement, signedAt, splatOf } from '../memory';

/** How many of `count` values at `left` equal their counterparts at `right`, which moves by `rightStep` for every 32 bytes. */
// @inline
function countEqualOf<T>(left: usize, right: usize, rightStep: usize, count: usize): usize {
  const width = sizeof<T>();
  const end = left + count * width;
  let tallies = i32x4.splat(0);
  for (; left + 32 <= end; left += 32) {
    const first = v128.eq<T>(v128.load(left), v128.load(right));
    const second = v128.eq<T>(v128.load(left, 16), v128.load(right, 16));
    tallies = i32x4.sub(tallies, i32x4.add(first, second));
    right += rightStep;
  }
  const pairs = i64x2.extract_lane(tallies, 0) + i64x2.extract_lane(tallies, 1);
  let equal = usize(u32(pairs + (pairs >> 32))) / (width >> 2);
  for (let index: usize = 0; left + index * width < end; index++)
    equal += usize(element<T>(left, index) === element<T>(right, index));
  return equal;
}

function countEqual(left: usize, right: usize, rightStep: usize, count: usize, width: usize): usize {
  return width === 4
    ? countEqualOf<i32>(left, right, rightStep, count)
    : countEqualOf<i64>(left, right, rightStep, count);
}

export function countRuns(values: usize, count: usize, width: usize): i32 {
  return i32(count - countEqual(values, values + width, 32, count - 1, width));
}

function splitRunsOf<T>(values: usize, count: usize, runValues: usize, lengths: usize): void {
  let run: usize = 0;
  let previous = load<T>(values);
  store<T>(runValues, previous);
  const step = 64 / sizeof<T>();
  for (let first: usize = 1; first < count; first += step) {
    const at = values + first * sizeof<T>();
    const same = v128.splat<T>(previous);
    const early = v128.or(v128.xor(v128.load(at), same), v128.xor(v128.load(at, 16), same));
    const late = v128.or(v128.xor(v128.load(at, 32), same), v128.xor(v128.load(at, 48), same));
    if (!v128.any_true(v128.or(early, late))) continue;
    // Every value is stored, and the place advances only at a change: no branch to mispredict.
    for (let index = first; index < min(first + step, count); index++) {
      const value = element<T>(values, index);
      setElement<u32>(lengths, run, index);
      run += usize(value !== previous);
      setElement<T>(runValues, run, value);
      previous = value;
    }
  }
  setElement<u32>(lengths, run, count);
  for (; run > 0; run--) setElement<u32>(lengths, run, offsetAt(lengths, run) - offsetAt(lengths, run - 1));
}

export function splitRuns(values: usize, count: usize, width: usize, runValues: usize, lengths: usize): void {
  if (width === 4) splitRunsOf<u32>(values, count, runValues, lengths);
  else splitRunsOf<u64>(values, count, runValues, lengths);
}

/** Run i covers the rows from `starts[i]` to `starts[i + 1]`; `output` is the place of the first of them. */
export function expandRuns(runValues: usize, starts: usize, runCount: usize, width: usize, output: usize): void {
  const origin = output - offsetAt(starts, 0) * width;
  for (let run: usize = 0; run < runCount; run++) {
    const lanes = splatOf(runValues + run * width, width);
    const end = origin + offsetAt(starts, run + 1) * width;
    do {
      v128.store(output, lanes);
      v128.store(output, lanes, 16);
      v128.store(output, lanes, 32);
      v128.store(output, lanes, 48);
      output += 64;
    } while (output < end);
    output = end;
  }
}

/** The index of the value that is in the majority, if one is (Boyer and Moore's vote). */
export function majorityIndex(values: usize, count: usize, width: usize): i32 {
  let leader: usize = 0;
  let lead: i32 = 0;
  for (let index: usize = 0; index < count; index++) {
    if (lead === 0) leader = index;
    lead += signedAt(values, index, width) === signedAt(values, leader, width) ? 1 : -1;
  }
  return i32(leader);
}

const WANTED = memory.data(32, 16);

export function countValue(values: usize, count: usize, width: usize, value: usize): i32 {
  v128.store(WANTED, splatOf(value, width));
  v128.store(WANTED, splatOf(value, width), 16);
  return i32(countEqual(values, WANTED, 0, count, width));
}

function splitSparseOf<T>(values: usize, count: usize, usual: T, others: usize, gaps: usize): void {
  const usuals = v128.splat<T>(usual);
  const step = 32 / sizeof<T>();
  let found: usize = 0;
  for (let first: usize = 0; first < count; first += step) {
    const at = values + first * sizeof<T>();
    if (!v128.any_true(v128.or(v128.xor(v128.load(at), usuals), v128.xor(v128.load(at, 16), usuals)))) continue;
    for (let index = first; index < min(first + step, count); index++) {
      const value = element<T>(values, index);
      setElement<T>(others, found, value);
      setElement<u32>(gaps, found, index + 1);
      found += usize(value !== usual);
    }
  }
  for (; found > 1; found--) setElement<u32>(gaps, found - 1, offsetAt(gaps, found - 1) - offsetAt(gaps, found - 2));
}

/** Gathers the values that differ from `usual`, each with its distance from the one before, or from row -1. */
export function splitSparse(values: usize, count: usize, width: usize, usual: usize, others: usize, gaps: usize): void {
  if (width === 4) splitSparseOf<u32>(values, count, load<u32>(usual), others, gaps);
  else splitSparseOf<u64>(values, count, load<u64>(usual), others, gaps);
}

/** Puts value i in row `rows[i] - firstRow`, which the caller has checked. */
export function scatter(values: usize, rows: usize, count: usize, width: usize, firstRow: usize, output: usize): void {
  for (let index: usize = 0; index < count; index++) {
    const row = offsetAt(rows, index) - firstRow;
    if (width === 4) setElement<u32>(output, row, element<u32>(values, index));
    else setElement<u64>(output, row, element<u64>(values, index));
  }
}

/** Like `scatter`, but it adds each value to what its row holds. */
export function addScattered(
  values: usize,
  rows: usize,
  count: usize,
  width: usize,
  firstRow: usize,
  output: usize,
): void {
  for (let index: usize = 0; index < count; index++) {
    const row = offsetAt(rows, index) - firstRow;
    if (width === 4) setElement<u32>(output, row, element<u32>(output, row) + element<u32>(values, index));
    else setElement<u64>(output, row, element<u64>(output, row) + element<u64>(values, index));
  }
}

/** Writes `count + 1` running totals from 0, and returns the last. Fails if that passes `limit`. */
export function lengthsToOffsets(lengths: usize, count: usize, limit: usize, offsets: usize): i32 {
  const zero = i32x4.splat(0);
  let carry = zero;
  let allBits = zero;
  let at: usize = 0;
  store<u32>(offsets, 0);
  for (; at + 16 <= count << 2; at += 16) {
    let sums = v128.load(lengths + at);
    allBits = v128.or(allBits, sums);
    sums = i32x4.add(sums, v128.shuffle<u32>(zero, sums, 3, 4, 5, 6));
    sums = i32x4.add(sums, v128.shuffle<u32>(zero, sums, 2, 3, 4, 5));
    const totals = i32x4.add(sums, carry);
    v128.store(offsets + at, totals, 4);
    carry = i32x4.add(carry, v128.shuffle<u32>(sums, sums, 3, 3, 3, 3));
    allBits = v128.or(allBits, totals);
  }
  // A total cannot wrap around unless it, or a length, first reaches 2^31.
  if (i32x4.bitmask(allBits) !== 0) return FAILED;
  let total = u64(u32(i32x4.extract_lane(carry, 0)));
  for (; at < count << 2; at += 4) {
    total += u64(load<u32>(lengths + at));
    store<u32>(offsets + at, u32(total), 4);
  }
  return total > u64(limit) ? FAILED : i32(total);
}
