import { messageOf } from "../errors.js";
import { type ByteSource, CHANGED } from "./source.js";

/** A file on a static host: read by range where the host allows, else downloaded whole, once. */
export class HttpSource implements ByteSource {
  length: number | undefined;
  readonly name: string;
  readonly #url: string;
  readonly #closing = new AbortController();
  #whole: Promise<Uint8Array> | undefined;

  constructor(address: string) {
    // A query string may hold a signature, and a data URL is the file itself.
    this.name = /^data:/i.test(address) ? "the data URL" : address.replace(/[?#].*/s, "");
    // Resolved now, since a single-page app's address moves on.
    const base = typeof document === "undefined" ? undefined : document.baseURI;
    this.#url = URL.canParse(address, base) ? new URL(address, base).href : address;
  }

  async read(start: number, end: number): Promise<Uint8Array> {
    const part = this.#whole ? undefined : await this.#readRange(start, end);
    return part ?? (await this.#readWhole()).subarray(start, end);
  }

  close(): void {
    this.#closing.abort();
    this.#whole = undefined;
  }

  /** Gives nothing where the host cannot be trusted with ranges. */
  async #readRange(start: number, end: number): Promise<Uint8Array | undefined> {
    // Browsers queue cacheable requests for one URL, and a cached head may be of an older cube.
    const request = this.#fetch({ headers: { range: `bytes=${start}-${end - 1}` }, cache: "no-store" });
    const response = await request.catch(() => undefined);
    if (!response) return undefined;
    if (response.status === 200 && !this.#whole) {
      return (await this.#readWhole(response)).subarray(start, end);
    }
    // With a content encoding, the range counts bytes of the compressed file.
    if (response.status !== 206 || (response.headers.get("content-encoding") ?? "identity") !== "identity") {
      void response.body?.cancel().catch(() => undefined);
      if (response.ok || RANGE_REFUSALS.includes(response.status)) return undefined;
      throw refusal(response);
    }
    const body = await response.arrayBuffer().catch(() => undefined);
    // Another origin hides this header unless it chooses to expose it.
    const [, first, total] = /^bytes (\d+)-\d+\/(\d+)$/.exec(response.headers.get("content-range") ?? "") ?? [];
    const length = total === undefined ? undefined : Number(total);
    if (body?.byteLength !== Math.min(end, length ?? end) - start || Number(first ?? start) !== start) return undefined;
    if (length !== undefined) this.#learnLength(length);
    return new Uint8Array(body);
  }

  #readWhole(answered?: Response): Promise<Uint8Array> {
    return (this.#whole ??= this.#download(answered).catch((error: unknown) => {
      this.#whole = undefined;
      throw error;
    }));
  }

  async #download(answered?: Response): Promise<Uint8Array> {
    const response = answered ?? (await this.#fetch({ cache: "no-cache" }).catch(failure(UNREACHABLE)));
    if (!response.ok) throw refusal(response);
    const bytes = new Uint8Array(await response.arrayBuffer().catch(failure("the download broke off")));
    this.#learnLength(bytes.length);
    return bytes;
  }

  #fetch(options: RequestInit): Promise<Response> {
    return fetch(this.#url, { ...options, signal: this.#closing.signal });
  }

  #learnLength(length: number): void {
    if (length !== (this.length ??= length)) throw new Error(CHANGED);
  }
}

/** Statuses with which a host may object to the range, and not to the file. */
const RANGE_REFUSALS = [400, 416, 501];

const UNREACHABLE = "cannot be fetched: the host is unreachable, or does not allow this page's origin (CORS)";

function refusal({ status, statusText }: Response): Error {
  return new Error(`the host answered ${status} ${statusText}`.trim());
}

function failure(what: string): (cause: unknown) => never {
  return (cause) => {
    throw new Error(`${what}; ${messageOf(cause)}`, { cause });
  };
}
