// Times each encoding and relation, without its children, on arrays of many kinds and sizes, and prints src/adaptive/costs.ts.
import type { Table, Vector } from 'apache-arrow';
import { loadTable, REAL_TABLES, realPath } from '../datasets/real.js';
import { type Candidate, type Kind, type RelationCandidate, SAME } from '../src/adaptive/candidate.js';
import { decodeAll } from '../src/adaptive/decode.js';
import { childrenOf, type Draft, sizeOfBody, written } from '../src/adaptive/encoder.js';
import type { Layout } from '../src/adaptive/encoding.js';
import { Input } from '../src/adaptive/input.js';
import { solve } from '../src/adaptive/least-squares.js';
import type { AdaptiveLevel } from '../src/adaptive/levels.js';
import { POLICIES } from '../src/adaptive/policies/index.js';
import { sourceBytesOf } from '../src/adaptive/pricing.js';
import { ENCODINGS, RELATIONS } from '../src/adaptive/registry.js';
import { proposePlan } from '../src/adaptive/selector.js';
import { type Plan, readTree, writeTree } from '../src/adaptive/tree.js';
import { enclosingListsOf } from '../src/arrow/enclosing-lists.js';
import { flatten } from '../src/arrow/flatten.js';
import { wholePiece } from '../src/arrow/pieces.js';
import { ByteReader, sum } from '../src/common/bytes.js';
import { resolveWriteOptions } from '../src/file/write/options.js';
import { allocate, checksum, join, type Span, scoped, span, view } from '../src/kernels/heap.js';
import type { Values } from '../src/kernels/values.js';
import { kindOf } from '../src/unit/adaptive-encoder.js';
import { findRelations } from '../src/unit/find-relations.js';
import { referenceTo, referredColumnOf } from '../src/unit/references.js';
import { stage } from '../src/unit/staging.js';
import { columnsOfEveryKind } from '../test/support/columns.js';
import { levelWith, RELATION_NAMES, relatedTable } from '../test/support/related.js';
import { sampleTexts } from './support/texts.js';

const ROW_COUNTS = [30_000, 2000, 150];
/** A relation is seldom found among fewer rows than these. */
const RELATED_ROW_COUNTS = [30_000, 12_000, 5000, 2000];
const ROUND_NANOSECONDS = 200_000;
/** A policy under which every array is stored as it is. */
const AS_IT_IS = { ...POLICIES.fast, first: POLICIES.fast.lastResorts, kinds: {} };

interface Timing {
  /** What the rates are multiplied by: 1 for the node, and then the values, the bytes and the source bytes. */
  readonly amounts: readonly number[];
  readonly time: number;
  /** How large an error in this timing is to be expected. */
  readonly tolerance: number;
}

type Subject = Pick<Input, 'values' | 'listSize'>;
type Timings = Record<'decoding' | 'encoding', Timing[]>;

/** The mean of a short round of calls. */
function roundOf(work: () => unknown): number {
  const start = performance.now();
  let callCount = 0;
  let spent = 0;
  for (; spent < ROUND_NANOSECONDS; spent = 1e6 * (performance.now() - start)) {
    scoped(work);
    callCount++;
  }
  return spent / callCount;
}

/** A shared machine has slow spells. So times are taken in yardsticks, which are turned into nanoseconds at the end. */
const YARDSTICK = (): number => checksum(span(allocate(2 ** 12), 2 ** 12));
let yardstickNanoseconds = Number.POSITIVE_INFINITY;

function yardsticksOf(work: () => unknown): number {
  const rounds = Array.from({ length: 3 }, () => [roundOf(work), roundOf(YARDSTICK)]);
  const [own, yardstick] = [0, 1].map((index) => Math.min(...rounds.map((round) => round[index])));
  yardstickNanoseconds = Math.min(yardstickNanoseconds, yardstick);
  return own / yardstick;
}

type Decoder = (reader: ByteReader, payload: Span) => unknown;

function decodingTime(plans: readonly Plan[], decode: Decoder): number {
  const payload = join(plans.flatMap(writeTree));
  return yardsticksOf(() => decode(new ByteReader(view(payload), 'a tree'), payload));
}

