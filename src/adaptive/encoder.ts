// The writing side of an encoding, which drafts it for an array. The policies decide when that is done.
import { sum } from '../common/bytes.js';
import type { Span } from '../kernels/heap.js';
import type { Values } from '../kernels/values.js';
import type { Encoding } from './encoding.js';
import type { Input } from './input.js';

export type Body = readonly (Span | Uint8Array)[];

/** A body that takes long to write. It is judged by its estimated size, and written only if its draft wins. */
export interface EstimatedBody {
  readonly estimate: number;
  /** If the estimate comes from encoding a sample, this is the sample and the size that it came to. */
  readonly trial?: { readonly sample: Values; readonly size: number };
  write(): Body;
}

/**
 * A draft is one way to store an array: an encoding's parameters and body, and the child arrays that are still to be
 * planned.
 */
export interface Draft<Role extends string = string> {
  readonly parameters?: readonly number[];
  readonly body?: Body | EstimatedBody;
  /** The child arrays, in the order in which they are stored. A role may have several arrays, or none. */
  readonly children?: Readonly<Record<Role, Values | readonly Values[]>>;
  /**
   * If a child of a sample does not grow in step with its parent, this says how many times longer it is for the whole
   * array.
   */
  readonly scales?: Readonly<Partial<Record<Role, number>>>;
  /**
   * The `listSize` of each child. By default, a child as long as its parent inherits the parent's, and any other has 0.
   */
  readonly listSizes?: Readonly<Partial<Record<Role, number>>>;
  /** The array's distinct values, if the draft has found them. */
  readonly distinct?: Values;
  /** For a sample, these are the bytes that the whole array would need beyond what the sample suggests. */
  readonly hiddenBytes?: number;
}

/** `Role` names the children that the encoder's drafts may have. */
export interface Encoder<Role extends string = never> {
  readonly encoding: Encoding;
  /** Returns undefined if the encoding cannot hold these values, or could not make them smaller. */
  draft(input: Input): Draft<Role> | undefined;
  /** If the drafts may have a form that format version 2 lacks, this encoder keeps to the older forms. */
  readonly forVersion2?: Encoder<Role>;
}

export interface Child {
  readonly role: string;
  readonly values: Values;
}

export function childrenOf({ children }: Draft): Child[] {
  const listed: Child[] = [];
  for (const role in children) {
    const arrays = children[role];
    if (Array.isArray(arrays)) for (const values of arrays) listed.push({ role, values });
    else listed.push({ role, values: arrays as Values });
  }
  return listed;
}

export function isEstimated(body: Body | EstimatedBody = []): body is EstimatedBody {
  return !Array.isArray(body);
}

export function sizeOfBody(body: Body | EstimatedBody = []): number {
  return isEstimated(body) ? body.estimate : sum(body, (part) => part.byteLength);
}

export function written(body: Body | EstimatedBody = []): Body {
  return isEstimated(body) ? body.write() : body;
}
