// apache-arrow leaves an empty name out of a serialised schema, and Polars then refuses the whole file. Such names are
// common, since pandas and R give one to the index column of a CSV file.
import { type DataType, type Field, Schema } from 'apache-arrow';
import { childFields, isDictionary } from '../../arrow/layout.js';
import { fieldWith, typeWith } from '../../arrow/retype.js';

/** apache-arrow hands any truthy name to FlatBuffers, which accepts UTF-8 bytes in place of a string. */
const EMPTY_NAME = new Uint8Array(0) as unknown as string;

function typeWithNames(type: DataType): DataType {
  if (isDictionary(type)) return typeWith(type, { dictionary: typeWithNames(type.dictionary) });
  const children = childFields(type).map(fieldWithName);
  return children.length > 0 ? typeWith(type, { children }) : type;
}

function fieldWithName(field: Field): Field {
  return fieldWith(field, { name: field.name || EMPTY_NAME, type: typeWithNames(field.type) });
}

/** Returns a schema whose empty names apache-arrow's writers will write. It is fit for no other use. */
export function keepingEmptyNames({ fields, metadata }: Schema): Schema {
  return new Schema(fields.map(fieldWithName), metadata);
}
