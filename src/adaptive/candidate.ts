// The types and helpers that the policies are written with.
import type { Condition, DraftCondition } from './conditions.js';
import { COSTS, type Costs } from './costs.js';
import type { Encoder } from './encoder.js';
import type { RelationEncoder } from './relation.js';
import type { SampleShape } from './sampling.js';

/** An array's kind decides which encodings are tried on it. A whole column has one of the first five kinds. */
export type Kind =
  | 'integers'
  | 'floats'
  | 'strings'
  /** Integers of a width other than 4 or 8 bytes, and bitmaps. */
  | 'sized'
  /** Other values of a fixed width. */
  | 'blobs'
  /** Integers whose order may matter, but for which a dictionary would not help. */
  | 'series'
  /** A series on which `runs` and `sparse` are not tried. */
  | 'dense'
  /** A dictionary's codes, numbered in order of first appearance. */
  | 'codes'
  /** The differences between neighbours in a series, which cluster around 0. */
  | 'differences'
  /** Differences of differences. */
  | 'secondDifferences'
  /** Integers whose magnitude may change along the array, but which follow no other pattern. */
  | 'residuals'
  /** Integers in no useful order, such as lengths, gaps and flags. */
  | 'counts'
  /** One of the two arrays that `partition` makes, which is not partitioned again. */
  | 'uniformFloats'
  /** The entries of a dictionary of floats. */
  | 'distinctFloats'
  /** The numbers that fill one field of a template, such as that of a log line. */
  | 'fields'
  /** What is left of strings once their structure has been taken out. */
  | 'pieces'
  /** The words of free text. */
  | 'words'
  /** The distinct words of free text. */
  | 'vocabulary'
  /** Integers that have been cut down to their low bytes. */
  | 'narrowIntegers'
  /** The joined bytes of strings of differing lengths, with no separators between them. */
  | 'bareBytes'
  | 'bytes';

/** A child of this kind has its parent's kind, and only the candidates after the parent's are tried on it. */
export const SAME = 'same';

export type ChildKinds<Role extends string = string> = Readonly<Record<Role, Kind | typeof SAME>>;

export interface Rules {
  /** The candidate is tried only if all of these conditions hold. */
  readonly when?: readonly Condition[];
  /** While candidates are compared, a draft that would win is dropped unless this condition holds for it. */
  readonly keptIf?: DraftCondition;
  /** If the candidate has made a draft and this condition holds, the later candidates are not tried. */
  readonly settles?: Condition;
  /** A baseline is exempt from the limit on the number of drafts, so a more elaborate plan always has to beat it. */
  readonly isBaseline?: true;
  /** The candidate is tried on the whole array, even at a level that searches on samples. */
  readonly needsWhole?: true;
}

/** A candidate is an encoding together with the rules by which a level tries it. */
export interface Candidate extends Rules {
  readonly encoder: Encoder<string>;
  readonly when: readonly Condition[];
  readonly costs: Costs;
  readonly children: ChildKinds;
}

/** The compiler checks that `children` gives a kind for each of the encoder's roles. */
export function candidate<Role extends string>(
  encoder: Encoder<Role>,
  children: ChildKinds<NoInfer<Role>>,
  { when = [], keptIf, settles, isBaseline, needsWhole }: Rules = {},
): Candidate {
  return { encoder, children, when, keptIf, settles, isBaseline, needsWhole, costs: COSTS[encoder.encoding.name] };
}

export interface RelationCandidate {
  readonly encoder: RelationEncoder;
  readonly costs: Costs;
  readonly children: ChildKinds;
}

export function relation<Role extends string>(
  encoder: RelationEncoder<Role>,
  children: ChildKinds<NoInfer<Role>>,
): RelationCandidate {
  return { encoder, children, costs: COSTS[encoder.relation.name] };
}

export interface RelationPolicy {
  readonly candidates: readonly RelationCandidate[];
  /** The search for relations reads this many rows of each column. */
  readonly sampleRows: number;
  /** A relation slows reading, so it must be likely to save this share of its column. */
  readonly leastSavedShare: number;
  /**
   * At most this many kinds of relation are tried in full on one column, not counting those whose findings set `anyOf`.
   * The smallest result is kept.
   */
  readonly triedCount: number;
  /** A column may refer to one that itself refers to another. This is the most links that such a chain may have. */
  readonly maxLinks: number;
  /** Reading a field of a nested column may fetch this many times the bytes that the field would take on its own. */
  readonly maxFieldReadFactor: number;
  /** Whether similar columns may be stored together, so that reading one of them reads all. */
  readonly stacks: boolean;
  /** Whether the level has a coder that gains from a key which makes some values likelier, without determining them. */
  readonly countsFrequencies: boolean;
}

/** The number of bytes that a level will give up to save a microsecond. */
export interface Prices {
  readonly decoding: number;
  readonly encoding: number;
}

export interface Policy {
  readonly prices: Prices;
  /**
   * This limits the search for a child array, which may make one draft for every so many bytes that its best plan
   * costs. The drafts for its own children count too. A grandchild gets half as many drafts, the next generation a
   * third, and so on. A second chance after a missed estimate has to pay for its drafts at the same rate.
   */
  readonly bytesPerDraft: number;
  /**
   * If this is set, an array of numbers is searched on a sample of at most this shape, and only the winner is run on
   * all of it.
   */
  readonly sample?: SampleShape;
  /** If a plan turns out this many times as costly as its estimate, the other candidates get a second chance. */
  readonly toleratedMiss: number;
  /** These are tried on every array that they fit, before the candidates of its kind. */
  readonly first: readonly Candidate[];
  /** The candidates for each kind, in the order in which they are tried. A tie goes to the earlier one. */
  readonly kinds: Readonly<Partial<Record<Kind, readonly Candidate[]>>>;
  /** Together these can hold any array. They are the only ones tried on an empty array, or deep in a tree. */
  readonly lastResorts: readonly Candidate[];
  /**
   * These coders are too slow for the search. Instead, they are tried on each suitable array of the plan that has won.
   */
  readonly refinements: readonly Candidate[];
  readonly relations?: RelationPolicy;
}
