// One unit outside any file, as openGauss stores it.
import { type DataType, Vector } from 'apache-arrow';
import { checkBytes, checkChoice, checkInteger, checkKeys } from '../common/arguments.js';
import { sum } from '../common/bytes.js';
import { ColpressError, invalid } from '../common/errors.js';
import type { LeafType } from '../common/leaf.js';
import { enforceLimit, HIGHEST_LIMITS, resolveMaxOutputBytes } from '../common/limits.js';
import { scoped } from '../kernels/heap.js';
import { OPENGAUSS_LEVELS, OPENGAUSS_UNIT_ROWS, type OpenGaussLevel } from '../opengauss/job.js';
import { newSampling } from '../opengauss/sampling.js';
import { readFrame, writeFrame } from '../unit/frame.js';
import { decodeOpenGaussUnit, encodeOpenGaussUnit } from '../unit/opengauss-unit.js';
import { resolveSettings } from '../unit/settings.js';
import { stage, unstage } from '../unit/staging.js';
import { assembleFlat } from './assemble.js';
import { flatten } from './flatten.js';
import { childFields, isDictionary, ownLeafType } from './layout.js';
import { weigh, wholePiece } from './pieces.js';
import { checkDataType, checkVector } from './tables.js';

export interface EncodeCuOptions {
  level: OpenGaussLevel;
  /** openGauss's `compresslevel`, 0 to 3. Default 0. */
  sublevel?: number;
  /** openGauss's `enable_tsdb`. Default true. */
  tsdb?: boolean;
  /** Pads the unit to a multiple of this. openGauss uses 8192, or 2 for time series. Default 1: no padding. */
  align?: number;
  /** The header's transaction id. Default 0. */
  magic?: number;
}

/** A unit does not describe itself, so its reader has to. */
export interface DecodeCuOptions {
  type: DataType;
  rowCount: number;
  maxOutputBytes?: number;
}

const MAX_ALIGN = 2 ** 20;
const MAX_CU_BYTES = HIGHEST_LIMITS.maxValueBytes;

function flatTypeOf(type: DataType): LeafType {
  if (typeof type?.typeId !== 'number') throw invalid('type must be an Arrow DataType');
  if (isDictionary(type) || childFields(type).length > 0) {
    throw new ColpressError('UNSUPPORTED', `one unit cannot hold ${type}; use compressColumn`);
  }
  return ownLeafType(type);
}

/** Encodes up to 60,000 rows of a flat type. All-null and same-value rows get a whole unit too, as there is no descriptor. */
export function encodeCu(vector: Vector, options: EncodeCuOptions): Uint8Array {
  const type = flatTypeOf(checkVector(vector).type);
  checkKeys('options', options, ['level', 'sublevel', 'tsdb', 'align', 'magic']);
  const level = checkChoice('level', options.level, OPENGAUSS_LEVELS);
  const job = { ...resolveSettings(options), level, sampling: newSampling() };
  const align = checkInteger('align', options.align ?? 1, 1, MAX_ALIGN);
  const magic = checkInteger('magic', options.magic ?? 0, 0, 2 ** 32 - 1);
  enforceLimit('the number of rows', vector.length, "openGauss's max_batchrow", OPENGAUSS_UNIT_ROWS);
  const pieces = vector.data.filter((data) => data.length > 0).map(wholePiece);
  for (const { data } of pieces) checkDataType(vector.type, data);
  enforceLimit('the size of the rows', sum(pieces, weigh), 'one unit', MAX_CU_BYTES);
  const [leaf] = flatten(vector.type, pieces);
  return scoped(() => writeFrame(encodeOpenGaussUnit(stage(leaf), type, job), { align, magic }));
}

/** Decodes a unit, with its padding if it has any. */
export function decodeCu(bytes: Uint8Array, options: DecodeCuOptions): Vector {
  checkBytes('the input', bytes);
  checkKeys('options', options, ['type', 'rowCount', 'maxOutputBytes']);
  const type = flatTypeOf(options.type);
  const rowCount = checkInteger('rowCount', options.rowCount, 0, OPENGAUSS_UNIT_ROWS);
  const limit = Math.min(resolveMaxOutputBytes(options.maxOutputBytes), MAX_CU_BYTES);
  const leaf = scoped(() => {
    const frame = readFrame(bytes);
    enforceLimit('the decoded size', Math.max(frame.rawSize, rowCount * type.width), 'maxOutputBytes', limit);
    return unstage(decodeOpenGaussUnit(frame, type, rowCount), type);
  });
  return new Vector([assembleFlat(options.type, leaf)]);
}
