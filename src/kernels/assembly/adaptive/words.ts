// Cuts strings into words. Strings and words are u32 offsets into the same joined bytes. Any bytes are valid input.
import { element, offsetAt, setElement } from '../memory';

/** A word of this length fits one vector, with its length. */
const MAX_WORD_BYTES: usize = 15;

/** A bit for each of 16 bytes that is a letter, a digit, or beyond ASCII. */
// @inline
function wordCharacters(text: usize): u64 {
  const lanes = v128.load(text);
  const letters = i8x16.lt_u(i8x16.sub(v128.or(lanes, i8x16.splat(0x20)), i8x16.splat(0x61)), i8x16.splat(26));
  const digits = i8x16.lt_u(i8x16.sub(lanes, i8x16.splat(0x30)), i8x16.splat(10));
  return u64(i8x16.bitmask(v128.or(lanes, v128.or(letters, digits))));
}

// @inline
function spacesAt(text: usize): u64 {
  return u64(i8x16.bitmask(i8x16.eq(v128.load(text), i8x16.splat(0x20))));
}

/**
 * A word is a run of word characters, or of punctuation, with the spaces before it. Writes the words' offsets, of which
 * there can be one more than there are bytes, and how many words each string has. Returns the number of words.
 */
export function splitWords(offsets: usize, bytes: usize, count: usize, wordOffsets: usize, wordCounts: usize): i32 {
  let wordCount: usize = 0;
  let wordStart: usize = 0;
  store<u32>(wordOffsets, 0);
  for (let index: usize = 0; index < count; index++) {
    const end = offsetAt(offsets, index + 1);
    const before = wordCount;
    let wasCharacter: u64 = 0;
    let wasSpace: u64 = 1;
    for (let at = wordStart; wordStart < end; at += 64) {
      let characters: u64 = 0;
      let spaces: u64 = 0;
      for (let lane: usize = 0; lane < 64; lane += 16) {
        characters |= wordCharacters(bytes + at + lane) << u64(lane);
        spaces |= spacesAt(bytes + at + lane) << u64(lane);
      }
      const changes = characters ^ ((characters << 1) | wasCharacter);
      let cuts = (changes | spaces) & ~((spaces << 1) | wasSpace);
      wasCharacter = characters >> 63;
      wasSpace = spaces >> 63;
      if (end - at < 64) cuts = (cuts & ((u64(1) << u64(end - at)) - 1)) | (u64(1) << u64(end - at));
      for (; cuts !== 0; cuts &= cuts - 1) {
        const cut = at + usize(ctz(cuts));
        while (cut - wordStart > MAX_WORD_BYTES) {
          wordStart += MAX_WORD_BYTES;
          setElement<u32>(wordOffsets, ++wordCount, wordStart);
        }
        wordStart = cut;
        setElement<u32>(wordOffsets, ++wordCount, cut);
      }
    }
    setElement<u32>(wordCounts, index, wordCount - before);
  }
  return i32(wordCount);
}

/** `tallyCodes` counts downwards. */
// @inline
function tallyAt(tallies: usize, index: usize): f32 {
  return f32(-element<i32>(tallies, index));
}

/** About what one more entry of a vocabulary costs. */
const ENTRY_BITS: f32 = 45;
/** Taking a pair out makes its two words rarer, and so dearer, by about this much for each use. */
const LOSS_BITS: f32 = 1.44;

/**
 * Finds the bits that it saves to make one word of each pair of neighbours, as an f32 that overwrites the pair's tally.
 * A pair is the codes of its two words, as u32s.
 */
export function scorePairs(pairs: usize, pairTallies: usize, pairCount: usize, tallies: usize, wordCount: u32): void {
  for (let index: usize = 0; index < pairCount; index++) {
    const uses = tallyAt(pairTallies, index);
    let gain: f32 = 0;
    if (uses > 2) {
      const first = tallyAt(tallies, offsetAt(pairs, 2 * index));
      const second = tallyAt(tallies, offsetAt(pairs, 2 * index + 1));
      gain = uses * (Mathf.log2((uses * f32(wordCount)) / first / second) - LOSS_BITS) - ENTRY_BITS;
    }
    setElement<f32>(pairTallies, index, gain);
  }
}

/** What joining a word to the next saves, where that is in the same string and the two are short enough. */
// @inline
function gainAt(wordOffsets: usize, pairCodes: usize, gains: usize, word: usize, end: usize): f32 {
  const canJoin = word + 1 < end && offsetAt(wordOffsets, word + 2) - offsetAt(wordOffsets, word) <= MAX_WORD_BYTES;
  return canJoin ? element<f32>(gains, offsetAt(pairCodes, word)) : 0;
}

/** Joins the pairs that gain, by changing the words' offsets and each string's count in place. Returns the number of words. */
export function joinPairs(wordOffsets: usize, wordCounts: usize, count: usize, pairCodes: usize, gains: usize): i32 {
  let joinedCount: usize = 0;
  let word: usize = 0;
  for (let index: usize = 0; index < count; index++) {
    const end = word + offsetAt(wordCounts, index);
    const before = joinedCount;
    while (word < end) {
      const gain = gainAt(wordOffsets, pairCodes, gains, word, end);
      word += gain > 0 && gain >= gainAt(wordOffsets, pairCodes, gains, word + 1, end) ? 2 : 1;
      setElement<u32>(wordOffsets, ++joinedCount, offsetAt(wordOffsets, word));
    }
    setElement<u32>(wordCounts, index, joinedCount - before);
  }
  return i32(joinedCount);
}

/** Writes an i64 for each string that sorts by its tally, in half octaves from the highest down, and then by its first seven bytes. */
export function keysOfVocabulary(offsets: usize, bytes: usize, count: usize, tallies: usize, keys: usize): void {
  for (let index: usize = 0; index < count; index++) {
    const length = min<usize>(7, offsetAt(offsets, index + 1) - offsetAt(offsets, index));
    const head = load<u64>(bytes + offsetAt(offsets, index)) & ((u64(1) << (8 * u64(length))) - 1);
    const halfOctaves = reinterpret<u32>(tallyAt(tallies, index)) >> 22;
    setElement<u64>(keys, index, (u64(320 - halfOctaves) << 56) | (bswap<u64>(head) >> 8));
  }
}
