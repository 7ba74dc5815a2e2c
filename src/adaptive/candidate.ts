// The terms in which the policies are written.
import type { Condition } from './conditions.js';
import { COSTS, type Costs } from './costs.js';
import type { Encoder } from './encoder.js';
import type { RelationEncoder } from './relation.js';
import type { SampleShape } from './sampling.js';

/** What an array is like, which decides the encodings that are tried on it. A column is one of the first five. */
export type Kind =
  | 'integers'
  | 'floats'
  | 'strings'
  /** Integers of a width other than 4 or 8 bytes, and bitmaps. */
  | 'sized'
  /** Other values of a fixed width. */
  | 'blobs'
  /** Integers whose order may matter, but which a dictionary cannot help. */
  | 'series'
  /** A series whose runs have been dealt with. */
  | 'dense'
  /** A dictionary's codes, handed out in order of first appearance. */
  | 'codes'
  /** The steps of a series. They gather around 0. */
  | 'differences'
  /** Differences of differences. */
  | 'secondDifferences'
  /** Integers whose size may change along the array, but which follow no other pattern. */
  | 'residuals'
  /** Integers in no useful order, such as lengths, gaps and flags. */
  | 'counts'
  /** Floats of one precision. */
  | 'uniformFloats'
  /** A dictionary's floats. */
  | 'distinctFloats'
  /** The numbers that stand in one place of a log line. */
  | 'fields'
  /** What is left of strings once their structure is taken out. */
  | 'pieces'
  /** The words of free text. */
  | 'words'
  /** The distinct ones of those. */
  | 'vocabulary'
  /** Integers that have been cut down to their low bytes. */
  | 'narrowIntegers'
  /** The bytes of strings of several lengths, with no marks between them. */
  | 'bareBytes'
  | 'bytes';

/** The child is of its parent's kind, and only the candidates after this one are left to try on it. */
export const SAME = 'same';

export type ChildKinds<Role extends string = string> = Readonly<Record<Role, Kind | typeof SAME>>;

export interface Rules {
  /** It is tried only where all of these hold. */
  readonly when?: readonly Condition[];
  /** If it has made a draft and this holds, the later candidates are not tried. */
  readonly settles?: Condition;
  /** The limit on the number of drafts does not apply to it, so a clever plan has to beat it. */
  readonly isBaseline?: true;
  /** It is tried on the whole array, even at a level that searches on samples. */
  readonly needsWhole?: true;
}

/** An encoding as a level uses it. */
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
  { when = [], settles, isBaseline, needsWhole }: Rules = {},
): Candidate {
  return { encoder, children, when, settles, isBaseline, needsWhole, costs: COSTS[encoder.encoding.name] };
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
  /** How many rows of each column the search for relations reads. */
  readonly sampleRows: number;
  /** A relation slows reading, so it must be likely to save this share of its column. */
  readonly leastSavedShare: number;
  /** How many kinds of relation are written for one column, beside any that can take any columns. The smallest is kept. */
  readonly triedCount: number;
  /** How many links a chain may have, of columns that refer to others that refer to others. */
  readonly maxLinks: number;
  /** Reading a field of a nested column may fetch this many times what it would take on its own. */
  readonly maxFieldReadFactor: number;
  /** Whether like columns may be stored together, so that reading one of them reads all. */
  readonly stacks: boolean;
  /** Whether the level has a coder that gains where a key only makes some values likelier. */
  readonly countsFrequencies: boolean;
}

/** How many bytes a level will give up to save a microsecond. */
export interface Prices {
  readonly decoding: number;
  readonly encoding: number;
}

export interface Policy {
  readonly prices: Prices;
  /**
   * This limits the search of a child array, which may make one draft for every so many bytes that its best plan costs.
   * Drafts of its own children count too. A grandchild gets half as many drafts, the next generation a third, and so on.
   */
  readonly bytesPerDraft: number;
  /** Where this is set, an array of numbers is searched on a sample of at most this shape, and only the winner is run on all of it. */
  readonly sample?: SampleShape;
  /** Where a plan turns out this many times as costly as its estimate, the other candidates get a second chance. */
  readonly toleratedMiss: number;
  /** These are tried on every array that they fit, before the candidates of its kind. */
  readonly first: readonly Candidate[];
  /** The candidates for each kind, in the order that they are tried. A tie goes to the earlier. */
  readonly kinds: Readonly<Partial<Record<Kind, readonly Candidate[]>>>;
  /** Between them these hold any array. They alone are tried on an empty one, and deep in a tree. */
  readonly lastResorts: readonly Candidate[];
  /** These coders are too slow for the search. Each array of the plan that has won is offered to those that it fits. */
  readonly refinements: readonly Candidate[];
  readonly relations?: RelationPolicy;
}
