// Several files as one: a footer whose units lie in one long row of all their bytes.

import type { DataType } from 'apache-arrow';
import { layoutOf } from '../../arrow/layout.js';
import { invalid } from '../../common/errors.js';
import { enforceLimit, type Limits } from '../../common/limits.js';
import { type Chunk, type Footer, type RowGroup, type Segment, unitsOf, withReferred } from './footer.js';
import { nullChunk } from './null-chunk.js';
import { keysOf, uniteSchemas } from './unite-schemas.js';

/** Files lie this far apart, so that no read spans two. */
const GAP_BYTES = 2 ** 20;
/** Every footer is held in memory. */
export const MAX_FILES = 100_000;

export interface NamedFooter {
  readonly name: string;
  readonly footer: Footer;
}

export interface Joined {
  readonly footer: Footer;
  /** Which file an offset lies in, and where in it. */
  locate(offset: number): { file: number; offset: number };
}

export function checkFileCount(count: number): void {
  if (count === 0) throw invalid('the list of files is empty');
  enforceLimit('the number of files', count, 'files in one table', MAX_FILES);
}

/** Gives one file's chunks the table's types. Segments that were shared stay shared within each dictionary. */
class Retyper {
  private readonly segments: Map<number, Map<Segment, Segment>> = new Map();

  chunk(chunk: Chunk, type: DataType, layout = layoutOf(type, chunk.name)): Chunk {
    const dictionaries = layout.dictionaries.map(({ id, dictionary }, index) =>
      this.segment(chunk.dictionaries[index], id, dictionary),
    );
    return { ...chunk, type, layout, dictionaries };
  }

  private segment(last: Segment, id: number, type: DataType): Segment {
    const known = this.segments.get(id) ?? new Map<Segment, Segment>();
    this.segments.set(id, known);
    const missing: Segment[] = [];
    for (let next: Segment | undefined = last; next && !known.has(next); next = next.previous) missing.push(next);
    for (const old of missing.reverse())
      known.set(old, { id, previous: old.previous && known.get(old.previous), chunk: this.chunk(old.chunk, type) });
    return known.get(last) as Segment;
  }
}

/** The footers are used up: their units become those of the joined one. */
export function joinFooters(files: readonly NamedFooter[], limits: Limits): Joined {
  if (files.length === 1) return { footer: files[0].footer, locate: (offset) => ({ file: 0, offset }) };
  const notes: string[] = [];
  const { schema, keys } = uniteSchemas(
    files.map(({ name, footer }) => ({ name, schema: footer.schema })),
    notes,
  );
  enforceLimit('the number of columns', keys.length, 'maxColumns', limits.maxColumns);
  const layouts = schema.fields.map(({ type, name }) => layoutOf(type, name));
  const stride = files.reduce((most, { footer }) => Math.max(most, footer.fileBytes), 0) + GAP_BYTES;
  const groups: RowGroup[] = [];
  let rowCount = 0;
  for (const [place, { name: file, footer }] of files.entries()) {
    for (const unit of withReferred(unitsOf(footer.groups.flatMap((group) => group.chunks))))
      Object.assign(unit, { file, offset: place * stride + unit.offset });
    const indexes = new Map(keysOf(footer.schema).map((key, index) => [key, index]));
    const retyper = new Retyper();
    for (const group of footer.groups) {
      const chunks = schema.fields.map(({ name, type }, column) => {
        const own = group.chunks[indexes.get(keys[column]) ?? -1];
        return own?.type.typeId === type.typeId
          ? retyper.chunk(own, type, layouts[column])
          : nullChunk(name, type, group.rowCount);
      });
      groups.push({ ...group, firstRow: rowCount, chunks });
      rowCount += group.rowCount;
    }
  }
  const formatVersion = files.reduce((highest, { footer }) => Math.max(highest, footer.formatVersion), 1);
  return {
    footer: { formatVersion, fileBytes: files.length * stride, schema, rowCount, groups, notes: [...new Set(notes)] },
    locate: (offset) => ({ file: Math.floor(offset / stride), offset: offset % stride }),
  };
}
