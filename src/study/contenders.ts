// The ways to store one column that a study measures. Each is run both ways, and its round trip is checked.
import { Table, tableFromIPC, tableToIPC } from 'apache-arrow';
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
import type { Parquet } from './parquet-wasm.js';
import type { Amounts, Result, Stage, StudyOptions } from './types.js';

/** One column of one slice. */
export interface Subject {
  readonly table: Table;
  readonly buffers: readonly Uint8Array[];
}

export type Measurement = Omit<Amounts, 'rowCount' | 'plainBytes'> &
  Pick<Result, 'methods'> & { readonly unitStages: readonly Stage[][] };

export interface Contender extends Pick<Result, 'setting' | 'family' | 'options'> {
  /** Gives nothing for a column that it cannot hold exactly. */
  measure(subject: Subject): Measurement | undefined;
}

/** A first run may be spent on compiling, so all but slow work is run again, and quick work for this long. */
const REPEAT_MILLISECONDS = 8;
const SLOW_MILLISECONDS = 100;
const MAX_REPEATS = 12;

function timed<Value>(work: () => Value): [value: Value, seconds: number] {
  const begun = performance.now();
  const value = work();
  let best = performance.now() - begun;
  const deadline = best < SLOW_MILLISECONDS ? performance.now() + REPEAT_MILLISECONDS : 0;
  for (let repeat = 0; repeat < MAX_REPEATS && performance.now() < deadline; repeat++) {
    const start = performance.now();
    work();
    best = Math.min(best, performance.now() - start);
  }
  return [value, best / 1000];
}

function isRestored({ schema, batches }: Table, { table, buffers }: Subject): boolean {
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
    measure(subject) {
      let unitStages: Stage[][] = [];
      const observe = (name: string, bytes: number): void => {
        if (name === 'raw') unitStages.push([]);
        unitStages.at(-1)?.push({ name, bytes });
      };
      const [file, encodeSeconds] = timed(() => {
        unitStages = [];
        return compressObserved(subject.table, options, observe);
      });
      const [restored, decodeSeconds] = timed(() => decompress(file));
      if (!isRestored(restored, subject)) throw corrupt(`the round trip at ${level} changed a value`);
      // What a file without rows takes is not the column's cost.
      const bytes = file.length - compress(new Table(subject.table.schema)).length;
      return { bytes, encodeSeconds, decodeSeconds, unitStages, methods: inspect(file).columns[0].methods };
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
    measure({ buffers }) {
      const codec = { lz4, zlib, zstd, pglz, lzf }[name];
      const [coded, encodeSeconds] = timed(() =>
        buffers.map((bytes) =>
          name === 'pglz' ? pglz.compress(bytes, { strategy: 'always' }) : codec.compress(bytes),
        ),
      );
      const [restored, decodeSeconds] = timed(() =>
        coded.map((bytes, index) => (bytes ? codec.decompress(bytes, buffers[index].length) : buffers[index].slice())),
      );
      if (!areSameBuffers(restored, buffers)) throw corrupt(`the round trip through ${name} changed a value`);
      return {
        bytes: sum([...coded.keys()], (index) => (coded[index] ?? buffers[index]).length),
        encodeSeconds,
        decodeSeconds,
        unitStages: [],
        methods: [name],
      };
    },
  }));
}

export function parquetContenders(parquet: Parquet): Contender[] {
  return (['SNAPPY', 'ZSTD'] as const).map((compression) => {
    const write = (table: Table): Uint8Array =>
      parquet.writeParquet(
        parquet.Table.fromIPCStream(tableToIPC(table)),
        new parquet.WriterPropertiesBuilder().setCompression(parquet.Compression[compression]).build(),
      );
    return {
      setting: `parquet ${compression.toLowerCase()}`,
      family: 'parquet',
      measure(subject) {
        try {
          const [file, encodeSeconds] = timed(() => write(subject.table));
          const [restored, decodeSeconds] = timed(() =>
            tableFromIPC(parquet.readParquet(file, { batchSize: 65_536 }).intoIPCStream()),
          );
          // Parquet renumbers a dictionary's entries, so there the values are compared and not the buffers.
          const [original, copy] = [subject.table, restored].map((table) => table.getChildAt(0));
          const isSame =
            restored.schema.dictionaries.size > 0 ? String(original) === String(copy) : isRestored(restored, subject);
          const bytes = file.length - write(new Table(subject.table.schema)).length;
          return isSame
            ? { bytes, encodeSeconds, decodeSeconds, unitStages: [], methods: [compression.toLowerCase()] }
            : undefined;
        } catch {
          // Parquet lacks some of Arrow's types, and the study's notes say which columns it missed.
          return undefined;
        }
      },
    };
  });
}
