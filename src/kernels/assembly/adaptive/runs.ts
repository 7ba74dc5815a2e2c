// Runs of equal values, and arrays in which one value dominates. Values have 4 or 8 bytes.
// Values are packed arrays; lengths, gaps and starts are u32s. Only `lengthsToOffsets` takes untrusted numbers,
// and returns FAILED where they pass its limit. The other decoders rely on offsets that it has checked.
import { element, FAILED, offsetAt, setElement, signedAt, splatOf } from '../memory';

/** How many of `count` values at `left` equal their counterparts at `right`, which moves by `rightStep` a vector. */
// @inline
function countEqual(left: usize, right: usize, rightStep: usize, count: usize, width: usize): usize {
  const end = left + count * width;
  let tallies = i32x4.splat(0);
  for (; left + 16 <= end; left += 16) {
    tallies = i32x4.sub(
      tallies,
      width === 4 ? i32x4.eq(v128.load(left), v128.load(right)) : i64x2.eq(v128.load(left), v128.load(right)),
    );
    right += rightStep;
  }
  const pairs = i64x2.extract_lane(tallies, 0) + i64x2.extract_lane(tallies, 1);
  let equal = usize(u32(pairs + (pairs >> 32))) / (width >> 2);
  for (let index: usize = 0; left + index * width < end; index++)
    equal += usize(signedAt(left, index, width) === signedAt(right, index, width));
  return equal;
}

export function countRuns(values: usize, count: usize, width: usize): i32 {
  return i32(count - countEqual(values, values + width, 16, count - 1, width));
}

function splitRunsOf<T>(values: usize, count: usize, runValues: usize, lengths: usize): void {
  let run: usize = 0;
  let previous = load<T>(values);
  store<T>(runValues, previous);
  // Every value is stored, and the place advances only at a change: no branch to mispredict.
  for (let index: usize = 1; index < count; index++) {
    const value = element<T>(values, index);
    setElement<u32>(lengths, run, index);
    run += usize(value !== previous);
    setElement<T>(runValues, run, value);
    previous = value;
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
      output += 48;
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

const WANTED = memory.data(16, 16);

export function countValue(values: usize, count: usize, width: usize, value: usize): i32 {
  v128.store(WANTED, splatOf(value, width));
  return i32(countEqual(values, WANTED, 0, count, width));
}

function splitSparseOf<T>(values: usize, count: usize, usual: T, others: usize, gaps: usize): void {
  let found: usize = 0;
  for (let index: usize = 0; index < count; index++) {
    const value = element<T>(values, index);
    setElement<T>(others, found, value);
    setElement<u32>(gaps, found, index + 1);
    found += usize(value !== usual);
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

/** Writes `count + 1` running totals from 0, and returns the last. Fails if that passes `limit`. */
export function lengthsToOffsets(lengths: usize, count: usize, limit: usize, offsets: usize): i32 {
  let total: u64 = 0;
  store<u32>(offsets, 0);
  for (let at: usize = 0; at < count << 2; at += 4) {
    total += u64(load<u32>(lengths + at));
    store<u32>(offsets + at, u32(total), 4);
  }
  return total > u64(limit) ? FAILED : i32(total);
}
