// Takes samples of a row group's leaves, and finds relations between them.

import type { RelationPolicy } from '../adaptive/candidate.js';
import { policyFor } from '../adaptive/policies/index.js';
import type { Link, Suggestion } from '../adaptive/relation.js';
import { likeColumnsAmong } from '../adaptive/relations/likeness.js';
import { ColumnSample, type SampledRows } from '../adaptive/relations/sample.js';
import { suggestRelations } from '../adaptive/relations/search.js';
import { hasText } from '../adaptive/relations/spliced.js';
import { bitAt } from '../common/bitmap.js';
import { dataViewOf } from '../common/bytes.js';
import { concatLeaves, type Leaf, sliceLeaf } from '../common/leaf.js';
import { copyOut, scoped } from '../kernels/heap.js';
import { codedLeafOf, stageKeys } from './references.js';
import { isAdaptive, type Settings } from './settings.js';

const STRETCH_COUNT = 8;
/** With fewer values than this, a relation cannot be told from chance. */
const LEAST_VALUES = 16;
/** Text is cut to this length, since more of it says no more about relations. */
const MAX_TEXT_BYTES = 1024;

/** A few rows of one leaf. It is plain data, so that it can go to another thread. */
export interface LeafSample {
  readonly link: Link;
  readonly leaf: Leaf;
  /** The rows of the whole leaf. */
  readonly rowCount: number;
  readonly settings: Settings;
}

/** The relations and stacks that the samples of a row group suggest. Leaves are named by their numbers in the group. */
export interface Findings {
  readonly relations: ReadonlyMap<number, readonly Suggestion[]>;
  /** Each list names similar leaves that may be stored together. */
  readonly stacks: readonly (readonly number[])[];
}

export const NO_FINDINGS: Findings = { relations: new Map(), stacks: [] };

export function relationPolicyOf({ level, formatVersion }: Settings): RelationPolicy | undefined {
  return isAdaptive(level) ? policyFor(level, formatVersion).relations : undefined;
}

/** Samples a leaf, by taking ranges of adjacent rows from all over it. */
export function sampleLeaf(leaf: Leaf, rowCount: number): Leaf {
  if (leaf.rowCount <= rowCount) return leaf;
  const length = rowCount / STRETCH_COUNT;
  const gap = (leaf.rowCount - rowCount) / STRETCH_COUNT;
  const starts = Array.from({ length: STRETCH_COUNT }, (_, index) => index * length + Math.floor((index + 0.5) * gap));
  return concatLeaves(
    leaf.type,
    starts.map((start) => sliceLeaf(leaf, start, start + length)),
  );
}

function integerAt(view: DataView, row: number, { kind, width }: Leaf['type']): number {
  const at = row * width;
  if (width >= 8)
    return (
      view.getUint32(at, true) +
      2 ** 32 * (kind === 'uint' ? view.getUint32(at + 4, true) : view.getInt32(at + 4, true))
    );
  const shift = 32 - 8 * width;
  let top = 0;
  for (let byte = 0; byte < width; byte++) top |= view.getUint8(at + byte) << (shift + 8 * byte);
  return kind === 'uint' ? top >>> shift : top >> shift;
}

function numbersOf({ type, values, rowCount }: Leaf, rows: Uint32Array): Float64Array | undefined {
  if (['bool', 'opaque', 'text', 'binary'].includes(type.kind)) return undefined;
  const view = dataViewOf(values);
  const numbers = new Float64Array(rowCount);
  const divisor = 10 ** (type.scale ?? 0);
  for (const row of rows) {
    if (type.kind !== 'float') numbers[row] = integerAt(view, row, type) / divisor;
    else numbers[row] = type.width === 4 ? view.getFloat32(4 * row, true) : view.getFloat64(8 * row, true);
  }
  return numbers;
}

function textAt(leaf: Leaf, row: number): string {
  const { type, values, validity, offsets } = leaf;
  if (validity && !bitAt(validity, row)) return '';
  if (offsets)
    return String.fromCharCode.apply(null, sliceLeaf(leaf, row, row + 1).values.subarray(0, MAX_TEXT_BYTES) as never);
  return String(
    type.width === 8 ? dataViewOf(values).getBigInt64(8 * row, true) : integerAt(dataViewOf(values), row, type),
  );
}

function sampledRowsOf(leaf: Leaf): SampledRows {
  const { type, rowCount, validity } = leaf;
  const all = new Uint32Array(rowCount);
  let count = 0;
  for (let row = 0; row < rowCount; row++) if (!validity || bitAt(validity, row)) all[count++] = row;
  const rows = all.subarray(0, count);
  const keys = new Uint32Array(scoped(() => copyOut(stageKeys(codedLeafOf(leaf)).codes)).buffer);
  // The texts are cached, because each of a column's neighbours asks for much the same rows.
  const texts: string[] = Array(rowCount);
  const rememberedTextAt = (row: number): string => {
    texts[row] ??= textAt(leaf, row);
    return texts[row];
  };
  return {
    type,
    keys,
    rows,
    numbers: numbersOf(leaf, rows),
    textAt: hasText(type) ? rememberedTextAt : undefined,
  };
}

/**
 * The same samples always give the same findings. Leaves with equal numbers of rows are assumed to be aligned row by
 * row.
 */
export function findRelations(samples: readonly LeafSample[]): Findings {
  return samples.length > 0 ? scoped(() => findingsOf(samples)) : NO_FINDINGS;
}

function findingsOf(samples: readonly LeafSample[]): Findings {
  const wantsClasses = samples.some(({ settings }) => relationPolicyOf(settings)?.countsFrequencies);
  const byRowCount = new Map<number, ColumnSample[]>();
  for (const { link, leaf, rowCount, settings } of samples) {
    const data = sampledRowsOf(leaf);
    if (data.rows.length < LEAST_VALUES || data.keys.every((key) => key === data.keys[0])) continue;
    // Booleans can be related from version 3 of the format on.
    const isOnlyReferred = link.isPositions || (leaf.type.kind === 'bool' && settings.formatVersion < 3);
    const policy = isOnlyReferred ? undefined : relationPolicyOf(settings);
    const column = new ColumnSample(link, data, rowCount / leaf.rowCount, policy, wantsClasses);
    const sharing = byRowCount.get(rowCount) ?? [];
    sharing.push(column);
    byRowCount.set(rowCount, sharing);
  }
  const lists = [...byRowCount.values()].filter((columns) => columns.length > 1);
  return {
    relations: suggestRelations(lists),
    stacks: lists.flatMap(likeColumnsAmong).map((members) => members.map(({ link }) => link.leaf)),
  };
}
