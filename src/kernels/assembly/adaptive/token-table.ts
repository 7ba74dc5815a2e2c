// A table of up to 4,096 tokens of 1 to 16 bytes, and decoding with it. Tokens 0 to 255 are the single bytes, and each
// later one joins a pair of earlier ones. The pairs, and the codes of a block, are packed at the width of the last code.
// There is one table, at a fixed address, which makes its lookups quicker. It lasts until the next is loaded.
// Loading returns FAILED for a pair that is too long or names a later token, and decoding for an output of the wrong size.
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

/** The codes of all the pairs, unpacked. */
export const CODES = memory.data(4 * (2 * 4096 + 16), 16);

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
  // Codes past the last token stand for no bytes, which spares checking each code.
  const tokenCount = BYTE_TOKENS + pairCount;
  memory.fill(TOKEN_LENGTHS + tokenCount, 0, (usize(1) << codeWidthFor(pairCount)) - tokenCount);
  return 0;
}

/** Returns the address after the token. */
// @inline
function copyToken(code: usize, output: usize): usize {
  v128.store(output, v128.load(code << 4, TOKENS));
  return output + lengthOfToken(code);
}

/** Copies the four tokens whose codes `bits` begin with. They fit the spare bytes after the output. */
// @inline
function copyFourTokens(bits: u64, width: u64, mask: usize, output: usize): usize {
  output = copyToken(usize(bits) & mask, output);
  bits >>= width;
  output = copyToken(usize(bits) & mask, output);
  bits >>= width;
  output = copyToken(usize(bits) & mask, output);
  return copyToken(usize(bits >> width) & mask, output);
}

/** Returns the address after the tokens, or any address past `outputEnd`. */
// @inline
function copyTokens(input: usize, count: usize, width: usize, output: usize, outputEnd: usize): usize {
  const mask = (usize(1) << width) - 1;
  // Eight codes fill whole bytes.
  for (const end = input + (count >> 3) * width; input < end; input += width) {
    output = copyFourTokens(load<u64>(input), width, mask, output);
    if (output > outputEnd) return output;
    output = copyFourTokens(load<u64>(input + (width >> 1)) >> (4 * (width & 1)), width, mask, output);
    if (output > outputEnd) return output;
  }
  for (let bit: usize = 0; bit < (count & 7) * width && output <= outputEnd; bit += width)
    output = copyToken((load<u32>(input + (bit >> 3)) >> (bit & 7)) & mask, output);
  return output;
}

/** Decodes a block, with the loaded table, into the `size` bytes at `output`. Returns that size. */
export function decodeTokens(input: usize, byteLength: usize, pairCount: usize, output: usize, size: usize): i32 {
  const width = codeWidthFor(pairCount);
  const count = (byteLength << 3) / width;
  const end = output + size;
  // Long texts have the widest codes, and constant shifts are quicker.
  const reached =
    width === 12 ? copyTokens(input, count, 12, output, end) : copyTokens(input, count, width, output, end);
  return reached === end ? i32(size) : FAILED;
}
