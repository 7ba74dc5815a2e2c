import { toOffsets } from '../adaptive/decode.js';
import type { Lessons } from '../adaptive/input.js';
import type { AdaptiveLevel } from '../adaptive/levels.js';
import { type Leaf, VARIABLE_WIDTH } from '../common/leaf.js';
import { copyOut, readU32, scoped } from '../kernels/heap.js';
import { type Values, valueAt } from '../kernels/values.js';
import type { StageObserver } from '../opengauss/job.js';
import { hasDictionary } from '../opengauss/modes.js';
import { rawSizeOf } from '../opengauss/raw-data.js';
import { learnFromUnit, type Sampling } from '../opengauss/sampling.js';
import { encodeRelatedUnit, proposeAdaptiveUnit, type RelationJob, storesCodes } from './adaptive-encoder.js';
import { boundsOf, isSameValue, type UnitDescriptor } from './descriptor.js';
import { type Frame, HEADER_BYTES, storedChecksumOf, writeFrame } from './frame.js';
import { encodeOpenGaussUnit } from './opengauss-unit.js';
import { isAdaptive, type Settings } from './settings.js';
import { type Staged, stage } from './staging.js';

/** A relation slows reading, so it must save this share, beyond what it takes in the footer. */
const LEAST_SAVED_SHARE = 0.02;
const RELATION_BYTES = 24;

export interface EncodedUnit {
  readonly descriptor: UnitDescriptor;
  /** Empty for a unit that lives in its descriptor. */
  readonly bytes: Uint8Array;
}

function stored(frame: Frame, described: Omit<UnitDescriptor, 'storage' | 'byteLength' | 'checksum'>): EncodedUnit {
  const bytes = writeFrame(frame);
  const checksum = storedChecksumOf(bytes);
  return { descriptor: { ...described, storage: 'stored', byteLength: bytes.length, checksum }, bytes };
}

function totalOf(lengths: Values): number {
  return readU32(toOffsets(lengths, 2 ** 31 - 1), lengths.count);
}

function describedBy(
  { rowCount, values }: Staged,
  { level, codec }: Settings,
): Pick<UnitDescriptor, 'level' | 'codec' | 'rowCount' | 'nullCount' | 'valueBytes'> {
  const valueBytes = values.width === VARIABLE_WIDTH ? values.byteLength : 0;
  return { level, codec, rowCount, nullCount: rowCount - values.count, valueBytes };
}

/** Whether the frame is larger than the raw form, which is the fallback that keeps any unit from growing. */
function hasGrown({ payload }: Frame, { validity, values }: Staged): boolean {
  const byteLength = payload.byteLength - (validity?.byteLength ?? 0);
  return byteLength > values.byteLength && byteLength > rawSizeOf(values);
}

export interface UnitJob {
  readonly settings: Settings;
  /** It learns from each unit. */
  readonly sampling: Sampling;
  readonly lessons: Lessons;
  /** An adaptive unit that promises to be larger than this is not written. */
  readonly maxEstimate: number;
  readonly observe?: StageObserver;
}

/** Encodes a leaf of at least one row as one unit. Where that would be too large, gives its likely size instead. */
export function encodeUnit(leaf: Leaf, job: UnitJob): EncodedUnit | number {
  const { settings, sampling, lessons, maxEstimate, observe } = job;
  return scoped(() => {
    const { type } = leaf;
    const { level } = settings;
    const staged = stage(leaf);
    const { values } = staged;
    const described = { ...describedBy(staged, settings), total: type.isLengths && totalOf(values) };
    if (values.count === 0 || (!staged.validity && isSameValue(values))) {
      learnFromUnit(sampling, 0);
      const value = values.count > 0 ? copyOut(valueAt(values, 0)) : undefined;
      const bounds = value && { minimum: value, maximum: value };
      const storage = value ? 'same-value' : 'all-null';
      return { descriptor: { ...described, bounds, storage, byteLength: 0, checksum: 0 }, bytes: new Uint8Array(0) };
    }
    const proposal = isAdaptive(level) ? proposeAdaptiveUnit(staged, type, level, lessons) : undefined;
    if (proposal && proposal.size > maxEstimate) return proposal.size;
    const adaptive = proposal?.write();
    if (adaptive && !hasGrown(adaptive, staged)) {
      learnFromUnit(sampling, adaptive.modes);
      // The bounds of the distinct values are the same, and quicker to find.
      const bounds = boundsOf(adaptive.plan.draft.distinct ?? values, type);
      return stored(adaptive, {
        ...described,
        bounds,
        hasCodes: values.width === VARIABLE_WIDTH && storesCodes(adaptive.plan),
      });
    }
    const bounds = boundsOf(values, type);
    const route = isAdaptive(level) ? { level: 'none' as const } : { level, observe };
    const frame = encodeOpenGaussUnit(staged, type, { ...settings, ...route, sampling });
    learnFromUnit(sampling, frame.modes);
    return stored(frame, {
      ...described,
      bounds,
      hasCodes: values.width === VARIABLE_WIDTH && hasDictionary(frame.modes),
    });
  });
}

/** The leaf as one unit that refers to other columns, if that takes fewer bytes than `plainBytes`. */
export function encodeRelated(
  leaf: Leaf,
  settings: Settings,
  job: RelationJob,
  plainBytes: number,
): EncodedUnit | undefined {
  return scoped(() => {
    const { type } = leaf;
    const staged = stage(leaf);
    const frame = encodeRelatedUnit(staged, type, settings.level as AdaptiveLevel, job, plainBytes);
    if (!frame) return undefined;
    const { columns } = job.suggestion;
    const savedBytes = plainBytes - HEADER_BYTES - frame.payload.byteLength;
    if (savedBytes < LEAST_SAVED_SHARE * plainBytes + RELATION_BYTES) return undefined;
    const hasCodes = type.width === VARIABLE_WIDTH && storesCodes(frame.plan);
    return stored(frame, {
      ...describedBy(staged, settings),
      bounds: boundsOf(staged.values, type),
      hasCodes,
      relation: { columns, savedBytes },
    });
  });
}
