// Finds the rows of a row group that meet one condition, reading as few units as it can.

import { Type } from 'apache-arrow';
import { isDictionary } from '../../arrow/layout.js';
import { presenceOf } from '../../arrow/presence.js';
import { bitAt } from '../../common/bitmap.js';
import { concatBytes, dataViewOf } from '../../common/bytes.js';
import { corrupt } from '../../common/errors.js';
import { decodeUnit } from '../../unit/decode.js';
import { type Comparison, matchUnit } from '../../unit/match.js';
import type { StoredUnit } from '../../unit/open-unit.js';
import { chunkOf } from '../format/fields.js';
import { type Chunk, chainOf, type RowGroup, type Segment, type Unit, unitsOf } from '../format/footer.js';
import { integerOf } from '../format/statistics.js';
import { ChunkDecoder } from '../read/chunk-decoder.js';
import type { Steps } from '../read/steps.js';
import type { Condition } from './filter.js';
import { judgeUnit, type Verdict } from './judge.js';
import { intersect, type Mask } from './masks.js';

export interface Matcher {
  /** Says what the statistics in the footer show about the row group. */
  judge(group: RowGroup): Verdict;
  /**
   * Returns the rows of `alive`, by default all, that pass. It may overwrite `alive`. Call it only if the verdict is
   * `some`.
   */
  narrow(group: RowGroup, alive?: Mask): Steps<Mask>;
}

function lookUpCodes(stored: StoredUnit, entries: Mask): Mask {
  const { values, validity, rowCount, type } = decodeUnit(stored);
  const codes = dataViewOf(values);
  const mask = new Uint8Array(rowCount);
  for (let row = 0, at = 0; row < rowCount; row++, at += type.width) {
    if (validity && !bitAt(validity, row)) continue;
    const code =
      type.width === 1 ? values[at] : type.width === 2 ? codes.getUint16(at, true) : codes.getUint32(at, true);
    if (code >= entries.length) throw corrupt(`the dictionary has no entry ${code}`);
    mask[row] = entries[code];
  }
  return mask;
}

/** Judges a unit of dictionary codes by its statistics, given which entries pass. */
function judgeCodes({ bounds, nullCount, rowCount, leaf }: Unit, entries: Mask): Verdict {
  if (nullCount === rowCount) return 'none';
  if (!bounds) return 'some';
  const [lowest, highest] = [bounds.minimum, bounds.maximum].map((bound) => Number(integerOf(bound, leaf.type)));
  if (lowest < 0 || highest >= entries.length) return 'some';
  const reachable = entries.subarray(lowest, highest + 1);
  if (!reachable.includes(1)) return 'none';
  return nullCount > 0 || reachable.includes(0) ? 'some' : 'all';
}

/** Matches one condition of a filter. It tests each of its column's dictionaries only once. */
export class ConditionMatcher implements Matcher {
  private readonly segments: WeakMap<Segment, Mask> = new WeakMap();
  private readonly comparison?: Comparison;

  constructor(private readonly condition: Condition) {
    this.comparison = condition.comparison;
  }

  judge(group: RowGroup): Verdict {
    const chunk = chunkOf(group, this.condition.selected);
    if (chunk.type.typeId === Type.Union) return 'some';
    const verdicts = chunk.leaves[0].map((unit) => this.judgeUnit(unit));
    if (verdicts.some((verdict) => verdict === 'some' || verdict !== verdicts[0])) return 'some';
    if (verdicts[0] === 'all' && chunk.parents) return 'some';
    return (verdicts[0] === 'all') !== this.condition.wantsNull ? 'all' : 'none';
  }

  private judgeUnit(unit: Unit): Verdict {
    const { type, entryType } = unit.leaf;
    if (!entryType) return judgeUnit(unit, type, this.comparison);
    // An entry may itself be null, so the bounds of the entries can only rule rows out.
    return judgeUnit({ ...unit, bounds: unit.entryBounds }, entryType, this.comparison) === 'none' ? 'none' : 'some';
  }

  *narrow(group: RowGroup, alive?: Mask): Steps<Mask> {
    const chunk = chunkOf(group, this.condition.selected);
    const passes = yield* this.match(chunk, alive);
    for (const units of chunk.parents ?? []) {
      const reader = yield units;
      const isPresent = units.map((unit) => reader.withUnit(unit, (stored) => matchUnit(stored, reader.allocator)));
      intersect(passes, concatBytes(isPresent), 0);
    }
    const { wantsNull } = this.condition;
    if (!alive && !wantsNull) return passes;
    const kept = alive ?? new Uint8Array(group.rowCount).fill(1);
    intersect(kept, passes, Number(wantsNull));
    return kept;
  }

  private *matchEntries(last: Segment): Steps<Mask> {
    const masks: Mask[] = [];
    for (const segment of chainOf(last)) {
      // The mask is kept beyond this row group, whose buffers may be reused.
      const mask = this.segments.get(segment) ?? (yield* this.match(segment.chunk)).slice();
      this.segments.set(segment, mask);
      masks.push(mask);
    }
    return masks.length === 1 ? masks[0] : concatBytes(masks);
  }

  /** A union's nulls are those of its members. It can be compared only with null, and that comparison never passes. */
  private *matchUnion(chunk: Chunk): Steps<Mask> {
    const mask = new Uint8Array(chunk.rowCount);
    if (this.comparison) return mask;
    const presence = presenceOf(new ChunkDecoder().decode(chunk, yield unitsOf([chunk])));
    return mask.map((_, row) => (presence ? bitAt(presence, row) : 1));
  }

  /** Units that hold no row of `alive` are not read. */
  private *match(chunk: Chunk, alive?: Mask): Steps<Mask> {
    if (chunk.type.typeId === Type.Union) return yield* this.matchUnion(chunk);
    const entries = isDictionary(chunk.type) ? yield* this.matchEntries(chunk.dictionaries[0]) : undefined;
    const verdicts = new Map<Unit, Verdict>();
    let start = 0;
    for (const unit of chunk.leaves[0]) {
      const known = this.judgeUnit(unit);
      const verdict = entries && known === 'some' ? judgeCodes(unit, entries) : known;
      const isDead = verdict === 'some' && alive && !alive.subarray(start, start + unit.rowCount).includes(1);
      verdicts.set(unit, isDead ? 'none' : verdict);
      start += unit.rowCount;
    }
    const reader = yield chunk.leaves[0].filter((unit) => verdicts.get(unit) === 'some');
    const match = (stored: StoredUnit): Mask =>
      entries ? lookUpCodes(stored, entries) : matchUnit(stored, reader.allocator, this.comparison);
    const masks = chunk.leaves[0].map((unit) =>
      verdicts.get(unit) === 'some'
        ? reader.briefly(unit, match)
        : new Uint8Array(unit.rowCount).fill(Number(verdicts.get(unit) === 'all')),
    );
    return masks.length === 1 ? masks[0] : concatBytes(masks);
  }
}
