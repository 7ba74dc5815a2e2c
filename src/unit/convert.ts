// Changes a decoded leaf to the type that its column has in a table of many files.
import { bitAt, gatherBits, intersectBits } from '../common/bitmap.js';
import { bytesOf, dataViewOf } from '../common/bytes.js';
import { ColpressError } from '../common/errors.js';
import { codesIn, type Leaf, type LeafType } from '../common/leaf.js';
import { gather } from '../kernels/dictionaries.js';
import { scoped } from '../kernels/heap.js';
import { CODES } from './references.js';
import { stage, stageSlots, unstage } from './staging.js';

/** Describes a conversion from one numeric type to another. It is plain data, so that it can go to another thread. */
export interface Cast {
  readonly to: LeafType;
  /** Each integer is multiplied by this, to reach a finer unit of time or more decimal places. */
  readonly factor: bigint;
  readonly column: string;
  /** If the new type cannot hold a value, the error puts these words before and after that value. */
  readonly refusal: readonly [before: string, after: string];
}

const WORD = 2 ** 32;

/** Returns a number rather than a bigint wherever that is exact, since bigints are several times slower. */
function readNumber(source: DataView, at: number, { kind, width }: LeafType): number | bigint {
  const isSigned = kind !== 'uint';
  if (kind === 'float') return width === 4 ? source.getFloat32(at, true) : source.getFloat64(at, true);
  if (width === 1) return isSigned ? source.getInt8(at) : source.getUint8(at);
  if (width === 2) return isSigned ? source.getInt16(at, true) : source.getUint16(at, true);
  const highest = isSigned ? source.getInt32(at + width - 4, true) : source.getUint32(at + width - 4, true);
  if (width === 4) return highest;
  const number = highest * WORD + source.getUint32(at, true);
  if (width === 8 && Number.isSafeInteger(number)) return number;
  let exact = BigInt(highest);
  for (let word = at + width - 8; word >= at; word -= 4) exact = (exact << 32n) + BigInt(source.getUint32(word, true));
  return exact;
}

/** Returns whether the type holds the value exactly. */
function writeFloat(target: DataView, at: number, width: number, value: number | bigint): boolean {
  const number = Number(value);
  if (width === 4) target.setFloat32(at, number, true);
  else target.setFloat64(at, number, true);
  return typeof value === 'number' || BigInt(number) === value;
}

/** Returns whether the type holds the value. */
function writeInteger(target: DataView, at: number, { kind, width }: LeafType, value: number | bigint): boolean {
  const end = 2 ** (8 * width - Number(kind !== 'uint'));
  if (value >= end || value < (kind === 'uint' ? 0 : -end)) return false;
  if (width === 1) target.setUint8(at, Number(value));
  if (width === 2) target.setUint16(at, Number(value), true);
  let rest = value;
  for (let word = at; word + 4 <= at + width; word += 4) {
    target.setUint32(word, typeof rest === 'number' ? rest : Number(BigInt.asUintN(32, rest)), true);
    rest = typeof rest === 'number' ? Math.floor(rest / WORD) : rest >> 32n;
  }
  return true;
}

/** Converts every value of a leaf, and throws if one of them would change. */
export function castLeaf({ type, rowCount, validity, values }: Leaf, { to, factor, column, refusal }: Cast): Leaf {
  const output = new Uint8Array(rowCount * to.width);
  const [source, target] = [values, output].map(dataViewOf);
  const quickFactor = Number(factor);
  for (let row = 0; row < rowCount; row++) {
    if (validity && !bitAt(validity, row)) continue;
    const value = readNumber(source, row * type.width, type);
    const product = typeof value === 'number' ? value * quickFactor : Number.NaN;
    const fits =
      to.kind === 'float'
        ? writeFloat(target, row * to.width, to.width, value)
        : writeInteger(target, row * to.width, to, Number.isSafeInteger(product) ? product : BigInt(value) * factor);
    if (!fits) throw new ColpressError('INVALID_ARGUMENT', refusal.join(String(value)), { column });
  }
  return { type: to, rowCount, validity, values: output };
}

/**
 * Replaces the codes of an Arrow dictionary by the entries that they point to. A row is null if its code or its entry
 * is.
 */
export function expandLeaf(codes: Leaf, entries: Leaf): Leaf {
  const numbers = codesIn(codes);
  const validity = intersectBits(codes.validity, entries.validity && gatherBits(entries.validity, numbers));
  return scoped(() => {
    const staged = stage({ type: CODES, rowCount: codes.rowCount, validity, values: bytesOf(numbers) });
    return unstage({ ...staged, values: gather(stageSlots(entries), staged.values) }, entries.type);
  });
}
