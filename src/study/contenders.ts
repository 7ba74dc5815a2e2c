// The ways to store one column that a study measures. Each is run both ways, and its round trip is checked.
import { Table } from 'apache-arrow';
import { childFields } from '../arrow/layout.js';
import { isSameType } from '../arrow/same-type.js';
import { CODEC_NAMES } from '../codecs/registry.js';
import { lz4, lzf, pglz, zlib, zstd } from '../codecs/standalone.js';
import { checkBoolean, checkChoice, checkInteger } from '../common/arguments.js';
import { sum } from '../common/bytes.js';
import { corrupt, invalid } from '../common/errors.js';
import { MAX_UNIT_ROWS } from '../common/limits.js';
import { decompress } from '../file/read/decompress.js';
import { inspect } from '../file/read/inspect.js';
import { compress, compressObserved } from '../file/write/compress.js';
import { MAX_SUBLEVEL } from '../opengauss/job.js';
import { isAdaptive, LEVELS } from '../unit/settings.js';
import { areSameBuffers, buffersOf } from './buffers.js';
import type { Timer, Timing } from './timing.js';
import type { FieldSize, Result, Stage, StudyOptions } from './types.js';

/** One column of one slice. */
export interface Subject {
  readonly table: Table;
  readonly buffers: readonly Uint8Array[];
}

export interface Measurement {
  readonly bytes: number;
  readonly encoding: Timing;
  readonly decoding: Timing;
  readonly methods: readonly string[];
  readonly unitStages?: readonly Stage[][];
  readonly fields?: readonly FieldSize[];
}

export interface Contender extends Pick<Result, 'setting' | 'family' | 'options'> {
  /** Gives nothing for a column that it cannot hold exactly. */
  measure(subject: Subject, timed: Timer): Promise<Measurement | undefined>;
  /** Writes a whole table, or gives nothing if it cannot. The plain codecs have no such files. */
  writeFile?(table: Table): Promise<Uint8Array | undefined>;
}

export function isRestored({ schema, batches }: Table, { table, buffers }: Subject): boolean {
  const { type } = schema.fields[0];
  return (
    isSameType(type, table.schema.fields[0].type) &&
    areSameBuffers(
      buffersOf(
        type,
        batches.map((batch) => batch.data.children[0]),
      ),
      buffers,
    )
  );
}

function colpressContender(options: NonNullable<Result['options']>): Contender {
  const { level, ...others } = options;
  return {
    setting: [level, ...Object.entries(others).map((entry) => entry.join('='))].join(' '),
    family: 'colpress',
    options,
    writeFile: async (table) => compress(table, options),
    async measure(subject, timed) {
      let unitStages: Stage[][] = [];
      const observe = (name: string, bytes: number): void => {
        if (name === 'raw') unitStages.push([]);
        unitStages.at(-1)?.push({ name, bytes });
      };
      const [file, encoding] = await timed(() => {
        unitStages = [];
        return compressObserved(subject.table, options, observe);
      });
      const [restored, decoding] = await timed(() => decompress(file));
      if (!isRestored(restored, subject)) throw corrupt(`the round trip at ${level} changed a value`);
      // What a file without rows takes is not the column's cost.
      const bytes = file.length - compress(new Table(subject.table.schema)).length;
      const [{ methods, units }] = inspect(file).columns;
      const isNested = childFields(subject.table.schema.fields[0].type).length > 0;
      const fields = isNested ? units.map((unit) => ({ name: unit.leaf, bytes: unit.compressedBytes })) : undefined;
      return { bytes, encoding, decoding, methods, unitStages, fields };
    },
  };
}

function listOf<Item>(
  name: string,
  given: readonly Item[] | undefined,
  usual: Item[],
  check: (item: Item) => unknown,
): Item[] {
  if (given === undefined) return usual;
  if (!Array.isArray(given) || given.length === 0) throw invalid(`${name} must be an array, and not empty`);
  for (const item of given) check(item);
  return [...new Set<Item>(given)];
}

export function colpressContenders(options: StudyOptions): Contender[] {
  const levels = listOf('levels', options.levels, LEVELS.slice(1), (level) => checkChoice('a level', level, LEVELS));
  const sublevels = listOf('sublevels', options.sublevels, [0], (sublevel) =>
    checkInteger('a sub-level', sublevel, 0, MAX_SUBLEVEL),
  );
  const switches = listOf('tsdb', options.tsdb, [true], (tsdb) => checkBoolean('tsdb', tsdb));
  const sizes = listOf<number | undefined>('rowsPerUnit', options.rowsPerUnit, [undefined], (rows) =>
    checkInteger('rowsPerUnit', rows, 1, MAX_UNIT_ROWS),
  );
  const tunings = sublevels.flatMap((sublevel) =>
    switches.map((tsdb) => ({ ...(sublevel > 0 && { sublevel }), ...(!tsdb && { tsdb }) })),
  );
  return levels.flatMap((level) =>
    (isAdaptive(level) || level === 'none' ? [{}] : tunings).flatMap((tuning) =>
      sizes.map((rowsPerUnit) => colpressContender({ level, ...tuning, ...(rowsPerUnit && { rowsPerUnit }) })),
    ),
  );
}

/** Each of Arrow's buffers compressed alone, as Arrow IPC does. One that pglz refuses counts as it is. */
export function codecContenders(): Contender[] {
  return CODEC_NAMES.map((name) => ({
    setting: name,
    family: 'codec',
    async measure({ buffers }, timed) {
      const codec = { lz4, zlib, zstd, pglz, lzf }[name];
      const [coded, encoding] = await timed(() =>
        buffers.map((bytes) =>
          name === 'pglz' ? pglz.compress(bytes, { strategy: 'always' }) : codec.compress(bytes),
        ),
      );
      const [restored, decoding] = await timed(() =>
        coded.map((bytes, index) => (bytes ? codec.decompress(bytes, buffers[index].length) : buffers[index].slice())),
      );
      if (!areSameBuffers(restored, buffers)) throw corrupt(`the round trip through ${name} changed a value`);
      return {
        bytes: sum([...coded.keys()], (index) => (coded[index] ?? buffers[index]).length),
        encoding,
        decoding,
        methods: [name],
      };
    },
  }));
}
