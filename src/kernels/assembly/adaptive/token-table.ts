// A table of up to 4,096 tokens of 1 to 16 bytes, and decoding with it. Tokens 0 to 255 are the single bytes, and each
// later one joins a pair of earlier ones. The pairs, and the codes of a block, are packed at the width of the last code.
// There is one table, at a fixed address, which makes its lookups quicker. It lasts until the next is loaded.
// Both kernels return FAILED for a code that has no token, a token that is too long, or an output of the wrong size.
import { areCodesBelow } from '../gather';
import { element, FAILED } from '../memory';
import { unpack } from './bitpack';

export const BYTE_TOKENS: usize = 256;
export const MAX_TOKEN_BYTES: usize = 16;
/** Each token has a vector, and the last has spare room for joining. Only its first bytes count. */
export const TOKENS = memory.data(16 * (4096 + 2), 16);
const TOKEN_LENGTHS = memory.data(4096, 16);
for (let byte: usize = 0; byte < BYTE_TOKENS; byte++) {
  store<u8>(TOKENS + 16 * byte, byte);
  store<u8>(TOKEN_LENGTHS + byte, 1);
}

/** Unpacked codes: all the pairs, or a batch of a block's codes. */
export const CODES = memory.data(4 * (2 * 4096 + 16), 16);
const BATCH_CODES: usize = 1024;

// @inline
export function codeWidthFor(pairCount: usize): usize {
  return 32 - clz(u32(BYTE_TOKENS + pairCount - 1));
}

// @inline
export function lengthOfToken(code: usize): usize {
  return load<u8>(code, TOKEN_LENGTHS);
}

/** It scribbles on the place of the next token. */
// @inline
export function joinTokens(code: usize, left: usize, right: usize): void {
  v128.store(code << 4, v128.load(left << 4, TOKENS), TOKENS);
  v128.store((code << 4) + lengthOfToken(left), v128.load(right << 4, TOKENS), TOKENS);
  store<u8>(code, lengthOfToken(left) + lengthOfToken(right), TOKEN_LENGTHS);
}

/** The caller has checked that there are at most 3,840 pairs, and that their bytes are there. */
export function loadTokens(pairs: usize, pairCount: usize): i32 {
  unpack(pairs, 2 * pairCount, codeWidthFor(pairCount), 0, CODES);
  for (let pair: usize = 0; pair < pairCount; pair++) {
    const code = BYTE_TOKENS + pair;
    const left = usize(element<u32>(CODES, 2 * pair));
    const right = usize(element<u32>(CODES, 2 * pair + 1));
    if (max(left, right) >= code || lengthOfToken(left) + lengthOfToken(right) > MAX_TOKEN_BYTES) return FAILED;
    joinTokens(code, left, right);
  }
  return 0;
}

/** Returns the address after the token. */
// @inline
function copyToken(code: usize, output: usize): usize {
  v128.store(output, v128.load(code << 4, TOKENS));
  return output + lengthOfToken(code);
}

/** Returns the address after the tokens, or any address past `outputEnd`. Four tokens fit the spare bytes there. */
function copyBatch(count: usize, output: usize, outputEnd: usize): usize {
  const end = count << 2;
  let at: usize = 0;
  for (; at + 16 <= end && output <= outputEnd; at += 16) {
    output = copyToken(load<u32>(at, CODES), output);
    output = copyToken(load<u32>(at, CODES + 4), output);
    output = copyToken(load<u32>(at, CODES + 8), output);
    output = copyToken(load<u32>(at, CODES + 12), output);
  }
  for (; at < end && output <= outputEnd; at += 4) output = copyToken(load<u32>(at, CODES), output);
  return output;
}

/** Decodes a block, with the loaded table, into the `size` bytes at `output`. Returns that size. */
export function decodeTokens(input: usize, byteLength: usize, pairCount: usize, output: usize, size: usize): i32 {
  const width = codeWidthFor(pairCount);
  const end = input + byteLength;
  const outputEnd = output + size;
  while (input < end) {
    const batchBytes = min(end - input, (BATCH_CODES >> 3) * width);
    const count = (batchBytes << 3) / width;
    unpack(input, count, width, 0, CODES);
    if (!areCodesBelow(CODES, count, BYTE_TOKENS + pairCount)) return FAILED;
    output = copyBatch(count, output, outputEnd);
    input += batchBytes;
  }
  return output === outputEnd ? i32(size) : FAILED;
}
