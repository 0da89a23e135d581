import assert from "node:assert/strict";
import { once } from "node:events";
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { get } from "node:http";
import { join } from "node:path";
import { after, test } from "node:test";
import { buildCube, pocketcube, scratchFolder, serve } from "../harness/command.js";
import { FLIGHTS_SPEC, flightRows } from "../harness/rows.js";

const cube = buildCube(flightRows(2000), FLIGHTS_SPEC);
const bytes = readFileSync(cube);
const parent = scratchFolder();
const folder = join(parent, "site");
mkdirSync(folder);
for (const path of ["outside.txt", "site/.hidden", "site/inside.txt"]) writeFileSync(join(parent, path), "text");
writeFileSync(join(folder, "empty.pcube"), "");
symlinkSync(join(parent, "outside.txt"), join(folder, "link.txt"));

const [ofCube, ofFolder] = [await serve(cube), await serve(folder)];
after(() => [ofCube, ofFolder].forEach((server) => server.close()));

/** Unlike `fetch`, this sends the path as it is written. */
async function status({ url }, path, headers) {
  const [response] = await once(get(url, { path, headers }), "response");
  return response.resume().statusCode;
}

test("a cube is served with its viewer, on loopback", async () => {
  assert.match(ofCube.url, /^http:\/\/127\.0\.0\.1:\d+\/$/);
  for (const [name, type, encoding] of [
    ["", "text/html; charset=utf-8", "gzip"],
    ["pocketcube.js?v=1", "text/javascript; charset=utf-8", "gzip"],
    ["pocketcube.wasm", "application/wasm", "gzip"],
    ["test.pcube", "application/octet-stream", null],
  ]) {
    const response = await fetch(ofCube.url + name);
    assert.ok((await response.arrayBuffer()).byteLength > 100);
    assert.deepEqual([response.headers.get("content-type"), response.headers.get("content-encoding")], [type, encoding]);
  }
});

test("ranges", async () => {
  const { length } = bytes;
  for (const [range, first, last] of [
    ["10-19", 10, 19],
    ["100-", 100, length - 1],
    ["-7", length - 7, length - 1],
    ["0-99999999", 0, length - 1],
  ]) {
    const response = await fetch(`${ofCube.url}test.pcube`, { headers: { range: `bytes=${range}` } });
    assert.equal(response.status, 206);
    assert.equal(response.headers.get("content-range"), `bytes ${first}-${last}/${length}`);
    assert.deepEqual(Buffer.from(await response.arrayBuffer()), bytes.subarray(first, last + 1));
  }
  assert.equal(await status(ofCube, "/test.pcube", { range: `bytes=${length}-` }), 416);
  assert.equal(await status(ofCube, "/test.pcube", { range: "pages=1" }), 200);
  assert.equal(await status(ofFolder, "/empty.pcube", { range: "bytes=0-9" }), 416);
});

test("nothing outside the folder is served, and nothing hidden", async () => {
  assert.equal(await status(ofFolder, "/inside.txt"), 200);
  const outside = ["/../outside.txt", "/%2e%2e%2foutside.txt", `/${parent}/outside.txt`, "/link.txt"];
  for (const path of [...outside, "/.hidden", "/%00", "/"]) assert.equal(await status(ofFolder, path), 404, path);
  assert.equal(await status(ofCube, "/table.csv"), 404);
});

test("only reading is allowed, and only by a local name", async () => {
  assert.equal((await fetch(ofCube.url, { method: "POST" })).status, 405);
  assert.equal(await status(ofCube, "/", { host: "localhost:1234" }), 200);
  assert.equal(await status(ofCube, "/", { host: "localhost.invalid" }), 403);
});

test("a missing file and a port in use are named", () => {
  assert.throws(() => pocketcube("serve", "nowhere.pcube"), { status: 1, stderr: /nowhere\.pcube/ });
  const { port } = new URL(ofCube.url);
  assert.throws(() => pocketcube("serve", cube, "--port", port), { status: 1, stderr: new RegExp(`port ${port}`) });
});
