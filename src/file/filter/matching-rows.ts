// Finds the rows of a row group that meet a filter. Each condition is tested only on the rows that are still in doubt.

import type { Schema } from 'apache-arrow';
import type { Allocator } from '../../common/buffers.js';
import { allocate, copyIn, kernels, scoped, span } from '../../kernels/heap.js';
import { copyTo } from '../../unit/staging.js';
import type { RowGroup } from '../format/footer.js';
import type { Steps } from '../read/steps.js';
import { ConditionMatcher, type Matcher } from './condition-matcher.js';
import { compileFilter, type FilterExpression, type Predicate } from './filter.js';
import type { Verdict } from './judge.js';
import { intersect, type Mask } from './masks.js';

export type { Matcher };

/** `decisive` is the verdict with which a single part decides the whole: `none` for `and`, and `all` for `or`. */
function judgeParts(parts: readonly Matcher[], group: RowGroup, decisive: 'none' | 'all'): Verdict {
  const verdicts = parts.map((part) => part.judge(group));
  if (verdicts.includes(decisive)) return decisive;
  if (verdicts.includes('some')) return 'some';
  return decisive === 'none' ? 'all' : 'none';
}

function allOf(parts: readonly Matcher[]): Matcher {
  return {
    judge: (group) => judgeParts(parts, group, 'none'),
    *narrow(group, alive) {
      let kept = alive;
      for (const part of parts) if (part.judge(group) === 'some') kept = yield* part.narrow(group, kept);
      return kept as Mask;
    },
  };
}

function anyOf(parts: readonly Matcher[]): Matcher {
  return {
    judge: (group) => judgeParts(parts, group, 'all'),
    *narrow(group, alive = new Uint8Array(group.rowCount).fill(1)) {
      const unmatched = new Uint8Array(alive);
      for (const part of parts)
        if (part.judge(group) === 'some') intersect(unmatched, yield* part.narrow(group, unmatched.slice()), 1);
      intersect(alive, unmatched, 1);
      return alive;
    },
  };
}

function matcherOf(predicate: Predicate): Matcher {
  if (!('parts' in predicate)) return new ConditionMatcher(predicate);
  const parts = predicate.parts.map(matcherOf);
  return predicate.needs === 'all' ? allOf(parts) : anyOf(parts);
}

/** Returns undefined if there is no filter. */
export function matcherFor(filter: FilterExpression | undefined, schema: Schema): Matcher | undefined {
  const predicate = compileFilter(filter, schema);
  return predicate && matcherOf(predicate);
}

/** Returns the matching rows in ascending order, or undefined if the statistics show that all rows match. */
export function* matchingRows(group: RowGroup, matcher: Matcher | undefined): Steps<Uint32Array | undefined> {
  const verdict = matcher?.judge(group);
  if (!matcher || verdict === 'all') return undefined;
  if (verdict === 'none') return new Uint32Array(0);
  const alive = yield* matcher.narrow(group);
  // This step asks for no units. It only needs the reader's allocator.
  const { allocator } = yield [];
  return rowsOf(alive, allocator);
}

function rowsOf(alive: Mask, allocator: Allocator): Uint32Array {
  return scoped(() => {
    const rows = allocate(4 * alive.length);
    const count = kernels().listRows(copyIn(alive).pointer, alive.length, rows);
    const { buffer, byteOffset } = copyTo(allocator, span(rows, 4 * count));
    return new Uint32Array(buffer, byteOffset, count);
  });
}
