// Learns a table of tokens, and cuts bytes into them. token-table.ts describes the table. Nothing here can fail.
// The idea of joining frequent neighbours in one pass is OnPair's (Gargiulo and Venturini, 2025).
import { HASH_MULTIPLIER, setElement } from '../memory';
import { pack } from './bitpack';
import { BYTE_TOKENS, CODES, codeWidthFor, joinTokens, lengthOfToken, MAX_TOKEN_BYTES, TOKENS } from './token-table';

// A match is a token's length above its code, so that of two matches the greater number is the longer.
const LENGTH_SHIFT: u32 = 16;
const CODE_MASK: u32 = 0xfff;

/** For each two bytes, the code of the token that they are, or 0. */
const SHORT_CODES = memory.data(2 << 16, 16);
/**
 * Longer tokens, as matches, by a hash of their first 3, 4 or 6 bytes: as many of those as they have. A token is taken
 * into the table only if its slot is free, so that three lookups with no branch find nearly the longest match.
 */
const SLOT_BITS: u64 = 14;
const SLOTS = memory.data(4 << 14, 16);
/** No text matches this, since it is longer than any token. */
const EMPTY: u32 = u32.MAX_VALUE;

// @inline
function slotOf(word: u64, keyBytes: u64): usize {
  // Shifting the multiplier drops the bytes after the key, as shifting the word would.
  return usize((word * (HASH_MULTIPLIER << (64 - 8 * keyBytes))) >> (64 - SLOT_BITS)) << 2;
}

// @inline
function shortMatchAt(text: usize): u32 {
  const code = u32(load<u16>(usize(load<u16>(text)) << 1, SHORT_CODES));
  return select<u32>((2 << LENGTH_SHIFT) | code, (1 << LENGTH_SHIFT) | load<u8>(text), code !== 0);
}

/** The better of `best` and the match in the slot, if the text begins with that. */
// @inline
function betterMatch(best: u32, text: usize, keyBytes: u64): u32 {
  const match = load<u32>(slotOf(load<u64>(text), keyBytes), SLOTS);
  const equalBytes = i8x16.bitmask(i8x16.eq(v128.load(text), v128.load((match & CODE_MASK) << 4, TOKENS)));
  return select<u32>(max(best, match), best, u32(ctz(~equalBytes)) >= match >> LENGTH_SHIFT);
}

/** There must be 16 bytes of text. */
// @inline
function matchAt(text: usize): u32 {
  return betterMatch(betterMatch(betterMatch(shortMatchAt(text), text, 3), text, 4), text, 6);
}

function forgetTokens(): void {
  memory.fill(SHORT_CODES, 0, 2 << 16);
  memory.fill(SLOTS, 0xff, 4 << usize(SLOT_BITS));
}

/** Lets the search find a token of the table. Returns false if its slot is taken. */
function admit(code: usize): bool {
  const word = load<u64>(code << 4, TOKENS);
  const length = lengthOfToken(code);
  if (length === 2) {
    setElement<u16>(SHORT_CODES, usize(word) & 0xffff, u16(code));
    return true;
  }
  const slot = slotOf(word, length >= 6 ? 6 : min(length, 4));
  if (load<u32>(slot, SLOTS) !== EMPTY) return false;
  store<u32>(slot, (length << LENGTH_SHIFT) | code, SLOTS);
  return true;
}

/** Makes the search ready for the table that `loadTokens` has loaded. */
export function indexTokens(pairCount: usize): void {
  forgetTokens();
  for (let code = BYTE_TOKENS; code < BYTE_TOKENS + pairCount; code++) admit(code);
}

/** How often pairs of neighbours have come, by hash: 14 more bits of the hash, above a count of 2 bits. */
const SIGHTINGS = memory.data(2 << 16, 16);
/** A pair is joined when it comes for the third time. Fewer take in chance pairs, and more need a longer sample. */
const JOINING_SIGHTINGS: u32 = 3;
const STRETCH_BYTES: usize = 512;

/** Notes that the pair of matches has come, and returns whether it is now common enough. */
// @inline
function isCommon(left: u32, right: u32): bool {
  const hash = (u64(((left & CODE_MASK) << 12) | (right & CODE_MASK)) + 1) * HASH_MULTIPLIER;
  const slot = usize(hash >> 48) << 1;
  const tag = u32(hash >> 32) & 0xfffc;
  const seen = u32(load<u16>(slot, SIGHTINGS)) ^ tag;
  const count = select<u32>(seen, 0, seen < JOINING_SIGHTINGS) + 1;
  store<u16>(slot, tag | count, SIGHTINGS);
  return count === JOINING_SIGHTINGS;
}

/** Makes the two matches one token, in the table and in CODES. Returns false if they are too long, or its slot is taken. */
function join(left: u32, right: u32, pairCount: usize): bool {
  if ((left + right) >> LENGTH_SHIFT > MAX_TOKEN_BYTES) return false;
  joinTokens(BYTE_TOKENS + pairCount, left & CODE_MASK, right & CODE_MASK);
  setElement<u32>(CODES, 2 * pairCount, left & CODE_MASK);
  setElement<u32>(CODES, 2 * pairCount + 1, right & CODE_MASK);
  return admit(BYTE_TOKENS + pairCount);
}

/** The match of the token that has just been made. */
// @inline
function latestMatch(pairCount: usize): u32 {
  const code = BYTE_TOKENS + pairCount - 1;
  return (lengthOfToken(code) << LENGTH_SHIFT) | code;
}

