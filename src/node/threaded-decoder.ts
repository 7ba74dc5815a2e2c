// Spreads the decoding of one file's row groups over a pool. Work that is too small to repay starting threads stays on this one.
import type { RecordBatch } from 'apache-arrow';
import { makeBatch } from '../arrow/make-batch.js';
import { sum } from '../common/bytes.js';
import { inOrder } from '../common/in-order.js';
import { concatLeaves, type Leaf } from '../common/leaf.js';
import type { RowGroup, Unit } from '../file/format/footer.js';
import { inUnit, plainSizeOf } from '../file/read/chunk-decoder.js';
import type { Projection } from '../file/read/projection.js';
import { runNow } from '../file/read/steps.js';
import { decodeUnit } from '../unit/decode.js';
import type { LocalFile } from './local-file.js';
import type { Pool } from './pool.js';

/** Starting threads takes about as long as decoding this many bytes, so less is decoded here. */
const DECODED_WITHOUT_THREADS = 256 * 2 ** 20;

export type StoredUnits = readonly (readonly [unit: Unit, bytes: Uint8Array])[];

/** Sending a view to a thread copies its whole buffer, here the footer. So the one bound that decoding needs is copied out. */
function withOwnBounds(unit: Unit): Unit {
  const value = unit.bounds && new Uint8Array(unit.bounds.minimum);
  return { ...unit, bounds: value && { minimum: value, maximum: value } };
}

export function decodeUnits(units: StoredUnits): Leaf[] {
  return units.map(([unit, bytes]) => inUnit(unit, () => decodeUnit(bytes, unit, unit.leaf.type)));
}

/** Every row group, of a projection that has no filter. */
export async function* threadedBatches(
  { footer, bytesOf }: LocalFile,
  projection: Projection,
  pool: Pool,
): AsyncGenerator<RecordBatch> {
  const unitsIn = (group: RowGroup): Unit[] => projection.chunksOf(group).flatMap((chunk) => chunk.leaves.flat());
  if (pool.threads === 1 || sum(footer.groups, (group) => sum(unitsIn(group), plainSizeOf)) < DECODED_WITHOUT_THREADS) {
    for (const group of footer.groups) {
      const batch = runNow(projection.readGroup(group), bytesOf);
      if (batch) yield batch;
    }
    return;
  }
  const decode = async (group: RowGroup): Promise<[RowGroup, Leaf[]]> => {
    projection.admit([group]);
    const units = unitsIn(group).map((unit) => [withOwnBounds(unit), bytesOf(unit)] as const);
    return [group, await pool.run<Leaf[]>('decode', units)];
  };
  for await (const [group, leaves] of inOrder(footer.groups, () => pool.threads + 1, decode)) {
    let next = 0;
    const children = projection.chunksOf(group).map((chunk) => {
      const joined = chunk.leaves.map((units, index) =>
        concatLeaves(
          chunk.layout.leaves[index].type,
          units.map(() => leaves[next++]),
        ),
      );
      return projection.decoder.assemble(chunk, chunk.rowCount, joined, bytesOf);
    });
    yield makeBatch(projection.schema, group.rowCount, children, group.metadata);
  }
}
