// Makes single requests for one URL. No error from here contains its credentials, its query or a header's value.
import { concatBytes } from '../../common/bytes.js';
import { ColpressError, invalid } from '../../common/errors.js';
import { delayOf, TransientFault } from './retry.js';

export interface HttpOptions {
  /** These headers are sent with every request to a URL. */
  headers?: Readonly<Record<string, string>> | Headers;
  /** Makes the requests, in place of the global `fetch`. */
  fetch?: (url: URL, init: RequestInit) => Promise<Response>;
}

const TRANSIENT_STATUSES: readonly number[] = [408, 425, 429, 500, 502, 503, 504];
export const Status = { PARTIAL_CONTENT: 206, RANGE_NOT_SATISFIABLE: 416 } as const;
/** These are Node's codes for an unknown host and for a bad certificate, which retrying would not help. */
const LASTING_FAULT = /^ENOTFOUND$|CERT|^UNABLE_TO_VERIFY|^ERR_(SSL|TLS)/;

/** Returns the address without its credentials and query, which may hold secrets. */
export function shown({ protocol, host, pathname }: URL): string {
  return protocol === 'blob:' ? 'a blob URL' : `${protocol}//${host}${pathname}`;
}

/** An error's message may quote the request, so only its code or name is passed on. */
function reasonOf(fault: unknown): string {
  const { cause, code, name } = Object(fault);
  return (
    [cause?.code, code, name].find((word) => typeof word === 'string' && /^[A-Za-z_]{1,40}$/.test(word)) ?? 'Error'
  );
}

function basicAuthorization({ username, password }: URL): string {
  // Each escape is one byte of UTF-8, and `btoa` takes a character for a byte.
  const unescaped = (text: string): string =>
    text.replace(/%([\da-f]{2})/gi, (_, digits) => String.fromCharCode(Number.parseInt(digits, 16)));
  return `Basic ${btoa(`${unescaped(username)}:${unescaped(password)}`)}`;
}

export class Http {
  readonly name: string;
  private readonly url: URL;
  private readonly headers: Headers;
  private readonly fetch: NonNullable<HttpOptions['fetch']>;

  constructor(url: URL, { headers, fetch: given }: HttpOptions) {
    if (!['http:', 'https:', 'blob:'].includes(url.protocol))
      throw invalid(`${url.protocol} URLs cannot be fetched; for a file, use openFile`);
    if (given !== undefined && typeof given !== 'function') throw invalid('fetch must be a function');
    this.name = shown(url);
    this.fetch = (target, init) => (given ?? fetch)(target, init);
    try {
      this.headers = new Headers(headers);
    } catch {
      throw invalid('headers must map valid names to valid values');
    }
    // `fetch` refuses a URL with credentials, so they go in the header that is meant for them.
    if ((url.username || url.password) && !this.headers.has('Authorization'))
      this.headers.set('Authorization', basicAuthorization(url));
    this.url = Object.assign(new URL(url), { username: '', password: '' });
  }

  /**
   * Sends a GET for a range, or else a HEAD. The response is either a success, or says that the range lies past the
   * end.
   */
  async request(range: string | undefined, signal?: AbortSignal): Promise<Response> {
    const headers = new Headers(this.headers);
    if (range) headers.set('Range', `bytes=${range}`);
    // Chromium's cache would make the requests for one URL wait for each other.
    const init = {
      method: range ? 'GET' : 'HEAD',
      headers: Object.fromEntries(headers),
      cache: 'no-store',
      signal,
    } as const;
    let response: Response;
    try {
      response = await this.fetch(new URL(this.url), init);
    } catch (fault) {
      const reason = reasonOf(fault);
      const message = `${this.name} cannot be fetched: ${reason}`;
      throw LASTING_FAULT.test(reason) ? new ColpressError('IO', message) : new TransientFault(message);
    }
    const { ok, status } = response;
    if (ok || status === Status.RANGE_NOT_SATISFIABLE) return response;
    await discard(response);
    const message = `${this.name} answered with status ${status}`;
    if (!TRANSIENT_STATUSES.includes(status)) throw new ColpressError('IO', message);
    throw new TransientFault(message, delayOf(response.headers.get('Retry-After')));
  }

  /**
   * Reads a response's body. If a partial response is cut short, returns what has arrived, since the rest can be asked
   * for.
   */
  async bodyOf(response: Response): Promise<Uint8Array> {
    const parts: Uint8Array[] = [];
    const isPartial = response.status === Status.PARTIAL_CONTENT;
    try {
      const reader = response.body?.getReader();
      for (let step = await reader?.read(); step && !step.done; step = await reader?.read()) parts.push(step.value);
    } catch (fault) {
      if (!isPartial || parts.length === 0) throw new TransientFault(`${this.name} broke off: ${reasonOf(fault)}`);
    }
    const body = concatBytes(parts);
    if (isPartial && body.length === 0) throw new TransientFault(`${this.name} sent no bytes`);
    return body;
  }
}

export async function discard(response: Response): Promise<void> {
  await response.body?.cancel().catch(() => undefined);
}
