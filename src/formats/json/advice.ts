// What to tell a user whose file is one JSON object, which is seldom meant as one row.
import { asShellWord } from '../../common/shell.js';
import { listed } from '../reading.js';
import { isObject, type JsonObject, nameOf } from './records.js';

/** pandas writes a table by default as one object of columns, each an object with the same row labels. */
function looksLikeColumns(record: JsonObject): boolean {
  const labels = Object.values(record).map((column) => (isObject(column) ? Object.keys(column).join() : ''));
  return labels.length > 0 && labels.every((own) => own !== '' && own === labels[0]);
}

/** The paths of the arrays of objects that are reached through objects alone. */
function pathsOfRecords(object: JsonObject, prefix: string = ''): string[] {
  return Object.entries(object).flatMap(([key, value]) => {
    const path = prefix + nameOf(key);
    if (isObject(value)) return pathsOfRecords(value, `${path}.`);
    return Array.isArray(value) && value.length > 0 && value.every(isObject) ? [path] : [];
  });
}

export function adviceOnOnlyRecord(record: JsonObject): string | undefined {
  const flags = pathsOfRecords(record).map((path) => `--records ${asShellWord(path)}`);
  if (flags.length > 0)
    return `The file is one object, and is read as one row. To take the rows from inside it, use ${listed(flags, ' or ')}.`;
  if (!looksLikeColumns(record)) return undefined;
  return "The file is one object of objects, and is read as one row. If pandas wrote it, use to_json(orient='records').";
}
