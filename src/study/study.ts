// Measures every column of a table under every setting.

import { Schema, Table } from 'apache-arrow';
import { checkTable, repairedSchema, selectColumns } from '../arrow/tables.js';
import { checkBoolean, checkChoice, checkKeys } from '../common/arguments.js';
import { sum } from '../common/bytes.js';
import { ColpressError, located } from '../common/errors.js';
import type { TableSource } from '../formats/table-source.js';
import { buffersOf } from './buffers.js';
import {
  type Contender,
  codecContenders,
  colpressContenders,
  type Measurement,
  parquetContenders,
} from './contenders.js';
import { loadParquet } from './parquet-wasm.js';
import { SLICE_ROWS, type Slice, sampleSlices, slicesOf } from './slices.js';
import { figuresOf, summarize, sumStages } from './summary.js';
import type { Amounts, ColumnStudy, Result, Study, StudyOptions, WholeStudy } from './types.js';
import { joinWholes, measureWhole, RELATING_LEVELS } from './whole.js';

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

/** For one column: each contender's measurements, slice by slice. */
type Tally = (Measurement & Amounts)[][];

async function peerContenders(notes: string[]): Promise<Contender[]> {
  try {
    return [...codecContenders(), ...parquetContenders(await loadParquet())];
  } catch (error) {
    if (!(error instanceof ColpressError)) throw error;
    notes.push(`${error.message}.`);
    return codecContenders();
  }
}

function measureColumn(
  slice: Slice,
  schema: Schema,
  index: number,
  contenders: readonly Contender[],
  tally: Tally,
): void {
  const batches = slice.batches.map((batch) => selectColumns(batch, schema, [index]));
  const buffers = buffersOf(
    schema.fields[0].type,
    batches.map((batch) => batch.data.children[0]),
  );
  const amounts = { rowCount: slice.end - slice.start, plainBytes: sum(buffers, (bytes) => bytes.length) };
  for (const [place, contender] of contenders.entries()) {
    const measurement = contender.measure({ table: new Table(schema, batches), buffers });
    if (measurement) tally[place].push({ ...measurement, ...amounts });
  }
}

function resultOf(contender: Contender, parts: Tally[number]): Result {
  return {
    ...figuresOf(contender, parts),
    ...(contender.options && { options: contender.options }),
    methods: [...new Set(parts.flatMap((part) => part.methods))],
    stages: sumStages(parts.flatMap((part) => part.unitStages)),
  };
}

export async function studySource(
  { schema, batches, notes: readingNotes, fileBytes }: TableSource,
  name: string,
  options: StudyOptions,
): Promise<Study> {
  checkKeys('options', options, OPTION_KEYS);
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
  const wholes: WholeStudy[] = [];
  const wholeLevels = RELATING_LEVELS.filter((level) =>
    contenders.some((contender) => contender.options?.level === level),
  );
  for await (const slice of sample) {
    ranges.push([slice.start, slice.end]);
    for (const [index, field] of schema.fields.entries()) {
      options.onProgress?.(field.name);
      // A pause lets a page paint, and a signal arrive.
      await new Promise((resolve) => setTimeout(resolve));
      options.signal?.throwIfAborted();
      located({ column: field.name }, () =>
        measureColumn(slice, new Schema([field]), index, contenders, tallies[index]),
      );
    }
    if (schema.fields.length > 1) wholes.push(...wholeLevels.map((level) => measureWhole(slice, schema, level)));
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
        whole: joinWholes(wholes),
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
