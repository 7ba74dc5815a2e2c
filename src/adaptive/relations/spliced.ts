// Encodes text that contains the text or the number of other columns, as a log line contains its request id. Each
// occurrence is replaced by a placeholder byte.
import { sum } from '../../common/bytes.js';
import { corrupt } from '../../common/errors.js';
import { type LeafType, VARIABLE_WIDTH } from '../../common/leaf.js';
import { allocate, allocateZeroed, checked, kernels, view } from '../../kernels/heap.js';
import { allocateOffsets, stringValues, type Values } from '../../kernels/values.js';
import { isVariable, unusedByteOf } from '../arrays.js';
import { decodeAll } from '../decode.js';
import { stringShape } from '../encoding.js';
import type { Reference, Relation, RelationEncoder } from '../relation.js';
import type { ColumnSample } from './sample.js';

const MAX_INSERTS = 4;
const TRIED_ROWS = 48;
/** Fewer copies than this among the tried rows may be chance. */
const LEAST_COPIES = 4;
/** A column's value must occur in this share of the tried rows. */
const LEAST_SHARE = 0.3;
const PLACEHOLDER = '\0';
const MAX_PRINTED_BYTES = 20;
/** A character of text costs about this many bits. */
const CHARACTER_BITS = 2.5;

export function hasText({ kind, width }: LeafType): boolean {
  return width === VARIABLE_WIDTH || kind === 'int' || kind === 'uint';
}

function textOf(reference: Reference): Values {
  const values = reference.values();
  const { pointer, count, width } = values;
  if (isVariable(width)) return values;
  const integers = allocateZeroed(8 * count);
  kernels().addIntegerTerm(pointer, count, width, Number(reference.type.kind === 'int'), 1n, integers);
  const offsets = allocateOffsets(count);
  const output = allocate(MAX_PRINTED_BYTES * count);
  return stringValues(output, kernels().printSigned(integers, count, offsets, output), count, offsets);
}

export const spliced: Relation = {
  name: 'spliced',
  fits: isVariable,
  accepts: (_, references) => references.length <= MAX_INSERTS && references.every(hasText),

  limits: ({ byteLength }) => [byteLength],
  children: ({ count }, [restBytes]) => ({ rests: stringShape(count, restBytes) }),

  decode(node, { references }) {
    const { count, byteLength } = node;
    const marks = [...view(node.body)];
    if (marks.length !== references.length) throw corrupt('its marks do not fit the columns that it refers to');
    let strings = decodeAll(node.children[0]);
    for (const [index, reference] of [...references.entries()].reverse()) {
      const inserts = textOf(reference);
      const offsets = allocateOffsets(count);
      const output = allocate(byteLength);
      const size = kernels().spliceIn({
        offsets: strings.offsets,
        bytes: strings.pointer,
        insertOffsets: inserts.offsets,
        inserts: inserts.pointer,
        count,
        mark: marks[index],
        outputOffsets: offsets,
        output,
        capacity: byteLength,
      });
      strings = stringValues(output, checked(size, 'the spliced text'), count, offsets);
    }
    return strings;
  },

  summarize: (_, name, references) => ({ rule: `${name} contains ${references.join(' and ')}`, exceptionCount: 0 }),
};

/** An insert of one character would save nothing. */
function contains(text: string, insert: string): boolean {
  return insert.length >= 2 && text.includes(insert);
}

/** Tells whether enough of the texts contain the column's value in their row. Most columns are soon ruled out. */
function mayBeInserted({ data: { textAt } }: ColumnSample, rows: readonly number[], texts: readonly string[]): boolean {
  if (!textAt) return false;
  let missesLeft = (1 - LEAST_SHARE) * rows.length;
  for (let index = 0; index < rows.length && missesLeft >= 0; index++)
    if (!contains(texts[index], textAt(rows[index]))) missesLeft--;
  return missesLeft >= 0;
}

/** A column whose values were found in the target's text, with the bits that it saves in each tried row. */
interface Insert {
  readonly column: ColumnSample;
  readonly savedBits: number;
}

interface Found {
  readonly inserts: readonly Insert[];
  /** What remains of each tried row's text. */
  readonly rests: readonly string[];
}

