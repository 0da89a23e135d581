// A site's service worker. The host always answers first, so a reader who is online never sees an old cube.
// The copy that it keeps answers only when the host cannot be reached.

declare const self: ServiceWorkerGlobalScope;
/** `pocketcube site` writes these before the script: the names of the viewer's files, and of the cubes. */
declare const VIEWER: string[];
declare const CUBES: string[];

/** A cube's identity, a hash of all its sections, lies within so many of its first bytes. */
const IDENTITY_BYTES = 32;

const { scope } = self.registration;
const CACHE = `pocketcube ${scope}`;
const PAGE = "index.html";

/** The file that an address names, if it is the site's. */
function nameOf(address: string): string | undefined {
  const path = address.replace(/[?#].*/s, "");
  const name = path.startsWith(scope) ? path.slice(scope.length) || PAGE : "";
  return VIEWER.includes(name) || CUBES.includes(name) ? name : undefined;
}

async function download(name: string): Promise<Response> {
  // The page is asked for as readers do, since some hosts redirect its own name.
  const response = await fetch(name === PAGE ? scope : scope + name, { cache: "no-cache" });
  if (response.status !== 200) throw new Error(`${name}: the host answered ${response.status}`);
  const headers = [...response.headers].filter(([field]) => !/^content-(encoding|length)$|^vary$/.test(field));
  return new Response(await response.blob(), { headers });
}

async function identity(cube: Response): Promise<string> {
  const reader = cube.body?.getReader();
  const bytes: number[] = [];
  while (reader && bytes.length < IDENTITY_BYTES) {
    const { value } = await reader.read();
    if (!value) break;
    bytes.push(...value.subarray(0, IDENTITY_BYTES - bytes.length));
  }
  // A host without ranges would send it all.
  await reader?.cancel();
  return bytes.join();
}

async function isCurrent(cache: Cache, cube: string): Promise<boolean> {
  const kept = await cache.match(scope + cube);
  const start = () => fetch(scope + cube, { headers: { range: `bytes=0-${IDENTITY_BYTES - 1}` }, cache: "no-store" });
  return kept !== undefined && (await identity(kept)) === (await identity(await start()));
}

/** Downloads everything before it replaces anything, so that a dropped connection leaves the old copy whole. */
async function refresh(): Promise<void> {
  const cache = await caches.open(CACHE);
  const fresh = new Map<string, Response>();
  for (const name of [...VIEWER, ...CUBES]) {
    if (!(CUBES.includes(name) && (await isCurrent(cache, name)))) fresh.set(name, await download(name));
  }
  for (const [name, response] of fresh) await cache.put(scope + name, response);
  for (const request of await cache.keys()) if (!nameOf(request.url)) await cache.delete(request);
}

async function fromCache(name: string, range: string | null): Promise<Response> {
  const kept = await caches.match(scope + name, { cacheName: CACHE });
  const [, first, last] = /^bytes=(\d+)-(\d+)$/.exec(range ?? "") ?? [];
  if (!kept || first === undefined) return kept ?? Response.error();
  const whole = await kept.blob();
  const part = whole.slice(Number(first), Number(last) + 1);
  const headers = { "content-range": `bytes ${first}-${Number(first) + part.size - 1}/${whole.size}` };
  return new Response(part, { status: 206, headers });
}

self.addEventListener("install", (event) => {
  event.waitUntil(refresh().then(() => self.skipWaiting()));
});

self.addEventListener("activate", (event) => {
  event.waitUntil(self.clients.claim());
});

self.addEventListener("message", (event) => {
  // Offline this fails, and the copy stays.
  event.waitUntil(refresh().catch(() => undefined));
});

self.addEventListener("fetch", (event) => {
  const { request } = event;
  const name = request.method === "GET" ? nameOf(request.url) : undefined;
  if (name) event.respondWith(fetch(request).catch(() => fromCache(name, request.headers.get("range"))));
});

export {};
