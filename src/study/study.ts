// Measures every column of a table under every setting.

import { type Field, type RecordBatch, Schema, Table } from 'apache-arrow';
import { checkTable, repairedSchema, selectColumns, sliceBatch } from '../arrow/tables.js';
import { checkBoolean, checkChoice, checkKeys } from '../common/arguments.js';
import { sum } from '../common/bytes.js';
import { ColpressError, located, placed } from '../common/errors.js';
import { pauseIfDue } from '../common/signals.js';
import type { TableSource } from '../formats/table-source.js';
import { includeWritingKernels } from '../kernels/kernel-module.js';
import { buffersOf } from './buffers.js';
import { type Contender, codecContenders, colpressContenders, type Measurement, type Subject } from './contenders.js';
import { loadParquetContenders } from './parquet-loader.js';
import { SLICE_ROWS, type Slice, sampleSlices, slicesOf } from './slices.js';
import { figuresOf, sumFields, summarize, sumStages } from './summary.js';
import { LEAST_TIMED_BYTES, once, type Timer, timed, warming } from './timing.js';
import type { Amounts, ColumnStudy, Result, Study, StudyOptions } from './types.js';
import { fileSizesOf, measureWhole, relationsByLevel, type WholeFile } from './whole.js';

const OPTION_KEYS: readonly string[] = [
  'levels',
  'sublevels',
  'tsdb',
  'rowsPerUnit',
  'peers',
  'all',
  'goal',
  'onProgress',
  'signal',
];

/** Warming up takes this many rows of up to this many columns. */
const WARMING_ROWS = 8192;
const WARMING_COLUMNS = 6;

/** For one column: each contender's measurements, slice by slice. */
type Tally = (Measurement & Amounts)[][];

async function peerContenders(notes: string[]): Promise<Contender[]> {
  try {
    return [...codecContenders(), ...(await loadParquetContenders())];
  } catch (error) {
    if (!(error instanceof ColpressError)) throw error;
    notes.push(`${error.message}.`);
    return codecContenders();
  }
}

function subjectOf(all: readonly RecordBatch[], field: Field, index: number): Subject {
  const schema = new Schema([field]);
  const batches = all.map((batch) => selectColumns(batch, schema, [index]));
  const chunks = batches.map((batch) => batch.data.children[0]);
  return {
    table: new Table(schema, batches),
    buffers: located({ column: field.name }, () => buffersOf(field.type, chunks)),
  };
}

function measured(contender: Contender, subject: Subject, timer: Timer): Promise<Measurement | undefined> {
  const column = subject.table.schema.fields[0].name;
  return contender.measure(subject, timer).catch((error) => Promise.reject(placed({ column }, error)));
}

/** Without this, whatever is measured first would pay for compiling the code that all the others use. */
async function warmUp(
  { batches: [first] }: Slice,
  { fields }: Schema,
  contenders: readonly Contender[],
): Promise<void> {
  const batches = [sliceBatch(first, 0, Math.min(first.numRows, WARMING_ROWS))];
  const firstOfEachType = [...fields.keys()].filter(
    (index) => fields.findIndex(({ typeId }) => typeId === fields[index].typeId) === index,
  );
  for (const index of [...new Set([...firstOfEachType, ...fields.keys()])].slice(0, WARMING_COLUMNS))
    for (const contender of contenders) await measured(contender, subjectOf(batches, fields[index], index), warming);
}

async function measureColumn(subject: Subject, contenders: readonly Contender[], tally: Tally): Promise<void> {
  const amounts = { rowCount: subject.table.numRows, plainBytes: sum(subject.buffers, (bytes) => bytes.length) };
  const timer = amounts.plainBytes < LEAST_TIMED_BYTES ? once : timed;
  for (const [place, contender] of contenders.entries()) {
    const measurement = await measured(contender, subject, timer);
    if (!measurement) continue;
    const { encoding, decoding } = measurement;
    tally[place].push({
      ...measurement,
      ...amounts,
      encodeSeconds: encoding.seconds,
      decodeSeconds: decoding.seconds,
      isEncodeSteady: encoding.isSteady,
      isDecodeSteady: decoding.isSteady,
    });
  }
}

