// Distinct values and their codes, in kernel memory: finding them, and expanding them again.

import { corrupt } from '../common/errors.js';
import { VARIABLE_WIDTH } from '../common/leaf.js';
import { allocate, allocateZeroed, checked, kernels, scoped, view } from './heap.js';
import {
  allocateOffsets,
  allocateValues,
  copyInValues,
  evenStrings,
  fixedValues,
  stringValues,
  type Values,
  valueAt,
} from './values.js';

/** Distinct values, and for each original value the u32 number of its entry. */
export interface Dictionary {
  readonly entries: Values;
  readonly codes: Values;
}

/** The size of a hash table that `maxEntries` fill by half at most, as a power of two. */
function slotBitsFor(maxEntries: number): number {
  return 33 - Math.clz32(maxEntries);
}

export function checkCodes(codes: Values, entryCount: number): void {
  if (!kernels().areCodesBelow(codes.pointer, codes.count, entryCount))
    throw corrupt('the list of dictionary codes is malformed');
}

/** For each code below `codeCount`, an i32 that is its number of uses, negated. So in ascending order the commonest comes first. */
export function talliesOf(codes: Values, codeCount: number): Values {
  const tallies = fixedValues(allocateZeroed(4 * codeCount), codeCount, 4);
  kernels().tallyCodes(codes.pointer, codes.count, tallies.pointer);
  return tallies;
}

/** Packing short entries for a quicker copy pays only if each is used about this often. */
const LEAST_USES_OF_SHORT_ENTRIES = 3;

function gatherStrings(entries: Values, codes: Values, capacity: number): Values {
  const { pointer, count } = codes;
  const length =
    entries.count > 0 && entries.count <= count ? kernels().commonStringLength(entries.offsets, entries.count) : 0;
  if (length > 0 && length * count <= capacity)
    return evenStrings(gather(fixedValues(entries.pointer, entries.count, length), codes).pointer, count, length);
  checkCodes(codes, entries.count);
  const offsets = allocateOffsets(count);
  const output = allocate(capacity);
  const size = scoped(() => {
    const table = count >= LEAST_USES_OF_SHORT_ENTRIES * entries.count ? allocate(16 * entries.count) : 0;
    if (table && kernels().packShortStrings(entries.offsets, entries.pointer, entries.count, table))
      return kernels().gatherShortStrings(table, pointer, count, offsets, output, capacity);
    return kernels().gatherStrings({
      offsets: entries.offsets,
      bytes: entries.pointer,
      entryCount: entries.count,
      codes: pointer,
      count,
      outputOffsets: offsets,
      output,
      capacity,
    });
  });
  return stringValues(output, checked(size, 'the list of dictionary codes'), count, offsets);
}

/** The size of the entries that u32 `codes` name. */
export function sizeOfGathered(entries: Values, codes: Values): number {
  if (entries.width !== VARIABLE_WIDTH) return codes.count * entries.width;
  checkCodes(codes, entries.count);
  return kernels().sizeOfGathered(entries.offsets, codes.pointer, codes.count);
}

/** The entries that u32 `codes` name. Strings may take at most `capacity` bytes, which spares measuring them. */
export function gather(entries: Values, codes: Values, capacity?: number): Values {
  if (entries.width === VARIABLE_WIDTH)
    return gatherStrings(entries, codes, capacity ?? sizeOfGathered(entries, codes));
  checkCodes(codes, entries.count);
  const output = allocateValues(codes.count, entries.width);
  kernels().gatherValues(entries.pointer, entries.width, codes.pointer, codes.count, output.pointer);
  return output;
}

/** Entries are in order of first appearance. Gives nothing when there would be more than `maxEntries`. */
export function buildStringDictionary(strings: Values, maxEntries: number): Dictionary | undefined {
  const codes = allocateValues(strings.count, 4);
  const firstIndexes = allocate(4 * maxEntries);
  const slotBits = slotBitsFor(maxEntries);
  const entryCount = scoped(() => {
    const slots = allocate(4 << slotBits);
    const entries = allocate(32 * maxEntries);
    const { offsets, pointer, count } = strings;
    return kernels().numberStrings({
      offsets,
      bytes: pointer,
      count,
      maxEntries,
      slots,
      maxSlotBits: slotBits,
      entries,
      codes: codes.pointer,
      firstIndexes,
    });
  });
  if (entryCount < 0) return undefined;
  return { entries: gather(strings, fixedValues(firstIndexes, entryCount, 4)), codes };
}

/** The same for values of 4 or 8 bytes. */
function buildNumberDictionary({ pointer, count, width }: Values, maxEntries: number): Dictionary | undefined {
  const entries = allocate(maxEntries * width);
  const codes = allocateValues(count, 4);
  const slotBits = slotBitsFor(maxEntries);
  const entryCount = scoped(() =>
    kernels().numberValues({
      values: pointer,
      count,
      width,
      maxEntries,
      slots: allocate(4 << slotBits),
      maxSlotBits: slotBits,
      entries,
      codes: codes.pointer,
    }),
  );
  return entryCount < 0 ? undefined : { entries: fixedValues(entries, entryCount, width), codes };
}

/** For values of any width. Gives nothing above `maxEntries`, or where the values are crafted to collide. */
export function buildDictionary(values: Values, maxEntries: number): Dictionary | undefined {
  const { pointer, count, width } = values;
  if (width === 4 || width === 8) return buildNumberDictionary(values, maxEntries);
  if (width === VARIABLE_WIDTH) return buildStringDictionary(values, maxEntries);
  const found = buildStringDictionary(evenStrings(pointer, count, width), maxEntries);
  return found && { codes: found.codes, entries: fixedValues(found.entries.pointer, found.entries.count, width) };
}

/** Like `buildDictionary`, but it always succeeds. */
export function numberValues(values: Values): Dictionary {
  const { count } = values;
  const found = buildDictionary(values, count);
  if (found) return found;
  // Values that collide in the kernels' hash do not in the engine's, which has a random seed.
  const numbers = new Map<string, number>();
  const firstRows: number[] = [];
  const codes = Uint32Array.from({ length: count }, (_, row) => {
    const key = view(valueAt(values, row)).join();
    if (!numbers.has(key)) numbers.set(key, firstRows.push(row) - 1);
    return numbers.get(key) as number;
  });
  return { entries: gather(values, copyInValues(Uint32Array.from(firstRows))), codes: copyInValues(codes) };
}
