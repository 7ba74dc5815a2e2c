// One column of one row group, handed out by rows, whatever the sizes of its pages.
import { concatBytes, sum } from '../../../common/bytes.js';
import { corrupt } from '../../../common/errors.js';
import { type Leaf, sliceLeaf } from '../../../common/leaf.js';
import type { SchemaNode } from './footer.js';
import { countOfLevel, type Levels, type Page, type PageReader } from './pages.js';

/** The levels of some whole rows, and the stretches of pages that hold their values. */
export interface ColumnRows extends Levels {
  readonly parts: readonly Pick<Page, 'values' | 'dictionary'>[];
}

function joinLevels(pages: readonly Page[], kind: 'definitions' | 'repetitions'): Uint8Array | undefined {
  const parts = pages.flatMap((page) => page[kind] ?? []);
  return parts.length <= 1 ? parts[0] : concatBytes(parts);
}

function bytesPerValue({ values, rowCount }: Leaf): number {
  return values.length / Math.max(1, rowCount);
}

export class ColumnReader {
  /** What is left of the current page. */
  private rest?: Page;

  constructor(
    private readonly pages: PageReader,
    private readonly node: SchemaNode,
  ) {
    this.rest = pages.next();
    if (this.rest?.repetitions?.[0]) throw corrupt('it begins in the middle of a row');
  }

  get dictionary(): Leaf | undefined {
    return this.pages.dictionary;
  }

  get isFinished(): boolean {
    return this.rest === undefined;
  }

  /** About how large the coming entries are, once decoded. */
  get bytesPerEntry(): number {
    return this.rest ? 1 + bytesPerValue(this.rest.dictionary ?? this.rest.values) : 0;
  }

  take(rowCount: number): ColumnRows {
    const taken: Page[] = [];
    let missing = rowCount;
    // A row may go on in the next page, so it ends only where another begins.
    while (this.rest && (missing > 0 || this.rest.repetitions?.[0])) {
      const { repetitions, entryCount } = this.rest;
      let end = repetitions ? 0 : Math.min(missing, entryCount);
      missing -= end;
      for (; repetitions && end < entryCount && (missing > 0 || repetitions[end] > 0); end++)
        if (repetitions[end] === 0) missing--;
      taken.push(this.cut(this.rest, end));
    }
    if (missing > 0) throw corrupt('it has fewer rows than its row group');
    return {
      entryCount: sum(taken, (page) => page.entryCount),
      definitions: joinLevels(taken, 'definitions'),
      repetitions: joinLevels(taken, 'repetitions'),
      parts: taken,
    };
  }

  /** Takes the first `end` entries off the current page. */
  private cut(page: Page, end: number): Page {
    const { entryCount, definitions, repetitions, values } = page;
    if (end === entryCount) {
      this.rest = this.pages.next();
      return page;
    }
    const valueEnd = definitions ? countOfLevel(definitions.subarray(0, end), this.node.definitionLevel) : end;
    const part = (from: number, to: number, own: Leaf): Page => ({
      ...page,
      entryCount: to - from,
      definitions: definitions?.subarray(from, to),
      repetitions: repetitions?.subarray(from, to),
      values: own,
    });
    this.rest = part(end, entryCount, sliceLeaf(values, valueEnd, values.rowCount));
    return part(0, end, sliceLeaf(values, 0, valueEnd));
  }
}
