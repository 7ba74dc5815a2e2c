// Finds the schema of several files that are read as one table. Each field gets a type that holds its values in all the
// files.
import { type DataType, type Dictionary, type Field, type Int, type Map_, Schema, Type } from 'apache-arrow';
import { commonInteger, commonType, familyOf } from '../../arrow/common-type.js';
import { extensionOf, isSameExtension, withoutExtension } from '../../arrow/extensions.js';
import { childFields, childStartsOf, isDictionary } from '../../arrow/layout.js';
import { asNullable, fieldWith, typeWith } from '../../arrow/retype.js';
import { describeType, isSameType } from '../../arrow/same-type.js';
import { joinedMetadata, type NamedSchema } from '../../arrow/schema-keys/follow.js';
import { ColpressError } from '../../common/errors.js';
import { asShellWord } from '../../common/shell.js';

/** A kind of value that a leaf may hold. This is looked up only if the types alone do not decide the common type. */
export type Fact = 'values' | 'negatives';

export interface FileSchema extends NamedSchema {
  /** This is set if the types were inferred from text, so that the user can choose others. */
  readonly isInferred?: boolean;
  /** Tells whether a leaf, which is numbered within its column, holds any values of this kind. */
  holds(fact: Fact, column: number, leaf: number): boolean;
}

export interface Cause extends Pick<FileSchema, 'isInferred'> {
  /** The cause in words, such as "Float64 in b.colp". */
  readonly words: string;
}

export interface UnitedSchema {
  readonly schema: Schema;
  /** The key that `keysOf` gives each column in a file. */
  readonly keys: readonly string[];
  /**
   * For each flat type that some file's values are cast to, this names the type and the file that made the cast
   * necessary.
   */
  readonly causes: ReadonlyMap<DataType, Cause>;
}

/** A field as one file has it. A field among the values of a dictionary has no leaf in its column. */
interface Member {
  readonly field: Field;
  readonly file: FileSchema;
  readonly column: number;
  readonly leaf?: number;
}

const knownKeys = new WeakMap<readonly Field[], string[]>();

/** Fields are matched by name, and fields with the same name by their order. */
export function keysOf(fields: readonly Field[]): string[] {
  const counts = new Map<string, number>();
  const keyOf = ({ name }: Field): string => {
    counts.set(name, (counts.get(name) ?? 0) + 1);
    return `${counts.get(name)} ${name}`;
  };
  const keys = knownKeys.get(fields) ?? fields.map(keyOf);
  knownKeys.set(fields, keys);
  return keys;
}

/**
 * Only the fields of a struct are matched by name, since writers name a list's items and a map's parts as they like.
 */
export function childKeysOf(type: DataType, isInMap: boolean): string[] {
  const children = childFields(type);
  return type.typeId === Type.Struct && !isInMap ? keysOf(children) : children.map((_, place) => String(place));
}

/** Words the way out of a clash of types. `--types` helps only with text files. */
export function wayOut(column: string, files: readonly Pick<FileSchema, 'isInferred'>[]): string {
  const textCount = files.filter((file) => file.isInferred).length;
  if (textCount === files.length) return `name one type for it, as with --types ${asShellWord(`${column}=utf8`)}`;
  const how = textCount > 0 ? ' (--types does that for text)' : '';
  return `give it one type in both files${how}, or read them as separate tables`;
}

function holds({ file, column, leaf }: Member, fact: Fact): boolean {
  return leaf === undefined ? fact === 'values' : file.holds(fact, column, leaf);
}

function described({ field, file }: Member): string {
  return `${describeType(field.type)} in ${file.name}`;
}

function entriesOf(member: Member): Member {
  const { type } = member.field;
  return isDictionary(type)
    ? { ...member, field: fieldWith(member.field, { type: type.dictionary }), leaf: undefined }
    : member;
}

function addTo<Item>(lists: Map<string, Item[]>, key: string, item: Item): void {
  if (!lists.has(key)) lists.set(key, []);
  lists.get(key)?.push(item);
}

class Uniter {
  readonly causes: Map<DataType, Cause> = new Map();
  /** Each file numbers its dictionaries in its own way, so the table gives them new ids. */
  private nextId: number = 0;

  constructor(private readonly notes: string[]) {}

  /** `fileCount` is the number of files that have the field's parent. */
  field(members: readonly Member[], fileCount: number, path: string, isInMap: boolean = false): Field {
    const typed = this.membersThatCount(members, path);
    const type = this.type(typed, path, isInMap);
    const field = fieldWith(typed[0].field, { type, metadata: this.metadata(typed, path) });
    // A dictionary's entries may be null even where its field is not.
    const isExpanded = !isDictionary(type) && typed.some((member) => isDictionary(member.field.type));
    if (typed.length < fileCount) return asNullable(field);
    return fieldWith(field, { nullable: isExpanded || typed.some((member) => member.field.nullable) });
  }

  private conflict(path: string, one: Member, other: Member, sides: readonly string[]): ColpressError {
    const { name } = one.file.schema.fields[one.column];
    const advice = wayOut(name, [one.file, other.file]);
    const message = `column ${JSON.stringify(path)} is ${sides.join(', but ')}; ${advice}`;
    return new ColpressError('INVALID_ARGUMENT', message, { column: name });
  }

