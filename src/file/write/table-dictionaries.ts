// Follows all the Arrow dictionaries of a table that is being written. Fields that share a dictionary go on sharing it.
import type { Data, DataType, Dictionary } from 'apache-arrow';
import { dictionariesOf, flatten } from '../../arrow/flatten.js';
import type { ColumnLayout } from '../../arrow/layout.js';
import type { Piece } from '../../arrow/pieces.js';
import { located } from '../../common/errors.js';
import { concatLeaves, type Leaf } from '../../common/leaf.js';
import { DictionaryMerge, type GroupDictionary, sharedChunks } from './dictionary-merge.js';

/** The chunks of each dictionary of a column, in the order of its layout. */
export type Dictionaries = readonly (readonly Data[])[];

interface Column {
  readonly name: string;
  readonly type: DataType;
  readonly layout: ColumnLayout;
}

/** A field whose type is a dictionary, named by its column and its index among that column's dictionaries. */
interface Use {
  readonly column: number;
  readonly index: number;
  readonly type: Dictionary;
}

function isSameDictionary(one: readonly Data[], other: readonly Data[]): boolean {
  return one.length === other.length && sharedChunks(one, other) === one.length;
}

function groupBy<Item, Key>(items: readonly Item[], keyOf: (item: Item) => Key): Item[][] {
  const groups = new Map<Key, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key)?.push(item);
  }
  return [...groups.values()];
}

/** Returns a column's leaves in a row group, and the dictionaries that their codes point into. */
export function flattenColumn(
  { type, layout }: Column,
  column: number,
  batches: readonly Piece[],
  dictionaries: readonly GroupDictionary[],
): { leaves: Leaf[]; dictionaries: Dictionaries } {
  const pieces = batches.map((piece) => ({ ...piece, data: piece.data.children[column] }));
  const chunks = dictionaries.map((dictionary) => dictionary.chunks);
  if (!dictionaries.some(({ recode }) => recode)) return { leaves: flatten(type, pieces), dictionaries: chunks };
  const leavesByPiece = pieces.map((piece, number) => {
    const own = flatten(type, [piece]);
    for (const [index, place] of layout.codeLeaves.entries())
      own[place] =
        dictionaries[index].recode?.(own[place], batches[number].data, layout.dictionaries[index]) ?? own[place];
    return own;
  });
  const leaves = layout.leaves.map((leaf, place) =>
    concatLeaves(
      leaf.type,
      leavesByPiece.map((own) => own[place]),
    ),
  );
  return { leaves, dictionaries: chunks };
}

export class TableDictionaries {
  /**
   * Each list has uses that have had the same dictionary in every batch so far. Having the same id does not ensure
   * that.
   */
  private sharers: Use[][];
  /** There is one merge for each list of sharers, once the first batch has come. */
  private merges?: DictionaryMerge[];

  constructor(private readonly columns: readonly Column[]) {
    const uses = columns.flatMap(({ layout }, column) =>
      layout.dictionaries.map((type, index) => ({ column, index, type })),
    );
    this.sharers = groupBy(uses, (use) => use.type.id);
  }

  /** Returns a function that finds the chunks of a use's dictionary in the batch. */
  private dictionariesIn(batch: Data): (use: Use) => readonly Data[] {
    const byColumn: Dictionaries[] = [];
    return ({ column, index }) => {
      byColumn[column] ??= dictionariesOf(this.columns[column].type, batch.children[column]);
      return byColumn[column][index];
    };
  }

  /** Records a batch's dictionaries. If this returns false, end the row group and call `restart`. */
  join(batch: Data, startsGroup: boolean): boolean {
    const { merges } = this;
    if (!merges) return false;
    const chunksOf = this.dictionariesIn(batch);
    return this.sharers.every(([first, ...others], number) => {
      const chunks = chunksOf(first);
      if (!others.every((use) => isSameDictionary(chunksOf(use), chunks))) return false;
      return located({ column: this.columns[first.column].name }, () =>
        merges[number].join(batch, chunks, startsGroup),
      );
    });
  }

  /** Forgets the earlier batches. */
  restart(batch: Data): void {
    const chunksOf = this.dictionariesIn(batch);
    this.sharers = this.sharers.flatMap((uses) => {
      const [first] = uses;
      return groupBy(uses, (use) => (isSameDictionary(chunksOf(use), chunksOf(first)) ? first : chunksOf(use)));
    });
    this.merges = this.sharers.map(
      (uses) =>
        new DictionaryMerge(
          uses.map((use) => use.type),
          chunksOf(uses[0]),
        ),
    );
  }

  isReplaced(before: Data, after: Data): boolean {
    const [earlier, later] = [before, after].map((batch) => this.dictionariesIn(batch));
    return this.sharers.some(([use]) => sharedChunks(earlier(use), later(use)) < earlier(use).length);
  }

  /** Returns the row group's dictionaries by column, or undefined if the orders of some contradict each other. */
  finish(): GroupDictionary[][] | undefined {
    const byColumn = this.columns.map((): GroupDictionary[] => []);
    for (const [number, uses] of this.sharers.entries()) {
      const dictionary = this.merges?.[number].finish();
      if (!dictionary) return undefined;
      for (const { column, index } of uses) byColumn[column][index] = dictionary;
    }
    return byColumn;
  }
}
