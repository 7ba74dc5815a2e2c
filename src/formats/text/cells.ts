// Any Arrow value as a cell of text: flat ones as they are, nested ones as JSON.

import { type Data, type DataType, type Field, type FixedSizeList, Type, type Union, UnionMode } from 'apache-arrow';
import { extensionOf, JSON_EXTENSION } from '../../arrow/extensions.js';
import { isDictionary, isList, ownLeafType } from '../../arrow/layout.js';
import { offsetAt, validityOf, wholePiece } from '../../arrow/pieces.js';
import { bitAt } from '../../common/bitmap.js';
import { corrupt } from '../../common/errors.js';
import { parseIfJson } from '../json/records.js';
import { integerGetter, leafOf, type Printer, scalarPrinter } from './scalars.js';

const PASSAGE_CHARACTERS = 2 ** 18;

export type CellPrinter = (row: number) => string | null;
export type JsonStyle = 'json' | 'json without null keys';
export type Style = 'plain' | JsonStyle;

/** Nested values are JSON in any style. */
function styleInside(style: Style): JsonStyle {
  return style === 'plain' ? 'json' : style;
}

/** Whether the type's text is a number or a boolean, which JSON and spreadsheets take as it is. */
export function isLiteral(type: DataType): boolean {
  if (isDictionary(type)) return isLiteral(type.dictionary);
  return [Type.Int, Type.Float, Type.Decimal, Type.Duration, Type.Bool].includes(type.typeId);
}

/** The fields' names, with a number after each that has come before. */
export function distinctKeys(fields: readonly Field[]): string[] {
  const taken = new Set(fields.map(({ name }) => name ?? ''));
  const counts = new Map<string, number>();
  return fields.map((field) => {
    const name = field.name ?? '';
    let count = (counts.get(name) ?? 0) + 1;
    while (count > 1 && taken.has(`${name}_${count}`)) count++;
    counts.set(name, count);
    const key = count > 1 ? `${name}_${count}` : name;
    taken.add(key);
    return key;
  });
}

/** The rows' lines, joined into passages of a size that is quick to write. */
export function* linesOf(rowCount: number, print: Printer): Generator<string> {
  let passage = '';
  for (let row = 0; row < rowCount; row++) {
    passage += `${print(row)}\n`;
    if (passage.length < PASSAGE_CHARACTERS && row + 1 < rowCount) continue;
    yield passage;
    passage = '';
  }
}

/** Within JSON, the text of a field that is marked as JSON stands for itself. Text that only claims to be stays a string. */
function childPrinter({ type, children }: Data, index: number, style: Style): CellPrinter {
  const field: Field = type.children[index];
  const { kind } = ownLeafType(isDictionary(field.type) ? field.type.dictionary : field.type);
  if (style === 'plain' || kind !== 'text' || extensionOf(field) !== JSON_EXTENSION)
    return cellPrinter(children[index], style);
  const print = cellPrinter(children[index], 'plain');
  return (row) => {
    const text = print(row);
    if (text === null) return null;
    // In JSON a line break can only be white space, and it must not end the record's line.
    return parseIfJson(text) === undefined ? JSON.stringify(text) : text.replace(/[\r\n]+/g, ' ');
  };
}

/** Prints a row of struct data as a JSON object. */
export function objectPrinter(data: Data, style: JsonStyle = 'json'): Printer {
  const members = distinctKeys(data.type.children).map(
    (key, index) => [JSON.stringify(key), childPrinter(data, index, style)] as const,
  );
  if (style === 'json without null keys') {
    return (row) => {
      let text = '';
      for (const [key, print] of members) {
        const value = print(row);
        if (value !== null) text += `,${key}:${value}`;
      }
      return `{${text.slice(1)}}`;
    };
  }
  return (row) => `{${members.map(([key, print]) => `${key}:${print(row)}`).join(',')}}`;
}

/** `get` of each element in a row of list data. */
export function elementsOf<Value>(data: Data, row: number, get: (element: number) => Value): Value[] {
  const startOf = (at: number): number =>
    isList(data.type) ? offsetAt(data, at) : at * (data.type as FixedSizeList).listSize;
  const start = startOf(row);
  return Array.from({ length: startOf(row + 1) - start }, (_, index) => get(start + index));
}

function arrayPrinter(data: Data, style: JsonStyle): Printer {
  const print = childPrinter(data, 0, style);
  return (row) => `[${elementsOf(data, row, print).map(String).join(',')}]`;
}

/** Reads dictionary data through getters for the chunks of its entries. */
export function entryGetter<Value>(
  data: Data,
  getterFor: (chunk: Data) => (row: number) => Value,
): (row: number) => Value {
  const codeAt = integerGetter(leafOf(data));
  const chunks = (data.dictionary?.data ?? []).map((chunk) => [chunk.length, getterFor(chunk)] as const);
  return (row) => {
    let entry = Number(codeAt(row));
    for (const [length, get] of chunks) {
      if (entry >= 0 && entry < length) return get(entry);
      entry -= length;
    }
    throw corrupt(`the dictionary has no entry ${codeAt(row)}`);
  };
}

function valuePrinter(data: Data, style: Style): CellPrinter {
  const { type, typeId } = data;
  if (isDictionary(type)) return entryGetter(data, (chunk) => cellPrinter(chunk, style));
  if (typeId === Type.Struct) return objectPrinter(data, styleInside(style));
  if (typeId === Type.FixedSizeList || isList(type)) return arrayPrinter(data, styleInside(style));
  if (typeId === Type.Union) {
    const { mode, typeIdToChildIndex } = type as Union;
    const printers = data.children.map((_, index) => childPrinter(data, index, style));
    return (row) =>
      printers[typeIdToChildIndex[data.typeIds[row]]](mode === UnionMode.Dense ? offsetAt(data, row) : row);
  }
  const print = scalarPrinter(type, leafOf(data));
  if (style === 'plain') return print;
  if (!isLiteral(type)) return (row) => JSON.stringify(print(row));
  // JSON has no NaN or infinities, so those become strings.
  return typeId === Type.Float ? (row) => print(row).replace(/^(NaN|-?Infinity)$/, '"$1"') : print;
}

export function cellPrinter(data: Data, style: Style): CellPrinter {
  if (data.length === 0) return () => null;
  const validity = validityOf(wholePiece(data));
  const print = valuePrinter(data, style);
  return validity ? (row) => (bitAt(validity, row) ? print(row) : null) : print;
}
