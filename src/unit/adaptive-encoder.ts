// Writes a unit of the adaptive levels. adaptive-unit.ts describes its payload.
import { asBytes } from '../adaptive/arrays.js';
import type { Kind, Policy } from '../adaptive/candidate.js';
import type { Body } from '../adaptive/encoder.js';
import { isWord } from '../adaptive/encoding.js';
import type { AdaptiveLevel } from '../adaptive/levels.js';
import { policyFor } from '../adaptive/policies/index.js';
import type { Suggestion } from '../adaptive/relation.js';
import { completePlan, type Proposal, proposePlan, type Surroundings } from '../adaptive/selector.js';
import { type Plan, writeTree } from '../adaptive/tree.js';
import { bitmapBytes } from '../common/bitmap.js';
import { type LeafType, VARIABLE_WIDTH } from '../common/leaf.js';
import { join, kernels, type Span } from '../kernels/heap.js';
import { allocateValues, type Values } from '../kernels/values.js';
import { Mode } from '../opengauss/modes.js';
import type { Frame } from './frame.js';
import { type ReferredColumn, referenceTo, VALIDITY_FORMS } from './references.js';
import type { Settings } from './settings.js';
import type { Staged } from './staging.js';

export function kindOf({ kind, width }: LeafType): Kind {
  if (width === VARIABLE_WIDTH) return 'strings';
  if (kind === 'float') return 'floats';
  if (isWord(width)) return 'integers';
  return kind === 'opaque' && width > 2 ? 'blobs' : 'sized';
}

/** A relation to try on a unit, together with the columns that it refers to. */
export interface RelationJob {
  readonly suggestion: Suggestion;
  readonly columns: readonly ReferredColumn[];
  readonly listSize: number;
}

export interface AdaptiveFrame extends Frame {
  /** The plan for the values. */
  readonly plan: Plan;
}

function proposeBitmap(bitmap: Span, policy: Policy): Proposal {
  return proposePlan(asBytes(bitmap), 'sized', policy);
}

/** Plans the values. Booleans are coded like the validity, as the bytes of their bitmap. */
function proposeValues(values: Values, type: LeafType, policy: Policy, surroundings: Surroundings): Proposal {
  if (type.kind !== 'bool') return proposePlan(values, kindOf(type), policy, surroundings);
  const bitmap = allocateValues(bitmapBytes(values.count), 1);
  kernels().bytesToBits(values.pointer, values.count, bitmap.pointer);
  return proposeBitmap(bitmap, policy);
}

function frameOf(parts: Body, plan: Plan, values: Values): AdaptiveFrame {
  return { modes: Mode.ADAPTIVE, rawSize: values.byteLength, payload: join([...parts, ...writeTree(plan)]), plan };
}

/** A unit that has been planned but not yet written, so that the caller can first look at its estimated size. */
export interface AdaptiveProposal {
  readonly size: number;
  write(): AdaptiveFrame;
}

export function proposeAdaptiveUnit(
  { validity, values }: Staged,
  type: LeafType,
  { level, formatVersion }: Settings,
  surroundings: Surroundings,
): AdaptiveProposal {
  const policy = policyFor(level as AdaptiveLevel, formatVersion);
  const nulls = validity && proposeBitmap(validity, policy);
  const proposal = proposeValues(values, type, policy, surroundings);
  return {
    size: proposal.size + (nulls?.size ?? 0),
    write: () => frameOf(nulls ? writeTree(nulls.finish()) : [], proposal.finish(), values),
  };
}

/**
 * Encodes a unit against other columns. Returns undefined if the relation does not apply, or would cost more than
 * `maxCost`.
 */
export function encodeRelatedUnit(
  { validity, values }: Staged,
  type: LeafType,
  { level, formatVersion }: Settings,
  { suggestion, columns, listSize }: RelationJob,
  maxCost: number,
): AdaptiveFrame | undefined {
  const policy = policyFor(level as AdaptiveLevel, formatVersion);
  const suggested = policy.relations?.candidates.find(({ encoder }) => encoder.relation.name === suggestion.name);
  if (!suggested) return undefined;
  const { encoder, children, costs } = suggested;
  const references = columns.map((column) => referenceTo(column, validity));
  const draft = encoder.draft(values, { type, references }, suggestion.settings);
  // The search compares estimates, which may be too high, so its budget is somewhat above the real limit.
  const budget = 1.2 * maxCost;
  const plan =
    draft &&
    completePlan(
      { encoding: encoder.relation, draft, children, costs, listSize },
      values,
      kindOf(type),
      policy,
      budget,
    );
  if (!plan || !validity) return plan && frameOf([], plan, values);
  const forms = VALIDITY_FORMS.slice(0, formatVersion < 3 ? 2 : undefined);
  const proposals = forms.map((form) => proposeBitmap(form(validity, columns[0], false), policy));
  const best = proposals.reduce((leader, proposal) => (proposal.size < leader.size ? proposal : leader));
  return frameOf([Uint8Array.of(proposals.indexOf(best)), ...writeTree(best.finish())], plan, values);
}

/**
 * Tells whether the plan stores strings as a dictionary. If one child of the root holds all the rows, that child
 * decides.
 */
export function storesCodes({ encoding, draft, children }: Plan): boolean {
  return (
    'codes' in encoding && (children.length > 1 || draft.children?.entries !== undefined || storesCodes(children[0]))
  );
}
