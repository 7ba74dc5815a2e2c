// Spreads the decoding of one file's row groups over a pool. Work that is too small to repay starting threads stays on this one.

import type { RecordBatch } from 'apache-arrow';
import { makeBatch } from '../arrow/make-batch.js';
import { sum } from '../common/bytes.js';
import { inOrder } from '../common/in-order.js';
import type { Leaf } from '../common/leaf.js';
import { pauseIfDue } from '../common/signals.js';
import type { Chunk, Referred, RowGroup, Unit } from '../file/format/footer.js';
import type { Projection } from '../file/read/projection.js';
import { runNow } from '../file/read/steps.js';
import { plainSizeOf, type UnitBytes, UnitReader } from '../file/read/unit-reader.js';
import type { LocalFile } from './local-file.js';
import type { Pool } from './pool.js';

/** Starting threads takes about as long as decoding this many bytes, so less is decoded here. */
const DECODED_WITHOUT_THREADS = 256 * 2 ** 20;

const SMALLEST_SLOWNESS = 20;

/** At `fast`, handing a unit to a thread and back takes as long as decoding it, so two threads gain nothing. */
function workOf(unit: Unit, { threads }: Pool): number {
  if (unit.level === 'fast' && threads <= 2) return 0;
  return plainSizeOf(unit) * (unit.level === 'smallest' ? SMALLEST_SLOWNESS : 1);
}

/** A leaf's units without the Arrow types around them, which do not survive the way to another thread. */
type BareLeaf = Pick<Referred, 'layout' | 'units'>;

export interface DecodeTask {
  /** The leaves of each chunk. */
  readonly chunks: readonly (readonly BareLeaf[])[];
  /** The bytes of each unit, by its offset in the file. */
  readonly bytes: ReadonlyMap<number, Uint8Array>;
}

function taskFor(chunks: readonly Chunk[], bytesOf: UnitBytes): DecodeTask {
  const bytes = new Map<number, Uint8Array>();
  const known = new Map<readonly Unit[], Unit[]>();
  const bareUnit = (unit: Unit): Unit => {
    if (unit.byteLength > 0) bytes.set(unit.offset, bytesOf(unit));
    // Sending a view to a thread copies its whole buffer, here the footer. So what decoding needs of it is copied out.
    const value = unit.bounds && new Uint8Array(unit.bounds.minimum);
    return {
      ...unit,
      bounds: value && { minimum: value, maximum: value },
      inline: unit.inline && new Uint8Array(unit.inline),
      referred: unit.referred?.map((referred) => ({ ...referred, units: bareUnits(referred.units) })),
    };
  };
  const bareUnits = (units: readonly Unit[]): Unit[] => {
    const bare = known.get(units) ?? units.map(bareUnit);
    known.set(units, bare);
    return bare;
  };
  const bareLeaves = ({ leaves, layout }: Chunk): BareLeaf[] =>
    leaves.map((units, index) => ({ layout: layout.leaves[index], units: bareUnits(units) }));
  return { chunks: chunks.map(bareLeaves), bytes };
}

/** Runs on a worker thread. Gives the leaves of each chunk. */
export function decodeTask({ chunks, bytes }: DecodeTask): Leaf[][] {
  const reader = new UnitReader((unit) => bytes.get(unit.offset) ?? new Uint8Array(0));
  return chunks.map((leaves) => leaves.map(({ units, layout }) => reader.leaf(units, layout.type)));
}

/** Buffers are used again only on one thread, since those of a worker are handed over, and never come back to it. */
export async function* threadedBatches(
  { footer, bytesOf }: LocalFile,
  projection: Projection,
  pool: Pool,
  signal?: AbortSignal,
): AsyncGenerator<RecordBatch> {
  const unitsIn = (group: RowGroup): Unit[] => projection.chunksOf(group).flatMap((chunk) => chunk.leaves.flat());
  const isSmall =
    sum(footer.groups, (group) => sum(unitsIn(group), (unit) => workOf(unit, pool))) < DECODED_WITHOUT_THREADS;
  if (pool.threads === 1 || isSmall || !projection.isPlain) {
    for (const group of footer.groups) {
      const batch = runNow(projection.readGroup(group), bytesOf);
      if (batch) yield batch;
      await pauseIfDue(signal);
    }
    projection.end();
    return;
  }
  const decode = async (group: RowGroup): Promise<[RowGroup, Leaf[][]]> => {
    projection.admit([group]);
    const task = taskFor(projection.chunksOf(group), bytesOf);
    return [
      group,
      await pool.run<Leaf[][]>(
        'decode',
        task,
        [...task.bytes.values()].map((bytes) => bytes.buffer as ArrayBuffer),
      ),
    ];
  };
  for await (const [group, leaves] of inOrder(footer.groups, () => pool.threads + 1, decode)) {
    const { decoder } = projection;
    const reader = new UnitReader(bytesOf);
    const children = projection
      .chunksOf(group)
      .map((chunk, index) => decoder.assemble(chunk, leaves[index], (last) => decoder.dictionary(last, reader)));
    yield makeBatch(projection.schema, group.rowCount, children, group.metadata);
  }
}
