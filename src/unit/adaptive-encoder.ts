// Writes a unit of the adaptive levels. adaptive-unit.ts describes its payload.
import { asBytes } from '../adaptive/arrays.js';
import type { Kind } from '../adaptive/candidate.js';
import type { Body } from '../adaptive/encoder.js';
import { isWord } from '../adaptive/encoding.js';
import type { Lessons } from '../adaptive/input.js';
import type { AdaptiveLevel } from '../adaptive/levels.js';
import { POLICIES } from '../adaptive/policy.js';
import type { Suggestion } from '../adaptive/relation.js';
import { completePlan, type Proposal, proposePlan } from '../adaptive/selector.js';
import { type Plan, writeTree } from '../adaptive/tree.js';
import { bitmapBytes } from '../common/bitmap.js';
import { type LeafType, VARIABLE_WIDTH } from '../common/leaf.js';
import { join, kernels, type Span } from '../kernels/heap.js';
import { allocateValues, type Values } from '../kernels/values.js';
import { Mode } from '../opengauss/modes.js';
import type { Frame } from './frame.js';
import { type ReferredColumn, referenceTo, validityAgainst } from './references.js';
import type { Staged } from './staging.js';

export function kindOf({ kind, width }: LeafType): Kind {
  if (width === VARIABLE_WIDTH) return 'strings';
  if (kind === 'float') return 'floats';
  if (isWord(width)) return 'integers';
  return kind === 'opaque' && width > 2 ? 'blobs' : 'sized';
}

/** A relation that is to be tried, with the columns that it refers to. */
export interface RelationJob {
  readonly suggestion: Suggestion;
  readonly columns: readonly ReferredColumn[];
}

export interface AdaptiveFrame extends Frame {
  /** The plan for the values. */
  readonly plan: Plan;
}

function proposeBitmap(bitmap: Span, level: AdaptiveLevel): Proposal {
  return proposePlan(asBytes(bitmap), 'sized', POLICIES[level]);
}

/** Booleans, like the validity, are coded as the bytes of their bitmap. */
function proposeValues(values: Values, type: LeafType, level: AdaptiveLevel, lessons: Lessons): Proposal {
  if (type.kind !== 'bool') return proposePlan(values, kindOf(type), POLICIES[level], lessons);
  const bitmap = allocateValues(bitmapBytes(values.count), 1);
  kernels().bytesToBits(values.pointer, values.count, bitmap.pointer);
  return proposeBitmap(bitmap, level);
}

function frameOf(parts: Body, plan: Plan, values: Values): AdaptiveFrame {
  return { modes: Mode.ADAPTIVE, rawSize: values.byteLength, payload: join([...parts, ...writeTree(plan)]), plan };
}

/** A unit that has been planned. It is written only if its size turns out to suit. */
export interface AdaptiveProposal {
  readonly size: number;
  write(): AdaptiveFrame;
}

export function proposeAdaptiveUnit(
  { validity, values }: Staged,
  type: LeafType,
  level: AdaptiveLevel,
  lessons: Lessons,
): AdaptiveProposal {
  const nulls = validity && proposeBitmap(validity, level);
  const proposal = proposeValues(values, type, level, lessons);
  return {
    size: proposal.size + (nulls?.size ?? 0),
    write: () => frameOf(nulls ? writeTree(nulls.finish()) : [], proposal.finish(), values),
  };
}

/** Gives nothing where the relation cannot hold the values, or would take more than `maxBytes`. */
export function encodeRelatedUnit(
  { validity, values }: Staged,
  type: LeafType,
  level: AdaptiveLevel,
  { suggestion, columns }: RelationJob,
  maxBytes: number,
): AdaptiveFrame | undefined {
  const policy = POLICIES[level];
  const suggested = policy.relations?.candidates.find(({ encoder }) => encoder.relation.name === suggestion.name);
  if (!suggested) return undefined;
  const { encoder, children } = suggested;
  const references = columns.map((column) => referenceTo(column, validity));
  const draft = encoder.draft(values, { type, references }, suggestion.settings);
  // A cost is an estimate with a charge for time, so it gets some leeway.
  const budget = 1.2 * maxBytes + values.count / 16;
  const plan =
    draft && completePlan({ encoding: encoder.relation, draft, children }, values, kindOf(type), policy, budget);
  if (!plan || !validity) return plan && frameOf([], plan, values);
  const alone = proposeBitmap(validity, level).finish();
  const against = proposeBitmap(validityAgainst(validity, columns[0].leaf()), level).finish();
  const isAgainst = against.cost < alone.cost;
  return frameOf([Uint8Array.of(Number(isAgainst)), ...writeTree(isAgainst ? against : alone)], plan, values);
}

/** Whether the plan stores strings as codes and their entries. A relation that only reorders the rows has one child, which decides. */
export function storesCodes({ encoding, children }: Plan): boolean {
  return 'codes' in encoding && (children.length > 1 || storesCodes(children[0]));
}
