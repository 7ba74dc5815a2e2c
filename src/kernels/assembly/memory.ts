// Conventions of every kernel. The loader leaves 64 spare bytes after each allocation, so a kernel
// may read, or scribble, that far past the end of a buffer; what it reads there must not affect its result.
// A line that holds only `// @inline` becomes AssemblyScript's decorator at build time, which keeps
// these files valid TypeScript for the linter.

/** What a kernel returns when its input is malformed, or when it declines the job. */
export const FAILED: i32 = -1;

const VECTOR_BYTES: usize = 16;

/** Copies in whole vectors, so it writes up to 16 bytes too many. Beats `memory.copy` on short runs. */
// @inline
export function copyLoosely(target: usize, source: usize, byteLength: usize): void {
  v128.store(target, v128.load(source));
  for (let done: usize = VECTOR_BYTES; done < byteLength; done += VECTOR_BYTES) {
    v128.store(target + done, v128.load(source + done));
  }
}

export const FIRST_COPY_BYTES: usize = 32;

/** A copy of one size for nearly all strings spares the branch that their lengths would mispredict. */
// @inline
export function copyFirstBytes(target: usize, source: usize): void {
  v128.store(target, v128.load(source));
  v128.store(target, v128.load(source, 16), 16);
}

/** Like `copyLoosely` in longer steps, for lengths that vary. It writes up to 32 bytes too many. */
// @inline
export function copyString(target: usize, source: usize, byteLength: usize): void {
  copyFirstBytes(target, source);
  for (let done = FIRST_COPY_BYTES; done < byteLength; done += FIRST_COPY_BYTES)
    copyFirstBytes(target + done, source + done);
}

/** Repeats earlier output, as every LZ77 decoder must: the source may overlap the target. */
// @inline
export function copyMatch(target: usize, distance: usize, byteLength: usize): void {
  if (distance >= VECTOR_BYTES) {
    copyString(target, target - distance, byteLength);
  } else {
    const pattern = patternOf(target - distance, distance);
    const step = usize(load<u8>(PATTERN_STEPS + distance));
    for (let done: usize = 0; done < byteLength; done += step) v128.store(target + done, pattern);
  }
}

/** A vector full of repeats of the 1 to 15 bytes at `source`. */
// @inline
export function patternOf(source: usize, byteLength: usize): v128 {
  return i8x16.swizzle(v128.load(source), v128.load(PATTERN_LANES + (byteLength << 4)));
}

/** For each distance under 16: lane i holds `i mod distance`, and the largest multiple that fits a vector. */
const PATTERN_LANES = memory.data(256, 16);
const PATTERN_STEPS = memory.data(16);
for (let distance: usize = 1; distance < VECTOR_BYTES; distance++) {
  for (let lane: usize = 0; lane < VECTOR_BYTES; lane++) {
    store<u8>(PATTERN_LANES + (distance << 4) + lane, lane % distance);
  }
  store<u8>(PATTERN_STEPS + distance, VECTOR_BYTES - (VECTOR_BYTES % distance));
}

/** How many leading bytes agree, at most `limit`. */
// @inline
export function commonLength(left: usize, right: usize, limit: usize): usize {
  let length: usize = 0;
  while (length < limit) {
    const difference = load<u64>(left + length) ^ load<u64>(right + length);
    if (difference !== 0) {
      length += usize(ctz(difference) >> 3);
      break;
    }
    length += 8;
  }
  return min(length, limit);
}

/** A mask of the low `byteCount` bytes, for 1 to 8. */
// @inline
export function byteMask(byteCount: usize): u64 {
  return u64.MAX_VALUE >> (64 - (u64(byteCount) << 3));
}

/** Element `index` of an array of `T`. */
// @inline
export function element<T>(array: usize, index: usize): T {
  return load<T>(array + index * sizeof<T>());
}

// @inline
export function setElement<T>(array: usize, index: usize, value: T): void {
  store<T>(array + index * sizeof<T>(), value);
}

/** Where string `index` starts; `index + 1` gives where it ends. */
// @inline
export function offsetAt(offsets: usize, index: usize): usize {
  return usize(load<u32>(offsets + (index << 2)));
}

/** 2^64 divided by the golden ratio: multiplying by it spreads any input over the high bits. */
export const HASH_MULTIPLIER: u64 = 0x9e3779b97f4a7c15;

/** Element `index` of an array of 4-byte or 8-byte integers. */
// @inline
export function signedAt(array: usize, index: usize, width: usize): i64 {
  return width === 4 ? i64(element<i32>(array, index)) : element<i64>(array, index);
}

/** A vector full of the 4-byte or 8-byte value at `pointer`. */
// @inline
export function splatOf(pointer: usize, width: usize): v128 {
  return width === 4 ? v128.load32_splat(pointer) : v128.load64_splat(pointer);
}

/** The masked low halves of eight 4-byte values. */
// @inline
export function lowHalvesAt(values: usize, masks: v128): v128 {
  return i16x8.narrow_i32x4_u(v128.and(v128.load(values), masks), v128.and(v128.load(values, 16), masks));
}

/** Copies a vector of text, and returns how many of its bytes come before both `end` and the first of the `marks`. */
// @inline
export function copyUpToMark(target: usize, text: usize, end: usize, marks: v128): usize {
  const lanes = v128.load(text);
  v128.store(target, lanes);
  return min(usize(ctz(i8x16.bitmask(i8x16.eq(lanes, marks)) | (1 << VECTOR_BYTES))), end - text);
}
