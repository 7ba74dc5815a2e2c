// Copies of types and fields with something changed.
import { type DataType, Field } from 'apache-arrow';

/** Any copy of apache-arrow keeps a type's parameters as plain members, so this needs no case for each class. */
export function typeWith<Type extends DataType>(type: Type, members: Partial<Type>): Type {
  return Object.assign(Object.create(Object.getPrototypeOf(type)), type, members);
}

export function fieldWith(
  field: Field,
  changes: Partial<Pick<Field, 'name' | 'type' | 'nullable' | 'metadata'>>,
): Field {
  const { name, type, nullable, metadata } = { ...field, ...changes };
  return new Field(name ?? '', type, nullable, metadata);
}
