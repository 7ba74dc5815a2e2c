// Measures all columns together as one file, which is what a user would store. Only there can relations be found.
import { type Schema, Table } from 'apache-arrow';
import { sum } from '../common/bytes.js';
import { corrupt } from '../common/errors.js';
import { decompress } from '../file/read/decompress.js';
import { inspect, joinRelations, type RelationInfo } from '../file/read/inspect.js';
import type { Level } from '../unit/settings.js';
import { areSameBuffers, buffersOf } from './buffers.js';
import type { Contender } from './contenders.js';
import type { Slice } from './slices.js';
import type { FileSize, WholeStudy } from './types.js';

export const RELATING_LEVELS: readonly Level[] = ['small', 'smallest'];

/** One slice as one contender's file. */
export interface WholeFile {
  readonly contender: Contender;
  readonly bytes: number;
  readonly relations: readonly RelationInfo[];
}

function checkRoundTrip(file: Uint8Array, { schema, batches }: Table, setting: string): void {
  const restored = decompress(file).batches;
  for (const [index, { type }] of schema.fields.entries()) {
    const [given, back] = [batches, restored].map((all) =>
      buffersOf(
        type,
        all.map(({ data }) => data.children[index]),
      ),
    );
    if (!areSameBuffers(back, given)) throw corrupt(`the round trip at ${setting} changed a value`);
  }
}

/** Gives nothing for a contender that writes no files, or cannot hold this table. */
export async function measureWhole(
  { batches }: Slice,
  schema: Schema,
  contender: Contender,
): Promise<WholeFile | undefined> {
  const table = Object.assign(new Table(), { schema, batches });
  const file = await contender.writeFile?.(table);
  if (!file) return undefined;
  if (contender.family !== 'colpress') return { contender, bytes: file.length, relations: [] };
  checkRoundTrip(file, table, contender.setting);
  return { contender, bytes: file.length, relations: inspect(file).columns.flatMap((column) => column.relations) };
}

/** Totals the files of each of these contenders, if it has one for every slice. */
export function fileSizesOf(
  files: readonly WholeFile[],
  contenders: readonly Contender[],
  sliceCount: number,
): FileSize[] {
  return contenders.flatMap((contender) => {
    const own = files.filter((file) => file.contender === contender);
    if (own.length === 0 || own.length < sliceCount) return [];
    return { setting: contender.setting, bytes: sum(own, (file) => file.bytes) };
  });
}

/** Joins the relations that each level has found. If a level was tried with several settings, the first one counts. */
export function relationsByLevel(files: readonly WholeFile[]): WholeStudy[] {
  return RELATING_LEVELS.flatMap((level) => {
    const first = files.find(({ contender }) => contender.options?.level === level);
    if (!first) return [];
    const own = files.filter((file) => file.contender === first.contender);
    const relations = joinRelations(own.flatMap((file) => file.relations));
    return {
      level,
      bytes: sum(own, (file) => file.bytes),
      relations: relations.sort((one, other) => other.savedBytes - one.savedBytes),
    };
  });
}
