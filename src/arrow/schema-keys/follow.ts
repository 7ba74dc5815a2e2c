// Other tools describe a table's columns in keys of its metadata, and trust those over the data. So where colpress
// changes which columns or rows a table has, these keys must follow, or be left out.
import type { Field, Schema } from 'apache-arrow';
import { isDeepEqual, type JsonObject, objectsIn, parseJsonObject } from '../../common/json.js';
import { isSameType } from '../same-type.js';
import { GEO_KEY, type GeoFile, joinGeo, projectGeo } from './geo.js';
import { PANDAS_KEY, projectPandas, withPandasCategories } from './pandas.js';

export const SPARK_KEY = 'org.apache.spark.sql.parquet.row.metadata';

/** Gives a description of the named columns alone, or nothing where it cannot. */
type Project = (description: JsonObject, names: readonly string[]) => JsonObject | undefined;

/** Spark shows exactly the columns that its key lists, so the key must list them all. */
function projectSpark(description: JsonObject, names: readonly string[]): JsonObject | undefined {
  const byName = new Map(objectsIn(description.fields).map((field) => [field.name, field]));
  const fields = names.map((name) => byName.get(name));
  return fields.includes(undefined) ? undefined : { ...description, fields };
}

const leaveOut: Project = () => undefined;

const SCHEMA_KEYS: ReadonlyMap<string, Project> = new Map([
  [PANDAS_KEY, projectPandas],
  [GEO_KEY, projectGeo],
  [SPARK_KEY, projectSpark],
  ['parquet.avro.schema', leaveOut],
  ['avro.schema', leaveOut],
  ['iceberg.schema', leaveOut],
  ['huggingface', leaveOut],
]);

function namesOf(fields: readonly Field[]): string[] {
  return fields.map((field) => field.name);
}

/** The metadata for a table of `fields`, which were picked from `schema`. */
export function projectedMetadata(schema: Schema, fields: readonly Field[], notes: string[]): Map<string, string> {
  const names = namesOf(fields);
  if (schema.metadata.size === 0 || isDeepEqual(names, namesOf(schema.fields))) return schema.metadata;
  const metadata = new Map(schema.metadata);
  for (const [key, project] of SCHEMA_KEYS) {
    if (!metadata.has(key)) continue;
    const description = parseJsonObject(metadata.get(key));
    const projected = description && project(description, names);
    if (!projected) {
      metadata.delete(key);
      notes.push(`The metadata ${JSON.stringify(key)} is left out, since it describes other columns.`);
    } else if (!isDeepEqual(projected, description)) metadata.set(key, JSON.stringify(projected));
  }
  return metadata;
}

export interface NamedSchema {
  readonly name: string;
  readonly schema: Schema;
}

/** The metadata for the rows of several files, whose columns have become `fields`. It starts from the first file's. */
export function joinedMetadata(
  files: readonly NamedSchema[],
  fields: readonly Field[],
  notes: string[],
): Map<string, string> {
  const metadata = new Map(files[0].schema.metadata);
  const allKeys = new Set(files.flatMap(({ schema }) => [...schema.metadata.keys()]));
  for (const key of allKeys) {
    if (files.every(({ schema }) => schema.metadata.get(key) === metadata.get(key))) continue;
    const name = JSON.stringify(key);
    const geo = key === GEO_KEY ? joinGeo(files.map(asGeoFile)) : undefined;
    if (geo) metadata.set(key, JSON.stringify(geo));
    // pandas' key differs in the range of its index, and its readers take other columns as they come.
    else if (key === PANDAS_KEY && metadata.has(key)) continue;
    else if (metadata.has(key) && !SCHEMA_KEYS.has(key))
      notes.push(`The metadata ${name} differs between the files, and that of the first is kept.`);
    else {
      metadata.delete(key);
      notes.push(`The metadata ${name} is left out, since it does not describe all the files.`);
    }
  }
  return withPandasCategories(withoutRetypedInPandas(metadata, files[0].schema.fields, fields), fields);
}

/** pandas would try to give a column the type that it had in the first file, which may no longer hold its values. */
function withoutRetypedInPandas(
  metadata: Map<string, string>,
  before: readonly Field[],
  after: readonly Field[],
): Map<string, string> {
  const description = parseJsonObject(metadata.get(PANDAS_KEY));
  const types = new Map(before.map(({ name, type }) => [name, type]));
  const kept = after.filter(({ name, type }) => isSameType(types.get(name) ?? type, type, { heedsOrder: false }));
  if (!description || kept.length === after.length) return metadata;
  return metadata.set(PANDAS_KEY, JSON.stringify(projectPandas(description, namesOf(kept))));
}

/** As much of a later file's metadata as `joinedMetadata` needs. Thousands of files would otherwise take much memory. */
export function metadataToJoin({ metadata }: Schema, first: Schema): Map<string, string> {
  const shortened = (key: string, value: string): string => {
    const firsts = first.metadata.get(key);
    if (value === firsts) return firsts;
    // Of other keys it matters only that they differ.
    return key === GEO_KEY ? value : firsts === '' ? ' ' : '';
  };
  return new Map([...metadata].map(([key, value]) => [key, shortened(key, value)]));
}

function asGeoFile({ name, schema }: NamedSchema): GeoFile {
  return {
    name,
    columnNames: new Set(namesOf(schema.fields)),
    description: parseJsonObject(schema.metadata.get(GEO_KEY)),
  };
}
