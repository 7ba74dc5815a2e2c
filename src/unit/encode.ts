import { toOffsets } from '../adaptive/decode.js';
import type { Surroundings } from '../adaptive/selector.js';
import type { Plan } from '../adaptive/tree.js';
import { sum } from '../common/bytes.js';
import { type Leaf, type LeafType, VARIABLE_WIDTH } from '../common/leaf.js';
import { checksum, copyOut, readU32, scoped } from '../kernels/heap.js';
import { type Values, valueAt } from '../kernels/values.js';
import type { StageObserver } from '../opengauss/job.js';
import { hasDictionary, Mode } from '../opengauss/modes.js';
import { rawSizeOf } from '../opengauss/raw-data.js';
import { learnFromUnit, type Sampling } from '../opengauss/sampling.js';
import { encodeRelatedUnit, proposeAdaptiveUnit, type RelationJob, storesCodes } from './adaptive-encoder.js';
import { boundsOf, isSameValue, type UnitDescriptor } from './descriptor.js';
import { relationPolicyOf } from './find-relations.js';
import { type Frame, HEADER_BYTES, storedChecksumOf, writeFrame } from './frame.js';
import { encodeOpenGaussUnit } from './opengauss-unit.js';
import { isAdaptive, type Settings } from './settings.js';
import { type Staged, stage } from './staging.js';

/** A relation takes about this many bytes in the footer. */
const RELATION_BYTES = 12;

export interface EncodedUnit {
  readonly descriptor: UnitDescriptor;
  /** This is empty if the descriptor holds the whole unit. */
  readonly bytes: Uint8Array;
  /** The time that decoding an adaptive unit takes, expressed as the bytes that its level would pay to avoid it. */
  readonly charge?: number;
}

/** A descriptor that is being filled in. Copying it for each step would take much of the time of a tiny unit. */
type OpenDescriptor = { -readonly [Key in keyof UnitDescriptor]: UnitDescriptor[Key] };

/** From format version 3 on, an adaptive unit has no frame, since its descriptor holds all that a frame would. */
function isBare({ modes }: Frame, { formatVersion }: Settings): boolean {
  return modes === Mode.ADAPTIVE && formatVersion > 2;
}

function stored(frame: Frame & { readonly plan?: Plan }, settings: Settings, descriptor: OpenDescriptor): EncodedUnit {
  const hasFrame = !isBare(frame, settings);
  const bytes = hasFrame ? writeFrame(frame) : copyOut(frame.payload);
  descriptor.isBare = !hasFrame;
  descriptor.byteLength = bytes.length;
  descriptor.checksum = hasFrame ? storedChecksumOf(bytes) : checksum(frame.payload);
  return { descriptor, bytes, charge: frame.plan?.charge };
}

function sizeOf(frame: Frame, settings: Settings): number {
  return frame.payload.byteLength + (isBare(frame, settings) ? 0 : HEADER_BYTES);
}

function totalOf(lengths: Values): number {
  return readU32(toOffsets(lengths, 2 ** 31 - 1), lengths.count);
}

/** Starts a descriptor with what is known before encoding, such as the numbers of rows and nulls. */
function describe({ rowCount, values }: Staged, { isLengths }: LeafType, { level, codec }: Settings): OpenDescriptor {
  return {
    storage: 'stored',
    level,
    codec,
    rowCount,
    nullCount: rowCount - values.count,
    valueBytes: values.width === VARIABLE_WIDTH ? values.byteLength : 0,
    total: isLengths && totalOf(values),
    byteLength: 0,
    checksum: 0,
    bounds: undefined,
    hasCodes: false,
    isBare: false,
  };
}

/** Tells whether the frame is larger than the raw values. Those are then stored instead, so that no unit grows. */
function hasGrown(frame: Frame, settings: Settings, { validity, values }: Staged): boolean {
  const byteLength = sizeOf(frame, settings) - HEADER_BYTES - (validity?.byteLength ?? 0);
  return byteLength > values.byteLength && byteLength > rawSizeOf(values);
}

