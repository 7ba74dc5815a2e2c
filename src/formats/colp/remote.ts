// `.colp` files behind URLs, of which only the wanted units are fetched.
import type { RecordBatch } from 'apache-arrow';
import { invalid } from '../../common/errors.js';
import { resolveLimits } from '../../common/limits.js';
import { type Unit, unitsOf } from '../../file/format/footer.js';
import { openTables } from '../../file/read/open-table.js';
import { runFetching, type Steps } from '../../file/read/steps.js';
import type { UnitReader } from '../../file/read/unit-reader.js';
import type { TableSource } from '../table-source.js';
import { type ColpOptions, colpSource, projectionFor } from './reader.js';

/** Gives nothing for a path. */
export function urlOf(input: string | URL): URL | undefined {
  if (!/^https?:\/\//i.test(String(input))) return undefined;
  // The text may hold a password, so the error does not repeat it.
  if (!URL.canParse(String(input))) throw invalid('the URL is malformed');
  return new URL(input);
}

/** Gives nothing where all the inputs are paths. */
export function urlsOf(inputs: readonly (string | URL)[]): URL[] | undefined {
  const urls = inputs.flatMap((input) => urlOf(input) ?? []);
  if (urls.length > 0 && urls.length < inputs.length) throw invalid('URLs and paths cannot be read as one table');
  return urls.length > 0 ? urls : undefined;
}

function* readerOf(units: readonly Unit[]): Steps<UnitReader> {
  return yield units;
}

export async function remoteSource(urls: readonly URL[], options: ColpOptions): Promise<TableSource> {
  const { signal } = options;
  const { footer, source } = await openTables(urls, resolveLimits(options.limits), { signal });
  const projection = projectionFor(footer, options);
  async function* batches(): AsyncGenerator<RecordBatch> {
    for (const group of footer.groups) {
      const batch = await runFetching(projection.readGroup(group), source, signal);
      if (batch) yield batch;
    }
    projection.end();
  }
  const chunks = footer.groups.flatMap((group) => projection.chunksOf(group));
  const entries = unitsOf(chunks.map((chunk) => ({ ...chunk, leaves: [], parents: [] })));
  const dictionaries = options.needsHistories ? await runFetching(readerOf(entries), source, signal) : undefined;
  return colpSource(footer, projection, { batches: batches(), dictionaries }, options);
}