/** Finds the columns whose values occur in these rows of the target. */
function findInserts(target: ColumnSample, tried: readonly number[], neighbours: readonly ColumnSample[]): Found {
  const indexes = [...tried.keys()];
  let texts = tried.map(target.data.textAt as (row: number) => string);
  const lengthOf = (own: readonly string[]): number => sum(own, (text) => text.length) / own.length;
  const trials = neighbours
    .filter((column) => column.keyCount > 1 && mayBeInserted(column, tried, texts))
    .map((column) => {
      const values = tried.map(column.data.textAt as (row: number) => string);
      return { column, values, length: lengthOf(values) };
    });
  const isMostlyNew = 2 * target.keyCount > target.data.rows.length;
  const inserts: Insert[] = [];
  // The longest go first, so that a short one does not break them up.
  for (const { column, values } of trials.sort((one, two) => two.length - one.length)) {
    const holds = (index: number, value: string): number => Number(contains(texts[index], value));
    const share = sum(indexes, (index) => holds(index, values[index])) / tried.length;
    if (share < LEAST_SHARE || inserts.length === MAX_INSERTS) continue;
    // A filler value that is common in both columns matches in any row, and costs little anyway.
    const chance = sum(indexes, (index) => holds(index, values[(index + (tried.length >> 1)) % tried.length]));
    if (share < LEAST_SHARE + chance / tried.length) continue;
    const rests = texts.map((text, index) =>
      contains(text, values[index]) ? text.replaceAll(values[index], PLACEHOLDER) : text,
    );
    const textBits = isMostlyNew ? CHARACTER_BITS * (lengthOf(texts) - lengthOf(rests)) : 0;
    inserts.push({ column, savedBits: Math.max(share * column.valueBits, textBits) });
    texts = rests;
  }
  return { inserts, rests: texts };
}

/**
 * A value may be a copy of one of several columns, as a winner is one of two teams. This finds a column that is seldom
 * copied, but that accounts for most of the rows which the columns found so far have left.
 */
function rarerCopies(
  target: ColumnSample,
  tried: readonly number[],
  { inserts, rests }: Found,
  neighbours: readonly ColumnSample[],
): Insert[] {
  const left = [...tried.keys()].filter((index) => rests[index] !== PLACEHOLDER);
  if (left.length === tried.length) return [];
  for (const column of neighbours) {
    const { textAt } = column.data;
    if (!textAt || inserts.some((insert) => insert.column === column)) continue;
    const copyCount = left.filter((index) => rests[index].length >= 2 && rests[index] === textAt(tried[index])).length;
    if (copyCount >= LEAST_COPIES && 2 * copyCount > left.length)
      return [{ column, savedBits: (copyCount / tried.length) * target.valueBits }];
  }
  return [];
}

export const splicedEncoder: RelationEncoder<'rests'> = {
  relation: spliced,

  *suggest({ target, neighbours }) {
    const { rows, textAt, type } = target.data;
    if (!textAt || !isVariable(type.width)) return;
    const stride = Math.ceil(rows.length / TRIED_ROWS);
    const sampled = [...rows.filter((_, index) => index % stride === 0)];
    const found = findInserts(target, sampled, neighbours);
    const inserts = [...found.inserts, ...rarerCopies(target, sampled, found, neighbours)].slice(0, MAX_INSERTS);
    const savedBits = sum(inserts, (insert) => insert.savedBits);
    if (inserts.length > 0) yield { columns: inserts.map(({ column }) => column), settings: [], savedBits };
  },

  draft(values, { references }) {
    const marks: number[] = [];
    let rests = values;
    for (const reference of references) {
      const mark = unusedByteOf(rests);
      if (mark === undefined) return undefined;
      const inserts = textOf(reference);
      const offsets = allocateOffsets(rests.count);
      const output = allocate(rests.byteLength);
      const size = kernels().spliceOut({
        offsets: rests.offsets,
        bytes: rests.pointer,
        insertOffsets: inserts.offsets,
        inserts: inserts.pointer,
        count: rests.count,
        mark,
        outputOffsets: offsets,
        output,
      });
      rests = stringValues(output, size, rests.count, offsets);
      marks.push(mark);
    }
    return { parameters: [rests.byteLength], body: [Uint8Array.from(marks)], children: { rests } };
  },
};