export interface UnitJob extends Surroundings {
  readonly settings: Settings;
  /** This is openGauss's sampling filter, by which a leaf's first unit decides which stages its later units try. */
  readonly sampling: Sampling;
  /** An adaptive unit is not written if its estimated size is above this. */
  readonly maxEstimate: number;
  readonly observe?: StageObserver;
}

/**
 * Encodes a leaf of at least one row as one unit. If the unit would be too large, returns its estimated size instead.
 */
export function encodeUnit(leaf: Leaf, job: UnitJob): EncodedUnit | number {
  const { settings, sampling, maxEstimate, observe } = job;
  return scoped(() => {
    const { type } = leaf;
    const { level } = settings;
    const staged = stage(leaf);
    const { values } = staged;
    const descriptor = describe(staged, type, settings);
    if (values.count === 0 || (!staged.validity && isSameValue(values))) {
      learnFromUnit(sampling, 0);
      const value = values.count > 0 ? copyOut(valueAt(values, 0)) : undefined;
      descriptor.bounds = value && { minimum: value, maximum: value };
      descriptor.storage = value ? 'same-value' : 'all-null';
      return { descriptor, bytes: new Uint8Array(0) };
    }
    const proposal = isAdaptive(level) ? proposeAdaptiveUnit(staged, type, settings, job) : undefined;
    if (proposal && proposal.size > maxEstimate) return proposal.size;
    const adaptive = proposal?.write();
    if (adaptive && !hasGrown(adaptive, settings, staged)) {
      learnFromUnit(sampling, adaptive.modes);
      // The distinct values have the same bounds as all values, and there are fewer of them to compare.
      descriptor.bounds = boundsOf(adaptive.plan.draft.distinct ?? values, type);
      descriptor.hasCodes = values.width === VARIABLE_WIDTH && storesCodes(adaptive.plan);
      return stored(adaptive, settings, descriptor);
    }
    descriptor.bounds = boundsOf(values, type);
    const route = isAdaptive(level) ? { level: 'none' as const } : { level, observe };
    const frame = encodeOpenGaussUnit(staged, type, { ...settings, ...route, sampling });
    learnFromUnit(sampling, frame.modes);
    descriptor.hasCodes = values.width === VARIABLE_WIDTH && hasDictionary(frame.modes);
    return stored(frame, settings, descriptor);
  });
}

/**
 * Encodes the leaf as one unit that refers to other columns, if that is both smaller and cheaper than its `plain`
 * units.
 */
export function encodeRelated(
  leaf: Leaf,
  settings: Settings,
  job: RelationJob,
  plain: readonly EncodedUnit[],
): EncodedUnit | undefined {
  const plainBytes = sum(plain, (unit) => unit.bytes.length);
  const plainCharge = sum(plain, (unit) => unit.charge ?? 0);
  if (plainBytes === 0) return undefined;
  return scoped(() => {
    const { type } = leaf;
    const staged = stage(leaf);
    const frame = encodeRelatedUnit(staged, type, settings, job, plainBytes + plainCharge);
    if (!frame) return undefined;
    const { links } = job.suggestion;
    const savedBytes = plainBytes - sizeOf(frame, settings);
    if (savedBytes < frame.plan.charge - plainCharge) return undefined;
    // Reading this column will now fetch others too, so the real saving must reach a third of the policy's
    // `leastSavedShare`.
    const leastSavedShare = (relationPolicyOf(settings)?.leastSavedShare ?? 0) / 3;
    if (savedBytes < leastSavedShare * plainBytes + RELATION_BYTES) return undefined;
    const hasCodes = type.width === VARIABLE_WIDTH && storesCodes(frame.plan);
    return stored(frame, settings, {
      ...describe(staged, type, settings),
      bounds: boundsOf(staged.values, type),
      hasCodes,
      relation: { links, savedBytes },
    });
  });
}

/** Makes the unit, which has no bytes, for a leaf whose values are stored in a stack. Some row must have a value. */
export function stackedUnitOf(leaf: Leaf, settings: Settings): EncodedUnit {
  return scoped(() => {
    const staged = stage(leaf);
    const bounds = boundsOf(staged.values, leaf.type);
    const descriptor = { ...describe(staged, leaf.type, settings), bounds, isStacked: true };
    return { descriptor, bytes: new Uint8Array(0) };
  });
}
