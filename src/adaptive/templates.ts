// Finds the templates of patterned text, and sorts the numbers in it into fields.
import { buildStringDictionary, type Dictionary, talliesOf } from '../kernels/dictionaries.js';
import { allocate, copyInWords, copyOut, kernels, readU32, span } from '../kernels/heap.js';
import { allocateOffsets, allocateValues, stringValues, type Values, valueAt } from '../kernels/values.js';
import { unusedByteOf } from './arrays.js';

export const MAX_FIELDS = 128;
export const MAX_TEMPLATES = 255;
/** A template with fewer rows does not save what its fields cost. */
const LEAST_ROWS = 12;
/** Numbers this long are identifiers, which turn up in many templates. They share one field, and so one dictionary. */
const IDENTIFIER_DIGITS = /^-?\d{12,}$/;

export interface Template {
  /** The text around the fields, so there is one more literal than there are fields. */
  readonly literals: readonly Uint8Array[];
  readonly fields: readonly number[];
}

export interface Split extends Dictionary {
  readonly mark: number;
  readonly numberCount: number;
  /** This points to the start and the end of each number. */
  readonly bounds: number;
}

/**
 * With `joinsPoints`, an address or a signed decimal is one number. Returns undefined if there are more than
 * `maxTemplates`.
 */
export function splitIntoTemplates(
  strings: Values,
  { joinsPoints }: { joinsPoints: boolean },
  maxTemplates: number,
): Split | undefined {
  const { offsets, pointer, byteLength, count } = strings;
  const mark = unusedByteOf(strings);
  if (mark === undefined) return undefined;
  const templateOffsets = allocateOffsets(count);
  const templates = allocate(byteLength);
  // At most every other byte starts a number, and each row may need a spare pair of bounds.
  const bounds = allocate(4 * byteLength + 16 * count);
  const numberCount = kernels().splitTemplates({
    offsets,
    bytes: pointer,
    count,
    mark,
    joinsPoints: Number(joinsPoints),
    templateOffsets,
    templates,
    bounds,
  });
  const found = buildStringDictionary(
    stringValues(templates, readU32(templateOffsets, count), count, templateOffsets),
    maxTemplates,
  );
  return found && { ...found, mark, numberCount, bounds };
}

function literalsOf(template: Uint8Array, mark: number): Uint8Array[] {
  const literals: Uint8Array[] = [];
  let start = 0;
  for (let end = template.indexOf(mark); end >= 0; end = template.indexOf(mark, start)) {
    literals.push(template.subarray(start, end));
    start = end + 1;
  }
  return [...literals, template.subarray(start)];
}

interface Candidate {
  readonly rowCount: number;
  readonly literals: Uint8Array[];
  /** The index of the first number in the first row that has this template. */
  firstNumber: number;
  kept?: Template;
}

function candidatesOf({ entries, codes, mark }: Split): Candidate[] {
  const tallies = talliesOf(codes, entries.count).pointer;
  const candidates = Array.from({ length: entries.count }, (_, code) => ({
    rowCount: -readU32(tallies, code) | 0,
    literals: literalsOf(copyOut(valueAt(entries, code)), mark),
    firstNumber: 0,
  }));
  // Codes are in order of first appearance.
  const rowCodes = new Uint32Array(copyOut(codes).buffer);
  for (let row = 0, unseen = 0, number = 0; unseen < candidates.length; row++) {
    if (rowCodes[row] === unseen) candidates[unseen++].firstNumber = number;
    number += candidates[rowCodes[row]].literals.length - 1;
  }
  return candidates;
}

/** Keeps the commonest templates, and returns how many values each field has. Field 0 takes all other rows whole. */
function assignFields(candidates: readonly Candidate[], textOf: (number: number) => string): number[] {
  const counts = [0];
  let identifiers: number | undefined;
  let keptCount = 0;
  for (const candidate of [...candidates].sort((one, other) => other.rowCount - one.rowCount)) {
    const { rowCount, literals, firstNumber } = candidate;
    if (rowCount < LEAST_ROWS || counts.length + literals.length > MAX_FIELDS || ++keptCount >= MAX_TEMPLATES) {
      counts[0] += rowCount;
      continue;
    }
    const fields = literals.slice(1).map((_, index) => {
      if (!IDENTIFIER_DIGITS.test(textOf(firstNumber + index))) return counts.push(0) - 1;
      identifiers ??= counts.push(0) - 1;
      return identifiers;
    });
    for (const field of fields) counts[field] += rowCount;
    candidate.kept = { literals, fields };
  }
  return counts;
}

const WHOLE_ROW: Template = { literals: [new Uint8Array(0), new Uint8Array(0)], fields: [0] };

/** The split's codes are rewritten to point into the templates that are returned. */
export function sortIntoFields(strings: Values, split: Split): { templates: Template[]; fields: Values[] } {
  const { codes, bounds, numberCount } = split;
  const candidates = candidatesOf(split);
  const counts = assignFields(candidates, (number) => {
    const start = readU32(bounds, 2 * number);
    const length = Math.min(32, readU32(bounds, 2 * number + 1) - start);
    return String.fromCharCode(...copyOut(span(strings.pointer + start, length)));
  });
  const ranked = [...candidates].sort((one, other) => other.rowCount - one.rowCount);
  const templates = [...ranked.flatMap(({ kept }) => kept ?? []), WHOLE_ROW];
  const fieldLists = templates.map(({ fields }) => copyInWords(fields));
  const routes = candidates.flatMap(({ kept, literals }) => {
    const code = templates.indexOf(kept ?? WHOLE_ROW);
    return [code, literals.length - 1, fieldLists[code], Number(kept !== undefined)];
  });
  const lists = counts.map((count) => allocateValues(count, 4));
  kernels().routeNumbers({
    offsets: strings.offsets,
    codes: codes.pointer,
    count: codes.count,
    routes: copyInWords(routes),
    bounds,
    spare: 2 * numberCount,
    cursors: copyInWords(lists.map((list) => list.pointer)),
  });
  // A pair of bounds looks like the offsets of one string, so the numbers are gathered as entries are.
  const gatherField = (list: Values): Values => {
    const offsets = allocateOffsets(list.count);
    const size = kernels().sizeOfGathered(bounds, list.pointer, list.count);
    const output = allocate(size);
    kernels().gatherStrings({
      offsets: bounds,
      bytes: strings.pointer,
      entryCount: 0,
      codes: list.pointer,
      count: list.count,
      outputOffsets: offsets,
      output,
      capacity: size,
    });
    return stringValues(output, size, list.count, offsets);
  };
  return { templates, fields: lists.map(gatherField) };
}
