// A file on a web server, read by range requests.
import { ColpressError, invalid } from '../../common/errors.js';
import { HEADER_BYTES } from '../format/envelope.js';
import type { ByteSource } from './byte-source.js';

const PARTIAL_CONTENT = 206;
const CONTENT_RANGE = /^bytes (\d+)-\d+\/(\d+)$/;

/** The address without its credentials and query, which may hold secrets. */
function shown({ origin, pathname }: URL): string {
  return origin + pathname;
}

async function refuse(response: Response, message: string): Promise<never> {
  await response.body?.cancel();
  throw new ColpressError('IO', message);
}

async function request(url: URL, init: RequestInit): Promise<Response> {
  const response = await fetch(url, init);
  return response.ok ? response : refuse(response, `${shown(url)} answered with status ${response.status}`);
}

function requestRange(url: URL, offset: number, length: number, signal?: AbortSignal): Promise<Response> {
  return request(url, { headers: { Range: `bytes=${offset}-${offset + length - 1}` }, signal });
}

function versionOf({ headers }: Response): string | null {
  return headers.get('ETag') ?? headers.get('Last-Modified');
}

async function sizeOf(url: URL, partial: Response, signal?: AbortSignal): Promise<number> {
  const range = CONTENT_RANGE.exec(partial.headers.get('Content-Range') ?? '');
  if (range) return Number(range[2]);
  // Across origins, Content-Range is hidden unless the server exposes it.
  const { headers } = await request(url, { method: 'HEAD', signal });
  return Number(headers.get('Content-Length') ?? Number.NaN);
}

export async function openUrl(url: URL, openSignal?: AbortSignal): Promise<ByteSource> {
  if (!['http:', 'https:', 'blob:'].includes(url.protocol))
    throw invalid(`${url.protocol} URLs cannot be fetched; for a file, use openFile`);
  const first = await requestRange(url, 0, HEADER_BYTES, openSignal);
  const head = new Uint8Array(await first.arrayBuffer());
  // A server that ignores Range sends the whole file, which then serves every read.
  let whole = first.status === PARTIAL_CONTENT ? undefined : head;
  const byteLength = whole ? whole.length : await sizeOf(url, first, openSignal);
  if (!Number.isSafeInteger(byteLength)) throw new ColpressError('IO', `${shown(url)} does not state its size`);
  const changed = `${shown(url)} has changed since it was opened`;

  return {
    byteLength,
    async read(offset, length, signal) {
      if (whole) return whole.subarray(offset, offset + length);
      const response = await requestRange(url, offset, length, signal);
      const [, start = offset, total = byteLength] =
        CONTENT_RANGE.exec(response.headers.get('Content-Range') ?? '') ?? [];
      if (versionOf(response) !== versionOf(first) || Number(total) !== byteLength) return refuse(response, changed);
      if (Number(start) !== offset) return refuse(response, `${shown(url)} sent another range than was asked for`);
      const bytes = new Uint8Array(await response.arrayBuffer());
      if (response.status === PARTIAL_CONTENT) return bytes;
      if (bytes.length !== byteLength) throw new ColpressError('IO', changed);
      whole = bytes;
      return whole.subarray(offset, offset + length);
    },
  };
}
