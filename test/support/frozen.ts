// What the frozen files hold, as digests of their decoded contents.
import { createHash } from 'node:crypto';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { decompress } from 'colpress';
import { PageStore, SegmentSpace } from 'colpress/pages';
import { decompressBlocks } from '../../src/codecs/codec-file.js';

function* buffersOf(data) {
  yield* [
    String(data.type),
    String(data.length),
    data.nullBitmap,
    data.valueOffsets,
    data.typeIds,
    data.values,
    ...(data.variadicBuffers ?? []),
  ];
  for (const child of [...data.children, ...(data.dictionary?.data ?? [])]) yield* buffersOf(child);
}

export async function digestOf(parts) {
  const hash = createHash('sha256');
  for await (const part of parts) hash.update(part ?? '');
  return hash.digest('hex');
}

export function* contentsOfTable({ schema, batches }) {
  yield JSON.stringify([
    [...schema.metadata],
    schema.fields.map((field) => [field.name, field.nullable, [...field.metadata]]),
  ]);
  for (const batch of batches) for (const child of batch.data.children) yield* buffersOf(child);
}

function* pagesOf(relation) {
  for (let page = 0; page < relation.pageCount; page++) yield relation.read(page);
}

/** A page store is frozen as gzipped JSON that maps the names of its files to their bytes in base64. */
export function contentsOfFile(path, scratchFolder) {
  if (path.endsWith('.colp')) return contentsOfTable(decompress(readFileSync(path)));
  if (path.endsWith('.codec')) return decompressBlocks([readFileSync(path)].values());
  mkdirSync(scratchFolder);
  for (const [name, base64] of Object.entries(JSON.parse(gunzipSync(readFileSync(path)))))
    writeFileSync(join(scratchFolder, name), base64, 'base64');
  if (!basename(path).startsWith('segments'))
    return pagesOf(PageStore.open(join(scratchFolder, 'store'), { readOnly: true }));
  const space = SegmentSpace.open(scratchFolder, { readOnly: true });
  return space.relationNames.flatMap((name) => [...pagesOf(space.relation(name))]);
}
