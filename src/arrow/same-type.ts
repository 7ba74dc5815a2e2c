// Whether the data of one Arrow type can pass for another's without changing what its values mean.
import { type DataType, type Field, type Timestamp, Type } from 'apache-arrow';
import { childFields, isDictionary } from './layout.js';
import { isSameLayout } from './schema-codec.js';

const NAMES_OF_UTC = /^(?:(?:Etc\/)?UTC|Z|[+-]00:?00)$/i;

/** The empty string stands for a timestamp without a zone. */
export function zoneOf(type: DataType): string {
  const zone = (type as Timestamp).timezone ?? '';
  return NAMES_OF_UTC.test(zone) ? 'UTC' : zone;
}

/** The key and the value of a map are told by their places, and writers name them as they like. */
function membersOf(type: DataType): readonly Field[] {
  return childFields(type.typeId === Type.Map ? type.children[0].type : type);
}

/** For types of one layout. */
function haveSameMeaning(one: DataType, other: DataType, heedsOrder: boolean): boolean {
  if (one === other) return true;
  if (isDictionary(one) && isDictionary(other)) {
    const isOrderAlike = Boolean(one.isOrdered) === Boolean(other.isOrdered);
    return (isOrderAlike || !heedsOrder) && haveSameMeaning(one.dictionary, other.dictionary, heedsOrder);
  }
  if (one.typeId === Type.Timestamp) return zoneOf(one) === zoneOf(other);
  const hasNames = one.typeId === Type.Struct || one.typeId === Type.Union;
  const others = membersOf(other);
  return membersOf(one).every(
    ({ name, type }, place) =>
      (!hasNames || (name ?? '') === (others[place].name ?? '')) &&
      haveSameMeaning(type, others[place].type, heedsOrder),
  );
}

/** Nullability, metadata, dictionary ids and the names of a list's elements may differ. */
export function isSameType(one: DataType, other: DataType, { heedsOrder = true } = {}): boolean {
  return isSameLayout(one, other) && haveSameMeaning(one, other, heedsOrder);
}

/** apache-arrow's own text does not show that a dictionary is ordered. */
export function describeType(type: DataType): string {
  return isDictionary(type) && type.isOrdered ? `${type} (ordered)` : String(type);
}
