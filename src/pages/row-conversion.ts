// Byte and diff conversion: a slotted page's rows laid out column by column, which compresses better.
import { bytesOf, dataViewOf } from '../common/bytes.js';
import { corrupt } from '../common/errors.js';
import { copyIn, join, kernels, type Span, view } from '../kernels/heap.js';
import { PAGE_BYTES } from './options.js';

const LOWER_AT = 12;
export const SPECIAL_AT = 16;
const POINTER_BYTES = 4;
const NORMAL_POINTER = 1;
const LEAST_ROWS = 4;
const LEAST_ROW_BYTES = 8;
const MAX_SIZE_SPREAD = 64;

/** The bounds of the line pointers, as rows of their own. */
function pointerStarts(page: Span, headerBytes: number): number[] | undefined {
  const fields = dataViewOf(view(page));
  const lower = fields.getUint16(LOWER_AT, true);
  const special = fields.getUint16(SPECIAL_AT, true);
  if (lower < headerBytes + POINTER_BYTES * LEAST_ROWS || lower > special || special > PAGE_BYTES) return undefined;
  return Array.from(
    { length: Math.floor((lower - headerBytes) / POINTER_BYTES) + 1 },
    (_, index) => headerBytes + POINTER_BYTES * index,
  );
}

function sizesOf(starts: readonly number[]): number[] {
  return starts.slice(1).map((end, index) => end - starts[index]);
}

/** The bounds of the rows, if they are alike enough to convert. */
function rowStarts(page: Span, pointers: readonly number[]): number[] | undefined {
  const fields = dataViewOf(view(page));
  const words = pointers.slice(0, -1).map((at) => fields.getUint32(at, true));
  const starts = words.filter((word) => ((word >>> 15) & 3) === NORMAL_POINTER).map((word) => word & 0x7fff);
  starts.sort((left, right) => left - right).push(fields.getUint16(SPECIAL_AT, true));
  const sizes = sizesOf(starts);
  const shortest = Math.min(...sizes);
  const isAlike =
    sizes.length >= LEAST_ROWS && shortest >= LEAST_ROW_BYTES && Math.max(...sizes) - shortest <= MAX_SIZE_SPREAD;
  return isAlike && starts[0] >= pointers[pointers.length - 1] ? starts : undefined;
}

function convert(
  source: Span,
  target: Span,
  starts: readonly number[],
  { withDiff, undo }: { withDiff: boolean; undo: boolean },
): void {
  const sizes = sizesOf(starts);
  const bounds = copyIn(bytesOf(Uint32Array.from(starts))).pointer;
  kernels().convertRows({
    source: source.pointer,
    target: target.pointer,
    starts: bounds,
    rowCount: sizes.length,
    longest: Math.max(...sizes),
    diffBytes: withDiff ? Math.min(...sizes) : 0,
    undo: Number(undo),
  });
}

/** Gives nothing where the page does not allow it. */
export function convertPage(page: Span, headerBytes: number, withDiff: boolean): Span | undefined {
  const pointers = pointerStarts(page, headerBytes);
  const rows = pointers && rowStarts(page, pointers);
  if (!pointers || !rows) return undefined;
  const converted = join([page]);
  for (const starts of [rows, pointers]) convert(page, converted, starts, { withDiff, undo: false });
  return converted;
}

export function restorePage(converted: Span, headerBytes: number, withDiff: boolean): Span {
  const page = join([converted]);
  const pointers = pointerStarts(converted, headerBytes);
  if (pointers) convert(converted, page, pointers, { withDiff, undo: true });
  const rows = pointers && rowStarts(page, pointers);
  if (!rows) throw corrupt('the page is marked as converted, but has no such rows');
  convert(converted, page, rows, { withDiff, undo: true });
  return page;
}
