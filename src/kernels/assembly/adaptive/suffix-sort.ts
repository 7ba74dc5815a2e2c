// Sorts the suffixes of a text in linear time, by induced sorting (Nong, Zhang and Chan's SA-IS).
// The text is packed symbols, and the output an i32 for each: where the suffix of that rank starts. Nothing fails.
import { element, setElement } from '../memory';

const EMPTY: i32 = -1;

/** `kinds` has a byte for each suffix: 1 where it is smaller than the next. A valley is such a suffix after a larger one. */
// @inline
function isValley(kinds: usize, start: i32): bool {
  return start > 0 && load<u16>(kinds + start - 1) === 0x0100;
}

function findBuckets(tallies: usize, alphabet: i32, buckets: usize, atEnds: bool): void {
  for (let symbol = 0, total = 0; symbol < alphabet; symbol++) {
    const tally = element<i32>(tallies, symbol);
    total += tally;
    setElement<i32>(buckets, symbol, atEnds ? total : total - tally);
  }
}

// @inline
function pushFront<T>(text: usize, start: i32, buckets: usize, order: usize): void {
  const symbol = usize(element<T>(text, start));
  const place = element<i32>(buckets, symbol);
  setElement<i32>(order, place, start);
  setElement<i32>(buckets, symbol, place + 1);
}

// @inline
function pushBack<T>(text: usize, start: i32, buckets: usize, order: usize): void {
  const symbol = usize(element<T>(text, start));
  const place = element<i32>(buckets, symbol) - 1;
  setElement<i32>(order, place, start);
  setElement<i32>(buckets, symbol, place);
}

/** From the valleys, which are in place, finds the places of all other suffixes. */
function induce<T>(
  text: usize,
  count: i32,
  alphabet: i32,
  kinds: usize,
  tallies: usize,
  buckets: usize,
  order: usize,
): void {
  findBuckets(tallies, alphabet, buckets, false);
  pushFront<T>(text, count - 1, buckets, order);
  for (let rank = 0; rank < count; rank++) {
    const before = element<i32>(order, rank) - 1;
    if (before >= 0 && load<u8>(kinds + before) === 0) pushFront<T>(text, before, buckets, order);
  }
  findBuckets(tallies, alphabet, buckets, true);
  for (let rank = count - 1; rank >= 0; rank--) {
    const before = element<i32>(order, rank) - 1;
    if (before >= 0 && load<u8>(kinds + before) === 1) pushBack<T>(text, before, buckets, order);
  }
}

/** Whether two texts are equal from their valleys up to the next. */
function haveSameSlope<T>(text: usize, count: i32, kinds: usize, left: i32, right: i32): bool {
  for (let step = 0; left + step < count && right + step < count; step++) {
    if (element<T>(text, left + step) !== element<T>(text, right + step)) return false;
    if (load<u8>(kinds + left + step) !== load<u8>(kinds + right + step)) return false;
    if (step > 0 && isValley(kinds, left + step)) return true;
  }
  return false;
}

/** Numbers the sorted valleys, equal ones alike, and writes the numbers in text order at the end of `order`. */
function nameValleys<T>(text: usize, count: i32, kinds: usize, valleyCount: i32, order: usize): i32 {
  memory.fill(order + 4 * valleyCount, 0xff, 4 * (count - valleyCount));
  let nameCount = 0;
  for (let rank = 0; rank < valleyCount; rank++) {
    const start = element<i32>(order, rank);
    if (rank === 0 || !haveSameSlope<T>(text, count, kinds, element<i32>(order, rank - 1), start)) nameCount++;
    setElement<i32>(order, valleyCount + (start >> 1), nameCount - 1);
  }
  for (let from = count - 1, to = count - 1; from >= valleyCount; from--)
    if (element<i32>(order, from) !== EMPTY) setElement<i32>(order, to--, element<i32>(order, from));
  return nameCount;
}

/** `scratch` needs 11 bytes a symbol, and 4 KiB more. */
export function sortSuffixes<T>(text: usize, count: i32, alphabet: i32, order: usize, scratch: usize): void {
  const tallies = scratch;
  const buckets = tallies + 4 * alphabet;
  const kinds = buckets + 4 * alphabet;
  memory.fill(tallies, 0, 4 * alphabet);
  for (let start = count - 1, kind: u8 = 0; start >= 0; start--) {
    const symbol = element<T>(text, start);
    if (start < count - 1 && symbol !== element<T>(text, start + 1)) kind = u8(symbol < element<T>(text, start + 1));
    store<u8>(kinds + start, kind);
    setElement<i32>(tallies, usize(symbol), element<i32>(tallies, usize(symbol)) + 1);
  }

  memory.fill(order, 0xff, 4 * count);
  findBuckets(tallies, alphabet, buckets, true);
  for (let start = 1; start < count; start++) if (isValley(kinds, start)) pushBack<T>(text, start, buckets, order);
  induce<T>(text, count, alphabet, kinds, tallies, buckets, order);
  let valleyCount = 0;
  for (let rank = 0; rank < count; rank++)
    if (isValley(kinds, element<i32>(order, rank))) setElement<i32>(order, valleyCount++, element<i32>(order, rank));

  // The valleys' names make a text of at most half the length, whose suffixes sort as the valleys do.
  const nameCount = nameValleys<T>(text, count, kinds, valleyCount, order);
  const names = order + 4 * (count - valleyCount);
  if (nameCount < valleyCount) sortSuffixes<i32>(names, valleyCount, nameCount, order, (kinds + count + 7) & ~7);
  else for (let index = 0; index < valleyCount; index++) setElement<i32>(order, element<i32>(names, index), index);
  for (let start = 1, index = 0; start < count; start++)
    if (isValley(kinds, start)) setElement<i32>(names, index++, start);
  for (let rank = 0; rank < valleyCount; rank++)
    setElement<i32>(order, rank, element<i32>(names, element<i32>(order, rank)));

  memory.fill(order + 4 * valleyCount, 0xff, 4 * (count - valleyCount));
  findBuckets(tallies, alphabet, buckets, true);
  for (let rank = valleyCount - 1; rank >= 0; rank--) {
    const start = element<i32>(order, rank);
    setElement<i32>(order, rank, EMPTY);
    pushBack<T>(text, start, buckets, order);
  }
  induce<T>(text, count, alphabet, kinds, tallies, buckets, order);
}
