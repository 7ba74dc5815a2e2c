// A binary arithmetic coder whose probabilities come from mixing four or eight adaptive counters. docs/file-format.md has the
// arithmetic. A counter is an i32: its probability less one half in the top 22 bits, and its count in the low 10.
// The decoder reads zeros past the end of its input, and `finishDecoding` says whether it ended exactly there.
import { element, setElement } from '../memory';

const COUNT_MASK: i32 = 1023;
/** Logits are in 256ths, from -12 up to 12. */
const LOGIT_LIMIT: i32 = 3071;
const STRETCH = memory.data(4 * 4096, 16);
const SQUASH = memory.data(2 * 6144, 16);
const WEIGHT_SETS: usize = 1024;
const WEIGHTS = memory.data(16 * 1024, 16);
const FIRST_WEIGHT: i32 = 20000;
const LEARNING_SHIFT: i32 = 17;
const WIDE_LEARNING_RATE: i32 = 4;
let hasTables = false;

function buildTables(): void {
  for (let logit = -LOGIT_LIMIT; logit <= LOGIT_LIMIT; logit++) {
    const probability = nearest(65536 / (1 + Math.exp(-f64(logit) / 256)));
    setElement<u16>(SQUASH, logit + LOGIT_LIMIT, u16(min(max(probability, 1), 65535)));
  }
  for (let step = 0; step < 4096; step++)
    setElement<i32>(STRETCH, step, i32(nearest(256 * Math.log((f64(step) + 0.5) / (4095.5 - f64(step))))));
  hasTables = true;
}

let low: u32 = 0;
let high: u32 = 0;
let code: u32 = 0;
let cursor: usize = 0;
let inputEnd: usize = 0;

export function startEncoding(output: usize): void {
  if (!hasTables) buildTables();
  for (let set: usize = 0; set < WEIGHT_SETS; set++) v128.store(WEIGHTS + (set << 4), i32x4.splat(FIRST_WEIGHT));
  low = 0;
  high = u32.MAX_VALUE;
  cursor = output;
}

/** Where the next byte goes. */
// @inline
export function encodedEnd(): usize {
  return cursor;
}

export function finishEncoding(): usize {
  store<u32>(cursor, bswap<u32>(low));
  return cursor + 4;
}

// @inline
function nextByte(): u32 {
  return cursor++ < inputEnd ? load<u8>(cursor - 1) : 0;
}

export function startDecoding(input: usize, byteLength: usize): void {
  startEncoding(input);
  inputEnd = input + byteLength;
  code = 0;
  for (let byte = 0; byte < 4; byte++) code = (code << 8) | nextByte();
}

// @inline
export function hasOverrun(): bool {
  return cursor > inputEnd;
}

export function finishDecoding(): bool {
  return cursor === inputEnd;
}

// @inline
function codeWith(probability: u32, given: u32, isDecoding: bool): u32 {
  const middle = low + u32((u64(high - low) * probability) >> 16);
  const bit = isDecoding ? u32(code <= middle) : given;
  high = select<u32>(middle, high, bit);
  low = select<u32>(low, middle + 1, bit);
  while ((low ^ high) >> 24 === 0) {
    if (isDecoding) code = (code << 8) | nextByte();
    else store<u8>(cursor++, low >> 24);
    low <<= 8;
    high = (high << 8) | 0xff;
  }
  return bit;
}

// @inline
function stretched(counter: usize): i32 {
  return element<i32>(STRETCH, (load<i32>(counter) >> 20) + 2048);
}

/** The logits of the counters at four addresses. */
// @inline
function logitsOf(first: usize, second: usize, third: usize, fourth: usize): v128 {
  return i32x4(stretched(first), stretched(second), stretched(third), stretched(fourth));
}

/** The probability of a 1, from the products of logits and weights. */
// @inline
function probabilityOf(products: v128): u32 {
  const sums = i32x4.add(products, v128.shuffle<u32>(products, products, 2, 3, 0, 1));
  const logit = (i32x4.extract_lane(sums, 0) + i32x4.extract_lane(sums, 1)) >> 8;
  return element<u16>(SQUASH, min(max(logit, -LOGIT_LIMIT), LOGIT_LIMIT) + LOGIT_LIMIT);
}

// @inline
function weighted(weightsAt: usize, logits: v128): v128 {
  return i32x4.shr_s(i32x4.mul(v128.load(weightsAt), logits), 8);
}

// @inline
function updateWeights(weightsAt: usize, logits: v128, error: i32): void {
  const nudges = i32x4.add(i32x4.mul(logits, i32x4.splat(error)), i32x4.splat(1 << (LEARNING_SHIFT - 1)));
  v128.store(weightsAt, i32x4.add(v128.load(weightsAt), i32x4.shr_s(nudges, LEARNING_SHIFT)));
}

