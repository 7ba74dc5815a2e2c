// Finds the rows of a row group that meet a filter, reading as few units as it can.
import { bitAt } from '../../common/bitmap.js';
import { concatBytes, dataViewOf } from '../../common/bytes.js';
import { corrupt } from '../../common/errors.js';
import { decodeUnit } from '../../unit/decode.js';
import { type Comparison, matchUnit } from '../../unit/match.js';
import type { StoredUnit } from '../../unit/open-unit.js';
import { type Chunk, chainOf, type RowGroup, type Segment, type Unit } from '../format/footer.js';
import type { Steps } from '../read/steps.js';
import { type Condition, judgeUnit } from './filter.js';

/** A byte for each row: 1 where it passes. */
type Mask = Uint8Array;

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

function isDictionaryChunk({ layout, type }: Chunk): boolean {
  return layout.dictionaries[0] === type;
}

/** One condition of a filter. It tests each of its column's dictionaries once. */
export class Matcher {
  private readonly segments: WeakMap<Segment, Mask> = new WeakMap();
  private readonly comparison?: Comparison;

  constructor(private readonly condition: Condition) {
    this.comparison = condition.comparison;
  }

  /** What the footer alone shows. */
  judge({ chunks }: RowGroup): 'none' | 'some' | 'all' {
    const chunk = chunks[this.condition.column];
    if (isDictionaryChunk(chunk)) return 'some';
    const verdicts = chunk.leaves[0].map((unit) => judgeUnit(unit, unit.leaf.type, this.comparison));
    if (verdicts.some((verdict) => verdict === 'some' || verdict !== verdicts[0])) return 'some';
    return (verdicts[0] === 'all') !== this.condition.wantsNull ? 'all' : 'none';
  }

  /** Clears the rows of `alive` that fail. */
  *narrow({ chunks }: RowGroup, alive: Mask): Steps<void> {
    const passes = yield* this.match(chunks[this.condition.column], alive);
    const flip = Number(this.condition.wantsNull);
    for (let row = 0; row < alive.length; row++) alive[row] &= passes[row] ^ flip;
  }

  private *matchEntries(last: Segment): Steps<Mask> {
    const masks: Mask[] = [];
    for (const segment of chainOf(last)) {
      const mask = this.segments.get(segment) ?? (yield* this.match(segment.chunk));
      this.segments.set(segment, mask);
      masks.push(mask);
    }
    return masks.length === 1 ? masks[0] : concatBytes(masks);
  }

  /** Units that hold no row of `alive` are left out. */
  private *match(chunk: Chunk, alive?: Mask): Steps<Mask> {
    const entries = isDictionaryChunk(chunk) ? yield* this.matchEntries(chunk.dictionaries[0]) : undefined;
    const anyEntryPasses = entries?.includes(1);
    const mask = new Uint8Array(chunk.rowCount);
    const undecided = new Map<Unit, number>();
    let start = 0;
    for (const unit of chunk.leaves[0]) {
      const end = start + unit.rowCount;
      const verdict = entries ? anyEntryPasses && 'some' : judgeUnit(unit, unit.leaf.type, this.comparison);
      if (verdict === 'all') mask.fill(1, start, end);
      if (verdict === 'some' && (!alive || alive.subarray(start, end).includes(1))) undecided.set(unit, start);
      start = end;
    }
    const reader = yield [...undecided.keys()];
    const match = (stored: StoredUnit): Mask =>
      entries ? lookUpCodes(stored, entries) : matchUnit(stored, this.comparison);
    for (const [unit, row] of undecided) mask.set(reader.withUnit(unit, match), row);
    return mask;
  }
}

/** The matching rows in ascending order, or nothing where the footer shows that all match. */
export function* matchingRows(group: RowGroup, matchers: readonly Matcher[]): Steps<Uint32Array | undefined> {
  const verdicts = matchers.map((matcher) => matcher.judge(group));
  if (verdicts.includes('none')) return new Uint32Array(0);
  if (!verdicts.includes('some')) return undefined;
  const alive = new Uint8Array(group.rowCount).fill(1);
  for (const [index, matcher] of matchers.entries())
    if (verdicts[index] === 'some') yield* matcher.narrow(group, alive);
  const rows = new Uint32Array(group.rowCount + 1);
  let count = 0;
  for (let row = 0; row < alive.length; row++) {
    rows[count] = row;
    count += alive[row];
  }
  return rows.subarray(0, count);
}
