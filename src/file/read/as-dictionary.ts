// Implements the option `dictionary`, which returns string columns as Arrow dictionaries, straight from their stored
// codes and entries.

import { type Data, Dictionary, Int32, type Schema, Vector } from 'apache-arrow';
import { assembleFlat, assembleFrom } from '../../arrow/assemble.js';
import { flatten } from '../../arrow/flatten.js';
import { isDictionary, ownLeafType } from '../../arrow/layout.js';
import { wholePiece } from '../../arrow/pieces.js';
import { intersectBits } from '../../common/bitmap.js';
import { invalid } from '../../common/errors.js';
import { VARIABLE_WIDTH } from '../../common/leaf.js';
import { openUnit } from '../../unit/open-unit.js';
import { type CodedLeaf, codedLeafOf } from '../../unit/references.js';
import { chunkOf, type Selected, selectFields } from '../format/fields.js';
import type { Chunk, Footer } from '../format/footer.js';
import { presenceOfParents } from './chunk-decoder.js';
import { type Steps, together } from './steps.js';
import type { UnitReader } from './unit-reader.js';

/** `true` selects the string and binary columns that are stored as dictionaries. A list selects columns by name. */
export type DictionaryOption = boolean | readonly string[];

function holdsStrings({ field }: Selected): boolean {
  return ownLeafType(field.type).width === VARIABLE_WIDTH;
}

/** Tells whether most of the column's rows are stored as a dictionary. A same-value unit counts as a dictionary. */
function* isStoredAsCodes({ groups }: Footer, selected: Selected): Steps<boolean> {
  if (!holdsStrings(selected)) return false;
  let presumed: boolean | undefined;
  let lead = 0;
  for (const group of groups) {
    for (const unit of chunkOf(group, selected).leaves[0]) {
      const { storage, hasCodes, rowCount } = unit;
      // Format version 1 does not record this, so the first such unit is read, and stands for the others.
      if (storage === 'stored' && hasCodes === undefined)
        presumed ??= (yield [unit]).briefly(unit, (stored) => openUnit(stored).codes?.() !== undefined);
      if (storage !== 'all-null') lead += storage === 'same-value' || (hasCodes ?? presumed) ? rowCount : -rowCount;
    }
  }
  return lead > 0;
}

function* choose(footer: Footer, fields: readonly Selected[], option: DictionaryOption): Steps<boolean[]> {
  if (option === true) return yield* together(fields.map((selected) => isStoredAsCodes(footer, selected)));
  if (option === false) return [];
  if (!Array.isArray(option)) throw invalid('dictionary must be true, false or an array of column names');
  const names = new Set<string>(option);
  for (const name of names) {
    const { field } = selectFields(footer.schema, [name])[0];
    if (!isDictionary(field.type) && ownLeafType(field.type).width !== VARIABLE_WIDTH)
      throw invalid(`dictionary names ${JSON.stringify(name)}, which is ${field.type}, and not strings or binary`);
  }
  return fields.map((selected) => names.has(selected.field.name) && holdsStrings(selected));
}

/** Finds the dictionary type, if any, that each field is to be returned as. */
export function* dictionaryTypes(
  footer: Footer,
  fields: readonly Selected[],
  option: DictionaryOption = false,
): Steps<(Dictionary | undefined)[]> {
  const chosen = yield* choose(footer, fields, option);
  let id = firstFreeId(footer.schema);
  return chosen.map((isChosen, index) =>
    isChosen ? new Dictionary(fields[index].field.type, new Int32(), id++) : undefined,
  );
}

function firstFreeId({ dictionaries }: Schema): number {
  return [...dictionaries.keys()].reduce((free, id) => Math.max(free, id + 1), 0);
}

function dataOf(type: Dictionary, { codes, entries }: CodedLeaf): Data {
  return assembleFrom(type, [codes], [new Vector([assembleFlat(type.dictionary, entries)])]);
}

export function decodeAsDictionary(chunk: Chunk, type: Dictionary, reader: UnitReader): Data {
  const { codes, entries } = reader.coded(chunk.leaves[0], chunk.layout.leaves[0].type);
  const validity = intersectBits(codes.validity, presenceOfParents(chunk, reader));
  return dataOf(type, { codes: { ...codes, validity }, entries });
}

/** Builds a dictionary from rows that have already been decoded, as by `take`. */
export function toDictionary(data: Data, type: Dictionary): Data {
  return dataOf(type, codedLeafOf(flatten(data.type, [wholePiece(data)])[0]));
}
