import type { RecordBatch, Schema } from 'apache-arrow';

/** A table that is read from front to back, once. */
export interface TableSource {
  readonly schema: Schema;
  readonly batches: AsyncIterable<RecordBatch> | Iterable<RecordBatch>;
  /** Set where the schema was inferred from text: what was assumed, and why columns were kept as text. */
  readonly notes?: readonly string[];
  /** Whether an Arrow dictionary is replaced on the way, which an IPC file cannot hold. */
  readonly replacesDictionaries?: boolean;
}

/** How to read CSV, TSV and JSON Lines. */
export interface TextOptions {
  /** Types by column name, such as `{ zip: 'utf8', price: 'decimal(10,2)' }`. */
  types?: Record<string, string>;
  delimiter?: string;
  /** Any name that iconv-lite knows. */
  encoding?: string;
  /** The cells that mean null, in every column. */
  nulls?: readonly string[];
  /** Whether the first row holds the names. Default true. */
  header?: boolean;
}

/** Thrown by a source that trusted its first rows, when later ones prove it wrong. Reading again, with care, works. */
export class LateSurprise extends Error {}
