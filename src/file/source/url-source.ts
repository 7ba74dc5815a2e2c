// Reads a file on a web server by range requests. It uses only the forms that browsers send without a CORS preflight.
import { concatBytes } from '../../common/bytes.js';
import { ColpressError } from '../../common/errors.js';
import { endsWithMagic, HEADER_BYTES } from '../format/envelope.js';
import type { ByteSource } from './byte-source.js';
import { discard, Http, type HttpOptions, Status } from './http.js';
import { retrying } from './retry.js';

const CONTENT_RANGE = /^bytes (?:(\d+)-\d+|\*)\/(\d+|\*)$/i;
/** Opening fetches this much of the file's end, in the hope that it holds the footer. */
const TAIL = { leastBytes: 2 ** 16, mostBytes: 2 ** 20, shareOfFile: 1 / 256 } as const;
/** A read fails if the server answers it with more than this many tiny partial responses. */
const MAX_TINY_RESPONSES = 16;
const TINY_RESPONSE_BYTES = 64;

/** Servers and proxies may send the same ETag quoted or bare, and weak or strong. */
function tagOf(headers: Headers): string | undefined {
  return headers.get('ETag')?.replace(/^(W\/)?"?|"$/g, '');
}

function isSameVersion(one: Headers, other: Headers): boolean {
  const [tag, otherTag] = [one, other].map(tagOf);
  if (tag !== undefined && otherTag !== undefined) return tag === otherTag;
  const [time, otherTime] = [one, other].map((headers) => headers.get('Last-Modified'));
  return time === null || otherTime === null || time === otherTime;
}

function tailStart(byteLength: number): number {
  const size = Math.min(TAIL.mostBytes, Math.max(TAIL.leastBytes, Math.ceil(byteLength * TAIL.shareOfFile)));
  return Math.max(0, byteLength - size);
}

class UrlSource implements ByteSource {
  byteLength: number = Number.NaN;
  private firstHeaders?: Headers;
  /** A server that ignores Range sends the whole file, which then serves every read. */
  private whole?: Uint8Array;
  private tail: Uint8Array = new Uint8Array(0);

  constructor(private readonly http: Http) {}

  private fault(what: string): ColpressError {
    return new ColpressError('IO', `${this.http.name} ${what}`);
  }

  private checkAnswer({ headers }: Response, offset: number): void {
    this.firstHeaders ??= headers;
    const [, start = offset, stated] = CONTENT_RANGE.exec(headers.get('Content-Range') ?? '') ?? [];
    if (!isSameVersion(headers, this.firstHeaders)) throw this.fault('has changed since it was opened');
    this.learnSize(Number(stated));
    if (Number(start) !== offset) throw this.fault('sent another range than was asked for');
  }

  private learnSize(size: number): void {
    if (Number.isNaN(this.byteLength)) this.byteLength = size;
    else if (!Number.isNaN(size) && size !== this.byteLength) throw this.fault('has changed since it was opened');
  }

  /**
   * Makes one request. It returns at least one byte from `offset` on, unless the file ends before. Without `end` it
   * asks for all the rest.
   */
  private fetchPart(offset: number, end: number | undefined, signal?: AbortSignal): Promise<Uint8Array> {
    return retrying(async () => {
      const response = await this.http.request(`${offset}-${end === undefined ? '' : end - 1}`, signal);
      try {
        this.checkAnswer(response, offset);
        if (response.status === Status.RANGE_NOT_SATISFIABLE) return new Uint8Array(0);
        const body = await this.http.bodyOf(response);
        if (response.status === Status.PARTIAL_CONTENT) return body.subarray(0, end && end - offset);
        this.learnSize(body.length);
        this.whole = body;
        return body.subarray(offset, end);
      } finally {
        await discard(response);
      }
    }, signal);
  }

  /** A response may hold less than was asked for, so this repeats the request until it has everything. */
  private async fetchRange(offset: number, end: number | undefined, signal?: AbortSignal): Promise<Uint8Array> {
    const parts: Uint8Array[] = [];
    let tinyResponseCount = 0;
    for (let at = offset; at !== end; ) {
      const part = this.whole?.subarray(at, end) ?? (await this.fetchPart(at, end, signal));
      parts.push(part);
      at += part.length;
      if (part.length === 0 || (end === undefined && endsWithMagic(part))) break;
      if (part.length < TINY_RESPONSE_BYTES && ++tinyResponseCount > MAX_TINY_RESPONSES)
        throw this.fault('keeps breaking off');
    }
    return parts.length === 1 ? parts[0] : concatBytes(parts);
  }

  private async statedLength(signal?: AbortSignal): Promise<number> {
    const response = await retrying(() => this.http.request(undefined, signal), signal).catch(() => undefined);
    return Number(response?.headers.get('Content-Length') ?? Number.NaN);
  }

  async open(isCrossOrigin: boolean, signal?: AbortSignal): Promise<void> {
    // Across origins Content-Range is often hidden. Asking for the length now saves a round trip in that case.
    const early = isCrossOrigin ? this.statedLength(signal) : undefined;
    const head = await this.fetchPart(0, HEADER_BYTES, signal);
    if (head.length === 0) this.byteLength = 0;
    if (!Number.isNaN(this.byteLength)) {
      this.tail = await this.fetchRange(tailStart(this.byteLength), this.byteLength, signal);
      return;
    }
    const stated = await (early ?? this.statedLength(signal));
    signal?.throwIfAborted();
    if (!Number.isSafeInteger(stated))
      throw this.fault('does not show its size; its server must send Access-Control-Expose-Headers: Content-Range');
    // The stated length may be that of a gzipped copy, so the true end is found by reading up to it.
    for (const start of new Set([tailStart(stated), 0])) {
      this.tail = await this.fetchRange(start, undefined, signal);
      if (this.tail.length === 0) continue;
      this.learnSize(start + this.tail.length);
      break;
    }
    this.tail = this.tail.slice(-TAIL.mostBytes);
  }

  async read(offset: number, length: number, signal?: AbortSignal): Promise<Uint8Array> {
    const isFooter = offset + length === this.byteLength && length <= this.tail.length;
    return isFooter ? this.tail.subarray(this.tail.length - length) : this.fetchRange(offset, offset + length, signal);
  }
}

export async function openUrl(url: URL, options: HttpOptions, signal?: AbortSignal): Promise<ByteSource> {
  const source = new UrlSource(new Http(url, options));
  const { location } = globalThis as { location?: { origin: string } };
  await source.open(location !== undefined && location.origin !== url.origin, signal);
  return source;
}