/**
 * Adds the common pairs of two stretches to the table, and returns the new number of pairs. Each search has to wait
 * for the one before it in its stretch, so two go side by side.
 */
function learnFromStretches(early: usize, late: usize, pairCount: usize, maxPairs: usize): usize {
  const earlyEnd = early + STRETCH_BYTES;
  const lateEnd = late + STRETCH_BYTES;
  let earlyLeft = matchAt(early);
  let lateLeft = matchAt(late);
  early += earlyLeft >> LENGTH_SHIFT;
  late += lateLeft >> LENGTH_SHIFT;
  while (early < earlyEnd && late < lateEnd) {
    const earlyRight = matchAt(early);
    const lateRight = matchAt(late);
    early += earlyRight >> LENGTH_SHIFT;
    late += lateRight >> LENGTH_SHIFT;
    earlyLeft =
      isCommon(earlyLeft, earlyRight) && join(earlyLeft, earlyRight, pairCount) ? latestMatch(++pairCount) : earlyRight;
    if (pairCount === maxPairs) break;
    lateLeft =
      isCommon(lateLeft, lateRight) && join(lateLeft, lateRight, pairCount) ? latestMatch(++pairCount) : lateRight;
    if (pairCount === maxPairs) break;
  }
  return pairCount;
}

/** Steps of the golden ratio spread the stretches evenly, however soon the table is full. */
// @inline
function startOfStretch(index: usize, stretchCount: usize): usize {
  return usize((((u64(index) * HASH_MULTIPLIER) >> 32) * u64(stretchCount)) >> 32) * STRETCH_BYTES;
}

/**
 * Learns at most `maxPairs` pairs, up to 3,840, from stretches of the input that total at most `sampleBytes`. Packs them
 * into `output`, which needs 3 bytes for each, and returns their number. The table is left ready for `encodeTokens`.
 */
export function learnTokens(input: usize, byteLength: usize, sampleBytes: usize, maxPairs: usize, output: usize): i32 {
  forgetTokens();
  memory.fill(SIGHTINGS, 0, 2 << 16);
  const stretchCount = (byteLength - min(byteLength, MAX_TOKEN_BYTES)) / STRETCH_BYTES;
  let pairCount: usize = 0;
  const learntCount = min(stretchCount, sampleBytes / STRETCH_BYTES);
  for (let index: usize = 0; index + 2 <= learntCount && pairCount < maxPairs; index += 2) {
    const early = input + startOfStretch(index, stretchCount);
    pairCount = learnFromStretches(early, input + startOfStretch(index + 1, stretchCount), pairCount, maxPairs);
  }
  pack(CODES, 2 * pairCount, codeWidthFor(pairCount), output);
  return i32(pairCount);
}

/** Writes the code of the token at `text`, and returns the address after the token. */
// @inline
function takeToken(text: usize, code: usize): usize {
  const match = matchAt(text);
  store<u32>(code, match & CODE_MASK);
  return text + (match >> LENGTH_SHIFT);
}

/** Returns the address after the codes. Near the end, short tokens keep whatever follows out of the result. */
function takeTokens(text: usize, end: usize, codes: usize): usize {
  for (; text + MAX_TOKEN_BYTES <= end; codes += 4) text = takeToken(text, codes);
  for (; text < end; codes += 4) {
    const match = text + 1 < end ? shortMatchAt(text) : (1 << LENGTH_SHIFT) | u32(load<u8>(text));
    store<u32>(codes, match & CODE_MASK);
    text += match >> LENGTH_SHIFT;
  }
  return codes;
}

/** Moves codes to the end of the earlier ones, and returns the address after them. */
function appendCodes(end: usize, codes: usize, byteLength: usize): usize {
  memory.copy(end, codes, byteLength);
  return end + byteLength;
}

/** Codes a block with the indexed table, and returns the size. `codes` has room for a u32 for each byte. */
export function encodeTokens(input: usize, byteLength: usize, pairCount: usize, codes: usize, output: usize): i32 {
  // Each search has to wait for the one before it, so the four quarters of the block are searched side by side.
  const quarter = byteLength >> 2;
  const quarterOfCodes = quarter << 2;
  let first = input;
  let second = input + quarter;
  let third = input + 2 * quarter;
  let fourth = input + 3 * quarter;
  let cursor = codes;
  for (;;) {
    // For this many rounds no search can pass the end of its quarter, however long its tokens are.
    const furthest = max(max(first, second - quarter), max(third - 2 * quarter, fourth - 3 * quarter));
    const safeRounds = (input + quarter - furthest) / MAX_TOKEN_BYTES;
    if (safeRounds === 0) break;
    for (const stop = cursor + 4 * safeRounds; cursor < stop; cursor += 4) {
      first = takeToken(first, cursor);
      second = takeToken(second, cursor + quarterOfCodes);
      third = takeToken(third, cursor + 2 * quarterOfCodes);
      fourth = takeToken(fourth, cursor + 3 * quarterOfCodes);
    }
  }
  // Each quarter is finished alone, behind the codes of those before it.
  const takenBytes = cursor - codes;
  let end = takeTokens(first, input + quarter, cursor);
  end = takeTokens(second, input + 2 * quarter, appendCodes(end, codes + quarterOfCodes, takenBytes));
  end = takeTokens(third, input + 3 * quarter, appendCodes(end, codes + 2 * quarterOfCodes, takenBytes));
  end = takeTokens(fourth, input + byteLength, appendCodes(end, codes + 3 * quarterOfCodes, takenBytes));
  return i32(pack(codes, (end - codes) >> 2, codeWidthFor(pairCount), output) - output);
}
