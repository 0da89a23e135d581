import assert from "node:assert/strict";
import { existsSync, mkdirSync, readFileSync, readdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { test } from "node:test";
import { launchBrowser, openPage } from "../harness/browser.js";
import { buildCube, pocketcube, scratchFolder, serve } from "../harness/command.js";
import { filesIn } from "../harness/host.js";
import { FLIGHTS_SPEC, flightRows } from "../harness/rows.js";

const rows = flightRows(2000);
const cube = buildCube(rows, FLIGHTS_SPEC);

test("a site works under a sub-path, whatever its title and its cube's name", async (t) => {
  const title = `</title><img src=x> "{{cube}}" & co`;
  const name = `a #1 "50%" é?.pcube`;
  const odd = buildCube(rows, `${FLIGHTS_SPEC.replace('"Test flights"', JSON.stringify(title))}\n[dashboard]\nviews = ["hour"]`, name);
  const root = scratchFolder();
  pocketcube("site", odd, "-o", join(root, "deep/down"));
  assert.deepEqual(readFileSync(join(root, "deep/down", name)), readFileSync(odd));

  const [server, browser] = [await serve(root), await launchBrowser()];
  t.after(() => Promise.all([server.close(), browser.close()]));
  const { page, errors } = await openPage(browser, `${server.url}deep/down`);
  await page.getByText("2,000").first().waitFor();
  assert.equal(await page.title(), title);
  assert.equal(await page.locator("img").count(), 0);
  assert.deepEqual(errors, []);

  // Each file but the cube is named by the page itself, and so is asked for at once, and once.
  const fetched = await page.evaluate(() => performance.getEntriesByType("resource").map(({ name }) => name));
  const preloaded = await page.locator("link[rel$=preload], script[src$='site.js']").evaluateAll((tags) => tags.map(({ href, src }) => href ?? src));
  assert.deepEqual(fetched.filter((url) => !/\.(pcube|svg)$/.test(url)).sort(), preloaded.sort());
});

test("writing into a folder keeps its other files, and the cube if it lies there", () => {
  const inPlace = buildCube(rows, FLIGHTS_SPEC);
  const folder = dirname(inPlace);
  const before = filesIn(folder);
  pocketcube("site", inPlace, "-o", folder);
  const after = new Map(filesIn(folder));
  for (const [name, bytes] of before) assert.deepEqual(after.get(name), bytes);
  assert.ok(after.has("index.html") && after.has("pocketcube.js"));
  assert.equal(readdirSync(folder).length, after.size);
});

test("a damaged cube writes nothing", () => {
  const folder = scratchFolder();
  const [damaged, site] = [join(folder, "test.pcube"), join(folder, "site")];
  const bytes = readFileSync(cube);
  bytes[bytes.length - 5] ^= 1;
  writeFileSync(damaged, bytes);
  const refusal = { status: 1, stderr: /test\.pcube: .*damaged/ };
  assert.throws(() => pocketcube("site", damaged, "-o", site), refusal);
  assert.ok(!existsSync(site));

  pocketcube("site", cube, "-o", site);
  const before = filesIn(site);
  assert.throws(() => pocketcube("site", damaged, "-o", site), refusal);
  assert.deepEqual(filesIn(site), before);
});

test("something in the way is named, and left as it was", () => {
  const folder = scratchFolder();
  mkdirSync(join(folder, "index.html"));
  assert.throws(() => pocketcube("site", cube, "-o", folder), { status: 1, stderr: /index\.html.* folder/ });
  assert.deepEqual(readdirSync(folder), ["index.html"]);
  assert.throws(() => pocketcube("site", cube, "-o", cube), { status: 1, stderr: /names a file/ });
});
