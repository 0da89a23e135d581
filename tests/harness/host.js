// A static host on loopback that logs what it sends, and can be given the quirks of real hosts.
import { once } from "node:events";
import { readFileSync, readdirSync } from "node:fs";
import { createServer } from "node:http";
import { extname, join } from "node:path";
import { gzipSync } from "node:zlib";

const TYPES = { ".html": "text/html", ".js": "text/javascript", ".svg": "image/svg+xml", ".wasm": "application/wasm" };

/** The files directly in a folder, as entries of name and bytes. */
export const filesIn = (folder) =>
  readdirSync(folder, { withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map(({ name }) => [name, readFileSync(join(folder, name))]);

/** A good host's reply for a cube: the range that was asked for, or all of it. */
export function ranged(body, range) {
  const [, first, last] = /^bytes=(\d+)-(\d+)$/.exec(range ?? "") ?? [];
  if (first === undefined) return { body };
  if (Number(first) >= body.length) return { status: 416 };
  const part = body.subarray(Number(first), Number(last) + 1);
  const headers = { "content-range": `bytes ${first}-${Number(first) + part.length - 1}/${body.length}` };
  return { status: 206, headers, body: part };
}

/**
 * Serves entries of name and bytes: cubes by range, the rest gzipped beforehand. Resolves to the host.
 * Its `cubes` (a Map), `isDown` and `replyWithCube` may be changed at any time; a reply with `cut` breaks off halfway,
 * and one that is a promise is held back.
 */
export async function startHost(entries, commonHeaders = {}) {
  const isCube = ([name]) => extname(name) === ".pcube";
  const zipped = new Map(entries.filter((entry) => !isCube(entry)).map(([name, body]) => [name, gzipSync(body)]));

  function reply(name, range) {
    if (host.cubes.has(name)) return host.replyWithCube(host.cubes.get(name), range);
    if (!zipped.has(name)) return { status: 404 };
    const type = TYPES[extname(name)] ?? "application/octet-stream";
    return { headers: { "content-type": type, "content-encoding": "gzip" }, body: zipped.get(name) };
  }

  const server = createServer(async (request, response) => {
    if (host.isDown) return response.destroy();
    const name = request.url.split("?")[0].replace(/\/$/, "/index.html").slice(1);
    const { range } = request.headers;
    const { status = 200, headers, body = Buffer.alloc(0), cut } = await reply(name, range);
    host.log.push({ name, range, bytes: body.length });
    response.writeHead(status, { ...commonHeaders, ...headers, "content-length": body.length });
    if (cut) response.write(body.subarray(0, body.length >> 1), () => response.destroy());
    else response.end(body);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");

  const host = {
    url: `http://127.0.0.1:${server.address().port}/`,
    cubes: new Map(entries.filter(isCube)),
    replyWithCube: ranged,
    isDown: false,
    log: [],
    close() {
      server.close();
      server.closeAllConnections();
    },
  };
  return host;
}
