// Totals and recommendations from the measurements of single columns.
import { sum } from '../common/bytes.js';
import type { ColumnOptions } from '../unit/settings.js';
import { LEAST_TIMED_BYTES } from './timing.js';
import type { Amounts, ColumnStudy, FieldSize, Figures, Goal, InputStudy, Result, Stage, Study } from './types.js';

/** For speed, the fastest setting among those within this factor of the smallest. */
const SIZE_TOLERANCE = 2;
/** The levels from the quickest to decode to the slowest, as they are on most tables. */
const USUAL_SPEED_ORDER: readonly string[] = ['none', 'fast', 'low', 'middle', 'small', 'high', 'smallest'];
/** A setting has to be this many times as quick to overturn that order, since short timings vary from run to run. */
const CLEAR_LEAD = 1.5;
const STAGE_ORDER: readonly string[] = [
  'raw',
  'digits',
  'numeric',
  'delta2',
  'xor',
  'dictionary',
  'delta',
  'rle',
  'lz4',
  'zlib',
];
const LEAST_SECONDS = 1e-6;
/** A sum of times can be trusted if this much of it can, since the errors of the rest partly cancel out. */
const LEAST_STEADY_SHARE = 0.5;

function groupBy<Item>(items: Iterable<Item>, keyOf: (item: Item) => string): Map<string, Item[]> {
  const groups = new Map<string, Item[]>();
  for (const item of items) {
    const group = groups.get(keyOf(item)) ?? [];
    groups.set(keyOf(item), group);
    group.push(item);
  }
  return groups;
}

export function figuresOf(
  { setting, family }: Pick<Figures, 'setting' | 'family'>,
  parts: readonly Amounts[],
): Figures {
  const [rowCount, plainBytes, bytes, encodeSeconds, decodeSeconds] = (
    ['rowCount', 'plainBytes', 'bytes', 'encodeSeconds', 'decodeSeconds'] as const
  ).map((key) => sum(parts, (part) => part[key]));
  const [encodeSpeed, decodeSpeed] = [encodeSeconds, decodeSeconds].map(
    (seconds) => plainBytes / 1e6 / Math.max(seconds, LEAST_SECONDS),
  );
  const isSteady = (flag: 'isEncodeSteady' | 'isDecodeSteady', time: 'encodeSeconds' | 'decodeSeconds'): boolean =>
    plainBytes >= LEAST_TIMED_BYTES * parts.length &&
    sum(parts, (part) => (part[flag] ? part[time] : 0)) >= LEAST_STEADY_SHARE * sum(parts, (part) => part[time]);
  const ratio = plainBytes / Math.max(1, bytes);
  const bitsPerValue = (8 * bytes) / Math.max(1, rowCount);
  return {
    setting,
    family,
    rowCount,
    plainBytes,
    bytes,
    ratio,
    bitsPerValue,
    encodeSeconds,
    decodeSeconds,
    encodeSpeed,
    decodeSpeed,
    isEncodeSteady: isSteady('isEncodeSteady', 'encodeSeconds'),
    isDecodeSteady: isSteady('isDecodeSteady', 'decodeSeconds'),
  };
}

/** A unit that skipped a stage counts there with its size after the stage before. */
export function sumStages(units: readonly (readonly Stage[])[]): Stage[] {
  return STAGE_ORDER.flatMap((name, rank) => {
    if (!units.some((stages) => stages.some((stage) => stage.name === name))) return [];
    return {
      name,
      bytes: sum(units, (stages) => stages.findLast((stage) => STAGE_ORDER.indexOf(stage.name) <= rank)?.bytes ?? 0),
    };
  });
}

export function sumFields(parts: readonly FieldSize[]): FieldSize[] {
  const fields = [...groupBy(parts, (part) => part.name)].map(([name, own]) => ({
    name,
    bytes: sum(own, (part) => part.bytes),
  }));
  return fields.sort((one, other) => other.bytes - one.bytes);
}

function totalsOf(columns: readonly ColumnStudy[]): Figures[] {
  const bySetting = groupBy(
    columns.flatMap((column) => column.results),
    (result) => result.setting,
  );
  return [...bySetting.values()].map((results) => figuresOf(results[0], results));
}

/** The first word of a setting's name, such as `high` or `parquet`. */
export function levelOf(setting: string): string {
  return setting.split(' ')[0];
}

function isClearlyQuicker(one: Figures, other: Figures): boolean {
  return one.isDecodeSteady && other.isDecodeSteady && CLEAR_LEAD * one.decodeSeconds < other.decodeSeconds;
}

function choose(figures: readonly Figures[], goal: Goal): string | undefined {
  const own = figures.filter(({ family }) => family === 'colpress').sort((one, other) => one.bytes - other.bytes);
  if (goal === 'size' || own.length === 0) return own[0]?.setting;
  const rankOf = ({ setting }: Figures): number => USUAL_SPEED_ORDER.indexOf(levelOf(setting));
  return own
    .filter(({ bytes }) => bytes <= SIZE_TOLERANCE * own[0].bytes)
    .sort((one, other) => rankOf(one) - rankOf(other))
    .reduce((best, rival) => (isClearlyQuicker(rival, best) ? rival : best)).setting;
}

/** Totals the columns whose types have the same name. */
export function totalsByType(columns: readonly ColumnStudy[], nameOf: (type: string) => string): Study['byType'] {
  return [...groupBy(columns, (column) => nameOf(column.type))].map(([type, own]) => ({ type, totals: totalsOf(own) }));
}

export function resultFor({ results }: ColumnStudy, setting: string | undefined): Result | undefined {
  return results.find((result) => result.setting === setting);
}

/** Columns of one name get one recommendation, since options go by name. */
export function summarize(inputs: readonly InputStudy[], measured: readonly ColumnStudy[], goal: Goal): Study {
  const byName = [...groupBy(measured, (column) => column.name)];
  const chosen = new Map(byName.map(([name, namesakes]) => [name, choose(totalsOf(namesakes), goal)]));
  const options = byName.flatMap(([name, namesakes]): [string, ColumnOptions][] => {
    const { rowsPerUnit: _, ...own } =
      namesakes.flatMap((column) => resultFor(column, chosen.get(name)) ?? [])[0]?.options ?? {};
    return chosen.get(name) ? [[name, own]] : [];
  });
  return {
    goal,
    inputs,
    columns: measured.map((column) => ({ ...column, recommended: chosen.get(column.name) })),
    totals: totalsOf(measured),
    byType: totalsByType(measured, String),
    recommendation: { columns: Object.fromEntries(options) },
  };
}

export function mergeStudies(studies: readonly Study[], goal: Goal = 'size'): Study {
  return summarize(
    studies.flatMap((one) => one.inputs),
    studies.flatMap((one) => one.columns),
    goal,
  );
}
