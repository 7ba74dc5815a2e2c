// The logic of reading is written once, as generators that yield the units they need next. These functions run such
// generators, both synchronously and asynchronously.

import type { Allocator } from '../../common/buffers.js';
import { type Unit, withReferred } from '../format/footer.js';
import { allBytes, readNow, type SyncCapableSource } from '../source/byte-source.js';
import { bytesInFile, type UnitBytes, UnitReader } from './unit-reader.js';

export type Steps<Result> = Generator<readonly Unit[], Result, UnitReader>;

/** Units that are at most this far apart are fetched in one read. */
const MAX_GAP_BYTES = 1024;
const MAX_READ_BYTES = 64 * 2 ** 20;
const MAX_PARALLEL_READS = 6;

export function runNow<Result>(steps: Steps<Result>, bytesOf: UnitBytes): Result {
  const reader = new UnitReader(bytesOf);
  let step = steps.next();
  while (!step.done) step = steps.next(reader);
  return step.value;
}

interface Read {
  readonly offset: number;
  end: number;
  readonly units: Unit[];
}

function joinReads(units: readonly Unit[]): Read[] {
  const reads: Read[] = [];
  for (const unit of [...units].sort((left, right) => left.offset - right.offset)) {
    const last = reads.at(-1);
    const end = unit.offset + unit.byteLength;
    if (!last || unit.offset > last.end + MAX_GAP_BYTES || end > last.offset + MAX_READ_BYTES) {
      reads.push({ offset: unit.offset, end, units: [unit] });
    } else {
      last.end = end;
      last.units.push(unit);
    }
  }
  return reads;
}

export async function runFetching<Result>(
  steps: Steps<Result>,
  source: SyncCapableSource,
  signal?: AbortSignal,
): Promise<Result> {
  signal?.throwIfAborted();
  const bytes = source[allBytes];
  // A buffer that has been transferred to another thread is empty. It takes the path below, which reports that.
  if (bytes?.length === source.byteLength) return runNow(steps, bytesInFile(bytes));
  const fetched = new Map<Unit, Uint8Array>();
  const reader = new UnitReader((unit) => fetched.get(unit) ?? new Uint8Array(0));
  const fetchOne = async ({ offset, end, units }: Read): Promise<void> => {
    const bytes = await source.read(offset, end - offset, signal);
    for (const unit of units)
      fetched.set(unit, bytes.subarray(unit.offset - offset, unit.offset - offset + unit.byteLength));
  };
  let step = steps.next();
  while (!step.done) {
    const reads = joinReads(withReferred(step.value).filter((unit) => unit.byteLength > 0 && !fetched.has(unit)));
    for (let first = 0; first < reads.length; first += MAX_PARALLEL_READS) {
      await Promise.all(reads.slice(first, first + MAX_PARALLEL_READS).map(fetchOne));
    }
    signal?.throwIfAborted();
    step = steps.next(reader);
  }
  return step.value;
}

/**
 * Runs steps that use little of each unit, for which waiting for reads and allocating memory would be most of the work.
 */
export function runBriefly<Result>(
  steps: Steps<Result>,
  source: SyncCapableSource,
  signal?: AbortSignal,
): Promise<Result> | Result {
  const read = source[readNow];
  if (!read) return runFetching(steps, source, signal);
  signal?.throwIfAborted();
  return runNow(steps, (unit, room = new Uint8Array(unit.byteLength)) =>
    room.length > 0 ? read(unit.offset, room) : room,
  );
}

/**
 * Makes the steps take their buffers from `allocator`. One run sends all its steps the same reader, so the first is
 * kept.
 */
export function* withBuffers<Result>(steps: Steps<Result>, allocator: Allocator): Steps<Result> {
  let reader: UnitReader | undefined;
  let step = steps.next();
  while (!step.done) {
    const given = yield step.value;
    reader ??= given.withBuffers(allocator);
    step = steps.next(reader);
  }
  return step.value;
}

/** Runs several reads side by side, so that what they need at each step is fetched together. */
export function* together<Result>(all: readonly Steps<Result>[]): Steps<Result[]> {
  let states = all.map((steps) => steps.next());
  while (states.some((state) => !state.done)) {
    const reader = yield [...new Set(states.flatMap((state) => (state.done ? [] : state.value)))];
    states = states.map((state, index) => (state.done ? state : all[index].next(reader)));
  }
  return states.map((state) => state.value as Result);
}
