import type { RecordBatch, Schema, Vector } from 'apache-arrow';
import type { Input } from '../node/input.js';

/** What becomes of an Arrow dictionary that does not stay the same through a table. */
export interface DictionaryHistory {
  /** False where it only grows, and so has one version. */
  readonly isReplaced: boolean;
  /** Each dictionary that it is at some time, grown to its full size. */
  versions(): Iterable<Vector>;
}

/** A table that is read from front to back, once. */
export interface TableSource {
  /** The size of the file, where the table is all of one. */
  readonly fileBytes?: number;
  readonly schema: Schema;
  readonly batches: AsyncIterable<RecordBatch> | Iterable<RecordBatch>;
  /** What was assumed or changed. Readers and writers add to it until the last batch is through. */
  readonly notes: string[];
  /** Set where the schema was inferred from text. */
  readonly isInferred?: boolean;
  /** By dictionary id. Only a `.colp` file knows these beforehand. */
  readonly dictionaryHistories?: ReadonlyMap<number, DictionaryHistory>;
  /** How many nulls each column has. Only a `.colp` file knows that beforehand. */
  readonly nullCounts?: readonly number[];
}

/** How to read CSV, TSV and JSON Lines. */
export interface TextOptions {
  /** Types by column name, such as `{ zip: 'utf8', price: 'decimal(10,2)' }`. */
  types?: Record<string, string>;
  /** Keeps every column that `types` does not name as text. */
  allText?: boolean;
  delimiter?: string;
  /** Any name that iconv-lite knows. */
  encoding?: string;
  /** The cells that mean null, in every column. */
  nulls?: readonly string[];
  /** Whether the first row holds the names. Default true. */
  header?: boolean;
  /** How many lines stand above the table. Default: a title is detected. */
  skipRows?: number;
  /** Lines that start with this are passed over. */
  comment?: string;
  /** Fills rows that have too few fields with nulls. */
  padRows?: boolean;
  /** Reads a row of nothing but delimiters, or in a file of one column an empty line, as a row of nulls. */
  keepEmptyRows?: boolean;
  /** The character around CSV cells, or `none`. Default `"`. */
  quote?: string;
  /** The character before a CSV quote, delimiter or line end that is part of a cell, such as a backslash. */
  escape?: string;
  /** The dotted path of the array that holds the rows inside a JSON document, such as `result.items`. */
  records?: string;
}

// biome-ignore format: a list.
export const TEXT_OPTION_KEYS: readonly (keyof TextOptions)[] = [
  'types', 'allText', 'delimiter', 'encoding', 'nulls', 'header', 'skipRows', 'comment', 'padRows', 'keepEmptyRows',
  'quote', 'escape', 'records',
];

/** A text file that has been surveyed. Files of one table learn their types together. */
export interface TextFile {
  /** Call it once all the files have been surveyed. Files with the same columns give the same object. */
  describe(): TextSchema;
  /** With `isQuiet` it makes no notes on the file, and sets no lines aside, since it will be read again. */
  batches(input: Input, manner?: { readonly isQuiet: boolean }): AsyncGenerator<RecordBatch>;
}

export interface TextSchema {
  readonly schema: Schema;
  /** Whether any value was seen in a leaf, which is numbered within its column. */
  hasValues(column: number, leaf: number): boolean;
}

export interface Trust {
  /** Whether encoding and types are taken from the start of the text, at the risk of a `LateSurprise`. */
  readonly trustsStart: boolean;
}

/** Thrown by a source that trusted its first rows, when later ones prove it wrong. Reading again, with care, works. */
export class LateSurprise extends Error {}
