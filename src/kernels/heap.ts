// The kernels' loader, and the owner of their memory: a stack that `scoped` unwinds.
import type { PlainBytes } from '../common/bytes.js';
import { sum } from '../common/bytes.js';
import { ColpressError, corrupt } from '../common/errors.js';
import { RETAINED_MEMORY_BYTES, WASM_PAGE_BYTES } from './embedded.js';
import { bindKernels, type Kernels } from './generated/kernels.js';
import { kernelModule } from './kernel-module.js';

/** Bytes in kernel memory. They last until the enclosing `scoped` returns, and start out arbitrary. */
export interface Span {
  readonly pointer: number;
  readonly byteLength: number;
}

/** The spare bytes after every allocation, which the kernels count on. */
const SLACK_BYTES = 64;
const ALIGNMENT = 16;
/** Pointers stay positive as 32-bit integers. */
const MAX_MEMORY_BYTES = 2 ** 31 - WASM_PAGE_BYTES;
const GROWTH_BYTES = 4 * 2 ** 20;

let instance: Kernels | undefined;
let instantiated: WebAssembly.Module | undefined;
let buffer = new ArrayBuffer(0);
let memory = new Uint8Array(buffer);
let numbers = new DataView(buffer);
let top = 0;
let depth = 0;

function adopt(latest: ArrayBuffer): void {
  buffer = latest;
  memory = new Uint8Array(buffer);
  numbers = new DataView(buffer);
}

/** The kernels. Call them only inside `scoped`. */
export function kernels(): Kernels {
  return instance as Kernels;
}

/** Runs `work`, then frees all that it allocated. */
export function scoped<Result>(work: () => Result): Result {
  // In a browser, the module is replaced by a larger one when the first file is written.
  if (!instance || (depth === 0 && instantiated !== kernelModule())) {
    instantiated = kernelModule();
    instance = bindKernels(new WebAssembly.Instance(instantiated));
    adopt(instance.memory.buffer);
    top = padded(instance.heapBase());
  }
  const mark = top;
  depth++;
  try {
    return work();
  } finally {
    top = mark;
    if (--depth === 0 && memory.length > RETAINED_MEMORY_BYTES) {
      instance = undefined;
      adopt(new ArrayBuffer(0));
    }
  }
}

/** Runs `work` inside a `scoped`, and frees what it allocated unless it returns true. */
export function retainIf(work: () => boolean): void {
  const mark = top;
  if (!work()) top = mark;
}

function padded(byteLength: number): number {
  return Math.ceil((byteLength + SLACK_BYTES) / ALIGNMENT) * ALIGNMENT;
}

function growTo(byteLength: number): void {
  const exhausted = (cause?: unknown): ColpressError =>
    new ColpressError('LIMIT', `${byteLength} bytes of working memory are needed, and cannot be had`, { cause });
  if (byteLength > MAX_MEMORY_BYTES) throw exhausted();
  const target = Math.min(byteLength + GROWTH_BYTES, MAX_MEMORY_BYTES);
  try {
    kernels().memory.grow(Math.ceil((target - memory.length) / WASM_PAGE_BYTES));
  } catch (cause) {
    throw exhausted(cause);
  }
  adopt(kernels().memory.buffer);
}

/** Returns a pointer. Any earlier `view` may be dead afterwards. */
export function allocate(byteLength: number): number {
  const pointer = top;
  const end = pointer + padded(byteLength);
  if (end > memory.length) growTo(end);
  top = end;
  return pointer;
}

export function allocateZeroed(byteLength: number): number {
  const pointer = allocate(byteLength);
  memory.fill(0, pointer, pointer + byteLength);
  return pointer;
}

export function span(pointer: number, byteLength: number): Span {
  return { pointer, byteLength };
}

export const EMPTY_SPAN: Span = span(0, 0);

/** A window on kernel memory, good until the next allocation. */
export function view({ pointer, byteLength }: Span): Uint8Array {
  // This is quicker than `subarray`, which first has to look up the constructor.
  return new Uint8Array(buffer, pointer, byteLength);
}

/** The same for all of the memory, so that a pointer is an index. */
export function viewOfAll(): Uint8Array {
  return memory;
}

/** The same for 4-byte integers. The pointer must be a multiple of 4. */
export function viewOfInt32s(pointer: number, count: number): Int32Array {
  return new Int32Array(buffer, pointer, count);
}

export function readU32(pointer: number, index: number = 0): number {
  return numbers.getUint32(pointer + 4 * index, true);
}

export function writeU32(pointer: number, index: number, value: number): void {
  numbers.setUint32(pointer + 4 * index, value, true);
}

export function readI64(pointer: number, index: number = 0): bigint {
  return numbers.getBigInt64(pointer + 8 * index, true);
}

export function readF64(pointer: number, index: number = 0): number {
  return numbers.getFloat64(pointer + 8 * index, true);
}

export function copyIn(bytes: Uint8Array): Span {
  const pointer = allocate(bytes.length);
  memory.set(bytes, pointer);
  return span(pointer, bytes.length);
}

/** Points to a copy of the numbers as 4-byte integers, signed or not. */
export function copyInWords(words: readonly number[]): number {
  const pointer = allocate(4 * words.length);
  viewOfInt32s(pointer, words.length).set(words);
  return pointer;
}

/** Points to two u32s for each span: where it begins and where it ends. */
export function copyInBounds(spans: readonly Span[]): number {
  const bounds = allocate(8 * spans.length);
  for (let index = 0; index < spans.length; index++) {
    const { pointer, byteLength } = spans[index];
    writeU32(bounds, 2 * index, pointer);
    writeU32(bounds, 2 * index + 1, pointer + byteLength);
  }
  return bounds;
}

/** Like `copyIn`, but a `view` of a whole allocation stays where it is. */
export function bringIn(bytes: Uint8Array): Span {
  return bytes.buffer === buffer ? span(bytes.byteOffset, bytes.length) : copyIn(bytes);
}

export function copyOut(source: Span): PlainBytes {
  // Unlike `slice`, this constructor does not zero the new buffer first.
  return new Uint8Array(view(source));
}

/** Copies the parts into one new span. */
export function join(parts: readonly (Span | Uint8Array)[]): Span {
  const byteLength = sum(parts, (part) => part.byteLength);
  const pointer = allocate(byteLength);
  let at = pointer;
  for (const part of parts) {
    if ('pointer' in part) memory.copyWithin(at, part.pointer, part.pointer + part.byteLength);
    else memory.set(part, at);
    at += part.byteLength;
  }
  return span(pointer, byteLength);
}

/** The part of `source` after its first `byteCount` bytes. */
export function after(source: Span, byteCount: number, subject: string): Span {
  if (byteCount > source.byteLength) throw corrupt(`${subject} ends too early`);
  return span(source.pointer + byteCount, source.byteLength - byteCount);
}

/** Passes on a kernel's result, unless it is the negative one that stands for malformed input. */
export function checked(result: number, subject: string): number {
  if (result < 0) throw corrupt(`${subject} is malformed`);
  return result;
}

export function expectSize(actual: number, expected: number, subject: string): void {
  if (actual !== expected) throw corrupt(`${subject} gives ${actual} bytes where ${expected} are expected`);
}

export function checksum(source: Span): number {
  return kernels().crc32c(source.pointer, source.byteLength) >>> 0;
}

export function crc32c(bytes: Uint8Array): number {
  return scoped(() => checksum(copyIn(bytes)));
}
