import { dataViewOf } from '../common/bytes.js';
import { type Leaf, VARIABLE_WIDTH } from '../common/leaf.js';
import { scoped } from '../kernels/heap.js';
import type { StageObserver } from '../opengauss/job.js';
import { learnFromUnit, type Sampling } from '../opengauss/sampling.js';
import { summarize, type UnitDescriptor } from './descriptor.js';
import { writeFrame } from './frame.js';
import { encodeOpenGaussUnit } from './opengauss-unit.js';
import type { Settings } from './settings.js';
import { stage } from './staging.js';

export interface EncodedUnit {
  readonly descriptor: UnitDescriptor;
  /** Empty for a unit that lives in its descriptor. */
  readonly bytes: Uint8Array;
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
    const frame = encodeOpenGaussUnit(staged, type, { ...settings, level, sampling, observe });
    learnFromUnit(sampling, frame.modes);
    const bytes = writeFrame(frame);
    const checksum = dataViewOf(bytes).getUint32(0, true);
    return { descriptor: { ...described, storage: 'stored', byteLength: bytes.length, checksum }, bytes };
  });
}
