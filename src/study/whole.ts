// Relations lie between columns, so the levels that have them are also measured on all columns together.
import { type Schema, Table } from 'apache-arrow';
import { sum } from '../common/bytes.js';
import { corrupt } from '../common/errors.js';
import { decompress } from '../file/read/decompress.js';
import { inspect, joinRelations } from '../file/read/inspect.js';
import { compress } from '../file/write/compress.js';
import type { Level } from '../unit/settings.js';
import { areSameBuffers, buffersOf } from './buffers.js';
import type { Slice } from './slices.js';
import type { WholeStudy } from './types.js';

export const RELATING_LEVELS: readonly Level[] = ['small', 'smallest'];

export function measureWhole({ batches }: Slice, schema: Schema, level: Level): WholeStudy {
  const file = compress(Object.assign(new Table(), { schema, batches }), { level });
  const restored = decompress(file).batches;
  for (const [index, { type }] of schema.fields.entries()) {
    const [given, back] = [batches, restored].map((all) =>
      buffersOf(
        type,
        all.map(({ data }) => data.children[index]),
      ),
    );
    if (!areSameBuffers(back, given)) throw corrupt(`the round trip at ${level} changed a value`);
  }
  return { level, bytes: file.length, relations: inspect(file).columns.flatMap((column) => column.relations) };
}

export function joinWholes(parts: readonly WholeStudy[]): WholeStudy[] {
  return [...new Set(parts.map((part) => part.level))].map((level) => {
    const own = parts.filter((part) => part.level === level);
    const relations = joinRelations(own.flatMap((part) => part.relations));
    return {
      level,
      bytes: sum(own, (part) => part.bytes),
      relations: relations.sort((one, other) => other.savedBytes - one.savedBytes),
    };
  });
}