function draftOf({ encoder, when }: Candidate, { values, listSize }: Subject): Draft | undefined {
  // A refinement of a plan that costs 8 bits a byte is as likely to be tried as any.
  const input = Object.assign(new Input(values, 1, new Map(), listSize), { budget: values.byteLength });
  const draft = when.every((condition) => condition(input)) ? encoder.draft(input) : undefined;
  return draft && { ...draft, body: written(draft.body) };
}

function timingsOf(name: string, byName: Map<string, Timings>): Timings {
  const timings = byName.get(name) ?? { decoding: [], encoding: [] };
  byName.set(name, timings);
  return timings;
}

function timeNode(
  timings: Timings,
  { encoding, values, draft }: { encoding: Layout; values: Values; draft: Draft },
  work: { decode: Decoder; draft(): Draft },
): void {
  const arrays = childrenOf(draft).map((child) => child.values);
  const children = arrays.map((array) => proposePlan(array, 'bytes', AS_IT_IS).finish());
  const planOf = (own: Draft, below: Plan[]): Plan => ({ encoding, draft: own, children: below, cost: 0, charge: 0 });
  // A relation is timed on one type of column, which cannot tell the time for a value from that for a byte.
  const isRelation = RELATION_NAMES.includes(encoding.name);
  const amounts = [1, values.count, ...(isRelation ? [0, 0] : [values.byteLength, sourceBytesOf(draft)])];
  const whole = decodingTime([planOf(draft, children)], work.decode);
  const ofChildren = decodingTime(children, (reader, payload) =>
    arrays.map((shape) => readTree(reader, payload, shape, ENCODINGS)).map(decodeAll),
  );
  timings.decoding.push({ amounts, time: whole - ofChildren, tolerance: whole });
  const writing = yardsticksOf(() => join(writeTree(planOf(work.draft(), []))));
  timings.encoding.push({ amounts, time: writing, tolerance: writing });
}

/** Times each encoding on the first array that it takes: this one, or one that an encoding makes of it. */
function timeAllBelow(subject: Subject, kind: Kind, seen: Set<string>, byName: Map<string, Timings>): void {
  const { values } = subject;
  const candidates = Object.values(POLICIES).flatMap(({ first, kinds, refinements }) => [
    ...first,
    ...(kinds[kind] ?? []),
    ...refinements,
  ]);
  for (const candidate of candidates) {
    const { name, fits } = candidate.encoder.encoding;
    if (values.count === 0 || seen.has(name) || !fits(values.width)) continue;
    scoped(() => {
      const draft = draftOf(candidate, subject);
      // A coder that does not shrink its array is never chosen, so its time there does not matter.
      if (!draft || (name !== 'plain' && sizeOfBody(draft.body) > 0.9 * values.byteLength)) return;
      seen.add(name);
      timeNode(
        timingsOf(name, byName),
        { encoding: candidate.encoder.encoding, values, draft },
        {
          decode: (reader, payload) => decodeAll(readTree(reader, payload, values, ENCODINGS)),
          draft: () => draftOf(candidate, subject) as Draft,
        },
      );
      for (const child of childrenOf(draft)) {
        const childKind = candidate.children[child.role];
        timeAllBelow(
          { values: child.values, listSize: draft.listSizes?.[child.role] ?? 0 },
          childKind === SAME ? kind : childKind,
          seen,
          byName,
        );
      }
    });
  }
}