function resultOf(contender: Contender, parts: Tally[number]): Result {
  const fields = sumFields(parts.flatMap((part) => part.fields ?? []));
  return {
    ...figuresOf(contender, parts),
    ...(contender.options && { options: contender.options }),
    methods: [...new Set(parts.flatMap((part) => part.methods))],
    stages: sumStages(parts.flatMap((part) => part.unitStages ?? [])),
    ...(fields.length > 0 && { fields }),
  };
}

export async function studySource(
  { schema, batches, notes: readingNotes, fileBytes }: TableSource,
  name: string,
  options: StudyOptions,
): Promise<Study> {
  checkKeys('options', options, OPTION_KEYS);
  includeWritingKernels();
  const goal = checkChoice('goal', options.goal ?? 'size', ['size', 'speed']);
  const notes: string[] = [];
  const contenders = [
    ...colpressContenders(options),
    ...(checkBoolean('peers', options.peers ?? true) ? await peerContenders(notes) : []),
  ];
  const slices = slicesOf(batches, Math.max(SLICE_ROWS, ...(options.rowsPerUnit ?? [])));
  const [sample, knownRows] = checkBoolean('all', options.all ?? false)
    ? [slices, undefined]
    : await sampleSlices(slices);

  const tallies = schema.fields.map((): Tally => contenders.map(() => []));
  const ranges: [number, number][] = [];
  const files: WholeFile[] = [];
  for await (const slice of sample) {
    if (ranges.length === 0) await warmUp(slice, schema, contenders);
    ranges.push([slice.start, slice.end]);
    for (const [index, field] of schema.fields.entries()) {
      options.onProgress?.(field.name);
      // A pause lets a page paint, and a signal arrive.
      await new Promise((resolve) => setTimeout(resolve));
      options.signal?.throwIfAborted();
      await measureColumn(subjectOf(slice.batches, field, index), contenders, tallies[index]);
    }
    for (const contender of contenders) {
      await pauseIfDue(options.signal);
      const file = await measureWhole(slice, schema, contender);
      if (file) files.push(file);
    }
  }

  const columns = schema.fields.map((field, index): ColumnStudy => {
    const isMeasured = (_: Contender, place: number): boolean =>
      ranges.length > 0 && tallies[index][place].length === ranges.length;
    const results = contenders.flatMap((contender, place) =>
      isMeasured(contender, place) ? resultOf(contender, tallies[index][place]) : [],
    );
    if (ranges.length > 0 && results.length < contenders.length)
      notes.push(`Parquet cannot hold ${JSON.stringify(field.name)} exactly, so its totals leave that out.`);
    return { input: name, name: field.name, type: String(field.type), results };
  });
  const exactContenders = contenders.filter((_, place) =>
    tallies.every((tally) => tally[place].length === ranges.length),
  );
  const studiedRows = sum(ranges, ([start, end]) => end - start);
  return summarize(
    [
      {
        name,
        rowCount: knownRows ?? studiedRows,
        studiedRows,
        ranges,
        notes: [...readingNotes, ...notes],
        ...(fileBytes && { fileBytes }),
        whole: schema.fields.length > 1 ? relationsByLevel(files) : [],
        fileSizes: fileSizesOf(files, exactContenders, ranges.length),
      },
    ],
    columns,
    goal,
  );
}

/** Measures size and speed for each column at each level, beside plain codecs and Parquet. Every round trip is checked. */
export async function study(table: Table, options: StudyOptions = {}): Promise<Study> {
  const { schema, batches } = checkTable(table);
  return studySource(
    { schema: new Schema(repairedSchema(schema, batches[0]).fields), batches, notes: [] },
    'table',
    options,
  );
}
