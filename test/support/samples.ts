// Files that between them use every encoding and relation.
import { readFileSync } from 'node:fs';
import { inspect } from 'colpress';
import * as written from '../../src/adaptive/encodings/index.js';
import { ENCODINGS, RELATIONS } from '../../src/adaptive/registry.js';
import { FORMAT_VERSION } from '../../src/common/format-version.js';

export const ENCODING_NAMES = Object.values({ ...ENCODINGS, ...RELATIONS }).map(({ name }) => name);
/** The encodings that no level writes any more. */
export const RETIRED_NAMES = Object.values(ENCODINGS)
  .filter((encoding) => !Object.values(written).includes(encoding))
  .map(({ name }) => name);

export const methodsIn = (bytes) => inspect(bytes).columns.flatMap((column) => column.methods);

/** The frozen file that was made for this encoding or relation, by the last version that wrote it. */
export function frozenFileFor(name) {
  const version = RETIRED_NAMES.includes(name) ? 2 : FORMAT_VERSION;
  return new Uint8Array(readFileSync(`test/fixtures/frozen/v${version}/encoding-${name}.colp`));
}
