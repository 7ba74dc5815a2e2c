// Tables as JSON Lines, or as one JSON array of objects.
import { type Field, Type } from 'apache-arrow';
import { isDictionary } from '../../arrow/layout.js';
import type { TableSource } from '../table-source.js';
import { distinctKeys, type JsonStyle, linesOf, objectPrinter } from '../text/cells.js';

function noteRenamedKeys(fields: readonly Field[], notes: string[]): void {
  for (const [index, key] of distinctKeys(fields).entries()) {
    const { name, type } = fields[index];
    if (key !== (name ?? ''))
      notes.push(
        `A second ${JSON.stringify(name)} gets the key ${JSON.stringify(key)}, since JSON's keys must differ.`,
      );
    noteInside(type, notes);
  }
}

function noteInside(type: Field['type'], notes: string[]): void {
  if (isDictionary(type)) noteInside(type.dictionary, notes);
  else if (type.typeId === Type.Struct) noteRenamedKeys(type.children, notes);
  else for (const child of type.children ?? []) noteInside(child.type, notes);
}

export async function* writeJsonLines(
  { schema, batches, notes }: TableSource,
  style: JsonStyle,
): AsyncGenerator<string> {
  noteRenamedKeys(schema.fields, notes);
  for await (const { data } of batches) yield* linesOf(data.length, objectPrinter(data, style));
}

export async function* writeJsonArray(
  { schema, batches, notes }: TableSource,
  style: JsonStyle,
): AsyncGenerator<string> {
  noteRenamedKeys(schema.fields, notes);
  let opening = '[';
  for await (const { data } of batches) {
    const print = objectPrinter(data, style);
    yield* linesOf(data.length, (row) => {
      const line = opening + print(row);
      opening = ',';
      return line;
    });
  }
  yield opening === '[' ? '[]\n' : ']\n';
}