// @inline
function updateCounters(first: usize, second: usize, third: usize, fourth: usize, limits: v128, bit: u32): void {
  const counters = i32x4(load<i32>(first), load<i32>(second), load<i32>(third), load<i32>(fourth));
  const counts = v128.and(counters, i32x4.splat(COUNT_MASK));
  const gaps = i32x4.sub(i32x4.splat(i32(bit * 0x3fffff) - 0x200000), i32x4.shr_s(counters, 10));
  const steps = f32x4.div(f32x4.convert_i32x4_s(gaps), f32x4.add(f32x4.convert_i32x4_s(counts), f32x4.splat(1.5)));
  // Adding 2^23 + 2^22 leaves the rounded step in the low bits, and the shift drops the rest.
  const moved = i32x4.add(counters, i32x4.shl(f32x4.add(steps, f32x4.splat(12582912)), 10));
  const updated = i32x4.sub(moved, i32x4.lt_s(counts, limits));
  v128.store32_lane(first, updated, 0);
  v128.store32_lane(second, updated, 1);
  v128.store32_lane(third, updated, 2);
  v128.store32_lane(fourth, updated, 3);
}

/** How many bits the counter at this address has seen, up to its limit. */
// @inline
export function countOf(counter: usize): i32 {
  return load<i32>(counter) & COUNT_MASK;
}

/**
 * Codes one bit with the counters at four addresses, and returns it. `limits` caps each counter's count, and so says how
 * slowly it forgets. `family` picks one of 64 families of weights, and the last two counts pick a set within it.
 */
// @inline
export function codeBit(
  first: usize,
  second: usize,
  third: usize,
  fourth: usize,
  limits: v128,
  family: usize,
  given: u32,
  isDecoding: bool,
): u32 {
  const logits = logitsOf(first, second, third, fourth);
  const weightsAt = WEIGHTS + ((16 * family + 4 * min(countOf(third), 3) + min(countOf(fourth), 3)) << 4);
  const probability = probabilityOf(weighted(weightsAt, logits));
  const bit = codeWith(probability, given, isDecoding);
  updateWeights(weightsAt, logits, i32(bit << 16) - i32(probability));
  updateCounters(first, second, third, fourth, limits, bit);
  return bit;
}

/** The addresses of the eight lines of counters that `codeWideBit` uses. */
const LINES = memory.data(4 * 8, 16);

// @inline
export function lineAt(index: usize): usize {
  return element<u32>(LINES, index);
}

/** The same as `codeBit`, with the counter that lies `node` bytes into each of eight lines. `weightSet` is below 512. */
// @inline
export function codeWideBit(
  node: usize,
  lowLimits: v128,
  highLimits: v128,
  weightSet: usize,
  given: u32,
  isDecoding: bool,
): u32 {
  const lowLogits = logitsOf(lineAt(0) + node, lineAt(1) + node, lineAt(2) + node, lineAt(3) + node);
  const highLogits = logitsOf(lineAt(4) + node, lineAt(5) + node, lineAt(6) + node, lineAt(7) + node);
  const weightsAt = WEIGHTS + (weightSet << 5);
  // Twice as many inputs count half as much each.
  const products = i32x4.add(weighted(weightsAt, lowLogits), weighted(weightsAt + 16, highLogits));
  const probability = probabilityOf(i32x4.shr_s(products, 1));
  const bit = codeWith(probability, given, isDecoding);
  const error = (i32(bit << 16) - i32(probability)) * WIDE_LEARNING_RATE;
  updateWeights(weightsAt, lowLogits, error);
  updateWeights(weightsAt + 16, highLogits, error);
  updateCounters(lineAt(0) + node, lineAt(1) + node, lineAt(2) + node, lineAt(3) + node, lowLimits, bit);
  updateCounters(lineAt(4) + node, lineAt(5) + node, lineAt(6) + node, lineAt(7) + node, highLimits, bit);
  return bit;
}

/** A line is a check, and the 15 counters for up to four bits in one context. */
export const LINE_BYTES: usize = 64;

// @inline
export function combined(hash: u32, value: u32): u32 {
  const product = (hash + value + 1) * 0x9e3779b1;
  return product ^ (product >> 15);
}

/** Finds a context's line in a table of 2^lineBits, and makes it input `index`. A new context takes the less used of two. */
// @inline
export function selectLine(index: u32, context: u32, table: usize, lineBits: u32): void {
  const hash = combined(context, index);
  const number = usize(hash >> (32 - lineBits));
  const first = table + number * LINE_BYTES;
  const second = table + (number ^ 1) * LINE_BYTES;
  const isFirst =
    load<u32>(first) === hash || (load<u32>(second) !== hash && countOf(first + 4) <= countOf(second + 4));
  const line = isFirst ? first : second;
  setElement<u32>(LINES, index, line);
  if (load<u32>(line) === hash) return;
  v128.store(line, i32x4(hash, 0, 0, 0));
  for (let at: usize = 16; at < LINE_BYTES; at += 16) v128.store(line + at, i32x4.splat(0));
}