  /** A field without values takes the type that it has in the other files. */
  private membersThatCount(members: readonly Member[], path: string): readonly Member[] {
    const typed = members.filter(({ field }) => field.type.typeId !== Type.Null);
    if (typed.length === 0) return members;
    const [first] = typed;
    if (typed.every(({ field }) => isSameType(field.type, first.field.type, { heedsOrder: false }))) return typed;
    const filled = typed.filter((member) => holds(member, 'values'));
    const [model = first] = filled;
    const family = familyOf(model.field.type);
    const stranger = filled.find(({ field }) => familyOf(field.type) !== family);
    if (stranger) throw this.conflict(path, model, stranger, [model, stranger].map(described));
    // A field with only nulls still affects the type in two cases: if it has children, and if it was inferred from
    // text, where `NA` may be a real string.
    const hasSay = ({ field: { type }, file }: Member): boolean =>
      familyOf(type) === family && (filled.length === 0 || childFields(type).length > 0 || file.isInferred === true);
    const counting = new Set(filled);
    return typed.filter((member) => counting.has(member) || hasSay(member));
  }

  /**
   * A field keeps an extension type only if every file has it. Two extension types that give the values different
   * meanings clash.
   */
  private metadata(members: readonly Member[], path: string): Map<string, string> {
    const extended = members.filter(({ field }) => extensionOf(field) !== undefined);
    const [first] = extended;
    const rival = extended.find(({ field }) => !isSameExtension(first.field, field));
    if (rival) {
      const [own, others] = [first.field, rival.field].map(extensionOf);
      const difference = own === others ? `${own} with other parameters, such as another CRS,` : others;
      throw this.conflict(path, first, rival, [`${own} in ${first.file.name}`, `${difference} in ${rival.file.name}`]);
    }
    if (!first || extended.length === members.length) return members[0].field.metadata;
    this.noteLoss(path, `${extensionOf(first.field)}, since some files lack that extension type`);
    return withoutExtension(members[0].field.metadata);
  }

  private noteLoss(path: string, mark: string): void {
    this.notes.push(`${JSON.stringify(path)} is not marked as ${mark}.`);
  }

  private type(given: readonly Member[], path: string, isInMap: boolean): DataType {
    if (given.every(({ field }) => isDictionary(field.type))) return this.dictionary(given, path);
    if (given.some(({ field }) => isDictionary(field.type) && field.type.isOrdered))
      this.noteLoss(path, 'ordered, since some files have no dictionary for it');
    const members = given.map(entriesOf);
    const types = members.map(({ field }) => field.type);
    const hasNegatives = (): boolean => members.some((member) => holds(member, 'negatives'));
    const common = commonType(types, hasNegatives);
    if (common.typeId === Type.Map) {
      const keysSorted = types.every((type) => (type as Map_).keysSorted);
      return typeWith(common as Map_, { keysSorted, children: this.children(members, path, false) });
    }
    if (types.some((type) => childFields(type).length > 0))
      return typeWith(common, { children: this.children(members, path, isInMap) });
    const cause =
      members.find(({ field }) => isSameType(field.type, common)) ??
      members.find(({ field }) => field.type.typeId === common.typeId) ??
      members[0];
    // The type is copied, so that this field's can be told from an equal one elsewhere.
    const type = typeWith(isSameType(cause.field.type, common) ? cause.field.type : common, {});
    this.causes.set(type, { words: described(cause), isInferred: cause.file.isInferred });
    return type;
  }

  private dictionary(members: readonly Member[], path: string): Dictionary {
    const types = members.map(({ field }) => field.type as Dictionary);
    const isOrdered = types.every((type) => type.isOrdered);
    if (!isOrdered && types.some((type) => type.isOrdered))
      this.noteLoss(path, 'ordered, since some files do not order it');
    const id = this.nextId++;
    const codeTypes = types.map(({ indices }) => indices as Int);
    const indices = commonInteger(codeTypes, () => true) as Dictionary['indices'];
    const dictionary = this.type(this.membersThatCount(members.map(entriesOf), path), path, false);
    return typeWith(types[0], { id, indices, isOrdered, dictionary });
  }

  private children(members: readonly Member[], path: string, isInMap: boolean): Field[] {
    const byKey = new Map<string, Member[]>();
    for (const member of members) {
      const { type } = member.field;
      for (const [place, key] of childKeysOf(type, isInMap).entries()) {
        const leaf = member.leaf === undefined ? undefined : member.leaf + childStartsOf(type)[place].firstLeaf;
        addTo(byKey, key, { ...member, field: type.children[place], leaf });
      }
    }
    const isMap = members[0].field.type.typeId === Type.Map;
    return [...byKey.values()].map((own) => this.field(own, members.length, `${path}.${own[0].field.name}`, isMap));
  }
}

/** The columns are in order of first appearance, except that those with `lastNames` come last. */
export function uniteSchemas(
  files: readonly FileSchema[],
  lastNames: readonly string[],
  notes: string[],
): UnitedSchema {
  // Files may share one list of fields. With this cache, thousands of them then cost little more than one.
  const placesByFields = new Map<readonly Field[], Map<string, number>>();
  const names = new Map<string, string>();
  for (const { schema } of files) {
    if (placesByFields.has(schema.fields)) continue;
    const own = keysOf(schema.fields);
    placesByFields.set(schema.fields, new Map(own.map((key, place) => [key, place])));
    for (const [place, key] of own.entries()) names.set(key, schema.fields[place].name);
  }
  const isLast = (key: string): number => Number(lastNames.includes(names.get(key) as string));
  const keys = [...names.keys()].sort((one, other) => isLast(one) - isLast(other));
  const uniter = new Uniter(notes);
  const fields = keys.map((key) => {
    const members = files.flatMap((file): Member[] => {
      const column = placesByFields.get(file.schema.fields)?.get(key);
      return column === undefined ? [] : [{ field: file.schema.fields[column], file, column, leaf: 0 }];
    });
    return uniter.field(members, files.length, names.get(key) as string);
  });
  return { schema: new Schema(fields, joinedMetadata(files, fields, notes)), keys, causes: uniter.causes };
}
