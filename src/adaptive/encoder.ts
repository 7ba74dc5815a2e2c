// What a writer knows about an encoding: how to draft it for an array. When to do so is up to the policies.
import { sum } from '../common/bytes.js';
import type { Span } from '../kernels/heap.js';
import type { Values } from '../kernels/values.js';
import type { Encoding } from './encoding.js';
import type { Input } from './input.js';

export type Body = readonly (Span | Uint8Array)[];

/** A body that takes long to write. It is judged by its estimated size, and written only if its draft wins. */
export interface EstimatedBody {
  readonly estimate: number;
  write(): Body;
}

/** One way to store an array. */
export interface Draft<Role extends string = string> {
  readonly parameters?: readonly number[];
  readonly body?: Body | EstimatedBody;
  /** The arrays that are encoded in their turn, in the order in which they are stored. A role may have several, or none. */
  readonly children?: Readonly<Record<Role, Values | readonly Values[]>>;
  /** For a sample: how many times longer a child is for the whole array, where it does not grow in step with its parent. */
  readonly scales?: Readonly<Partial<Record<Role, number>>>;
  /** The `listSize` of children. By default one with as many values as its parent has its parent's, and any other 0. */
  readonly listSizes?: Readonly<Partial<Record<Role, number>>>;
  /** The array's distinct values, where the draft has found them. */
  readonly distinct?: Values;
  /** For a sample: the bytes that the whole array would need beyond what the sample shows. */
  readonly hiddenBytes?: number;
}

/** `Role` names the children that its drafts may have. */
export interface Encoder<Role extends string = never> {
  readonly encoding: Encoding;
  /** Gives nothing where the encoding cannot hold these values, or has nothing to offer them. */
  draft(input: Input): Draft<Role> | undefined;
  /** Where its drafts may have a form that version 2 of the format lacks: the encoder that keeps to the older forms. */
  readonly forVersion2?: Encoder<Role>;
}

export interface Child {
  readonly role: string;
  readonly values: Values;
}

export function childrenOf({ children }: Draft): Child[] {
  const listed = [];
  for (const role in children) {
    const arrays = children[role];
    for (const values of 'pointer' in arrays ? [arrays] : arrays) listed.push({ role, values });
  }
  return listed;
}

export function isEstimated(body: Body | EstimatedBody = []): body is EstimatedBody {
  return 'estimate' in body;
}

export function sizeOfBody(body: Body | EstimatedBody = []): number {
  return isEstimated(body) ? body.estimate : sum(body, (part) => part.byteLength);
}

export function written(body: Body | EstimatedBody = []): Body {
  return isEstimated(body) ? body.write() : body;
}