/** Times the relations that are found in a flat table. Each pays for the keys or values of the columns that it refers to. */
function timeRelations(table: Table, level: AdaptiveLevel, byName: Map<string, Timings>): void {
  const leaves = table.batches[0].data.children.map((data) => flatten(data.type, [wholePiece(data)])[0]);
  const candidates = POLICIES[level].relations?.candidates ?? [];
  const [settings] = resolveWriteOptions({ level }).settingsFor(table.schema);
  const samples = leaves.map((leaf, number) => ({ link: { leaf: number }, leaf, rowCount: leaf.rowCount, settings }));
  for (const [number, suggestions] of findRelations(samples).relations) {
    for (const { name, links, settings: own } of suggestions) {
      const { encoder } = candidates.find((one) => one.encoder.relation.name === name) as RelationCandidate;
      scoped(() => {
        const { values, validity } = stage(leaves[number]);
        const references = links.map(({ leaf }) => referenceTo(referredColumnOf(leaves[leaf]), validity));
        const context = { type: leaves[number].type, references };
        const draft = encoder.draft(values, context, own);
        if (!draft) return;
        const { relation } = encoder;
        timeNode(
          timingsOf(name, byName),
          { encoding: relation, values, draft },
          {
            decode: (reader, payload) => relation.decode(readTree(reader, payload, values, RELATIONS), context),
            draft: () => encoder.draft(values, context, own) as Draft,
          },
        );
      });
    }
  }
}

/** Least squares on the relative errors, with only the chosen amounts. */
function fitWith(chosen: readonly number[], timings: readonly Timing[]): { rates: number[]; error: number } {
  const rows = timings.map(({ amounts, time, tolerance }) =>
    [...chosen.map((index) => amounts[index]), time].map((number) => number / tolerance),
  );
  const equations = chosen.map((_, place) =>
    Float64Array.from(rows[0], (_, column) => sum(rows, (row) => row[place] * row[column])),
  );
  const found = solve(equations);
  const missOf = (row: number[]): number => sum([...found.keys()], (at) => found[at] * row[at]) - row[chosen.length];
  return {
    rates: timings[0].amounts.map((_, index) => found[chosen.indexOf(index)] ?? 0),
    error: sum(rows, (row) => missOf(row) ** 2),
  };
}

/**
 * The best fit in which no rate is negative. A further amount has to lessen the error by a twentieth. Every node takes
 * some fixed time, so a fit without that has to halve the error.
 */
function ratesFor(timings: readonly Timing[]): number[] {
  const choices = [[1], [2], [1, 2], [1, 3], [1, 2, 3]].flatMap((amounts) => [amounts, [0, ...amounts]]);
  const fits = choices
    .map((chosen) => ({ ...fitWith(chosen, timings), penalty: (chosen.includes(0) ? 1 : 2) * 1.05 ** chosen.length }))
    .filter(({ rates }) => rates.every((rate) => rate >= 0 && Number.isFinite(rate)));
  const [best] = fits.sort((one, other) => one.error * one.penalty - other.error * other.penalty);
  return best.rates.map((rate) => Number((rate * yardstickNanoseconds).toPrecision(2)));
}

export async function benchmark(): Promise<void> {
  const columns: Vector[] = [...columnsOfEveryKind(ROW_COUNTS[0]).map(([, vector]) => vector), ...sampleTexts()];
  for (const name of REAL_TABLES) {
    const table = await loadTable(realPath(name));
    for (let index = 0; index < table.numCols; index++) columns.push(table.getChildAt(index) as Vector);
  }
  const byName = new Map<string, Timings>();
  for (const rowCount of ROW_COUNTS) {
    for (const { type, data } of columns) {
      const piece = { data: data[0], start: 0, length: Math.min(rowCount, data[0].length) };
      const leaves = flatten(type, [piece]);
      for (const [index, { listSize }] of enclosingListsOf(type, leaves).entries()) {
        const leaf = leaves[index];
        scoped(() => timeAllBelow({ values: stage(leaf).values, listSize }, kindOf(leaf.type), new Set(), byName));
      }
    }
  }
  for (const rowCount of RELATED_ROW_COUNTS) {
    for (const name of RELATION_NAMES) timeRelations(relatedTable(name, rowCount), levelWith(name), byName);
  }
  for (const [name, { decoding, encoding }] of [...byName].sort(([one], [other]) => (one < other ? -1 : 1))) {
    const [reading, writing] = [decoding, encoding].map((timings) => ratesFor(timings).join(', '));
    console.log(`  ${name.includes('-') ? `'${name}'` : name}: { decoding: [${reading}], encoding: [${writing}] },`);
  }
}
