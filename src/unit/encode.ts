import { dataViewOf } from '../common/bytes.js';
import { type Leaf, type LeafType, VARIABLE_WIDTH } from '../common/leaf.js';
import { scoped } from '../kernels/heap.js';
import type { StageObserver } from '../opengauss/job.js';
import { rawSizeOf } from '../opengauss/raw-data.js';
import { learnFromUnit, type Sampling } from '../opengauss/sampling.js';
import { encodeAdaptiveUnit } from './adaptive-unit.js';
import { summarize, type UnitDescriptor } from './descriptor.js';
import { type Frame, writeFrame } from './frame.js';
import { encodeOpenGaussUnit } from './opengauss-unit.js';
import { isAdaptive, type Settings } from './settings.js';
import { type Staged, stage } from './staging.js';

export interface EncodedUnit {
  readonly descriptor: UnitDescriptor;
  /** Empty for a unit that lives in its descriptor. */
  readonly bytes: Uint8Array;
}

function encodeFrame(
  staged: Staged,
  type: LeafType,
  settings: Settings,
  sampling: Sampling,
  observe?: StageObserver,
): Frame {
  const { level } = settings;
  if (!isAdaptive(level)) return encodeOpenGaussUnit(staged, type, { ...settings, level, sampling, observe });
  const frame = encodeAdaptiveUnit(staged, type, level);
  // The raw form is the fallback that keeps any unit from growing by more than its header.
  const { byteLength } = frame.payload;
  const bitmapSize = staged.validity?.byteLength ?? 0;
  if (byteLength <= bitmapSize + staged.values.byteLength || byteLength <= bitmapSize + rawSizeOf(staged.values))
    return frame;
  return encodeOpenGaussUnit(staged, type, { ...settings, level: 'none', sampling });
}

/** Encodes a leaf of at least one row as one unit, and lets `sampling` learn from it. */
export function encodeUnit(leaf: Leaf, settings: Settings, sampling: Sampling, observe?: StageObserver): EncodedUnit {
  return scoped(() => {
    const { type, rowCount } = leaf;
    const { level, codec } = settings;
    const staged = stage(leaf);
    const { values } = staged;
    const valueBytes = type.width === VARIABLE_WIDTH ? values.byteLength : 0;
    const { bounds, isSameValue = false } = values.count > 0 ? summarize(values, type) : {};
    const described = { level, codec, rowCount, nullCount: rowCount - values.count, valueBytes, bounds };

    if (values.count === 0 || (isSameValue && !staged.validity)) {
      learnFromUnit(sampling, 0);
      const storage = values.count === 0 ? 'all-null' : 'same-value';
      return { descriptor: { ...described, storage, byteLength: 0, checksum: 0 }, bytes: new Uint8Array(0) };
    }
    const frame = encodeFrame(staged, type, settings, sampling, observe);
    learnFromUnit(sampling, frame.modes);
    const bytes = writeFrame(frame);
    const checksum = dataViewOf(bytes).getUint32(0, true);
    return { descriptor: { ...described, storage: 'stored', byteLength: bytes.length, checksum }, bytes };
  });
}
