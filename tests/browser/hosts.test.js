// The page on hosts that misbehave: it recovers, or says what happened.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { after, test } from "node:test";
import { gzipSync } from "node:zlib";
import { launchBrowser } from "../harness/browser.js";
import { DIST, buildCube, pocketcube, scratchFolder } from "../harness/command.js";
import { filesIn, ranged, startHost } from "../harness/host.js";
import { dragHours, number, settled, view, visitWith } from "../harness/page.js";
import { FLIGHTS_SPEC, flightRows } from "../harness/rows.js";

const SPEC = `${FLIGHTS_SPEC}\n[dashboard]\nviews = ["hour", "delay", "origin"]`;
const folder = scratchFolder();
pocketcube("site", buildCube(flightRows(60_000), SPEC), "-o", folder, "--viewer", DIST);
const browser = await launchBrowser();
after(() => browser.close());

async function hostWith(t, reply = ranged) {
  const host = await startHost(filesIn(folder));
  t.after(host.close);
  return Object.assign(host, { replyWithCube: reply });
}

const selected = async (page) => number(/[\d,]+/.exec(await page.locator(".count").textContent())[0]);
const showMeans = (page) => page.locator('select[name="show"]').selectOption({ label: "Mean of delay" });

for (const [quirk, reply] of Object.entries({
  "has no ranges": (body) => ({ body }),
  "gzips the cube": (body) => ({ body: gzipSync(body), headers: { "content-encoding": "gzip" } }),
})) {
  test(`on a host that ${quirk}, the page works`, async (t) => {
    const page = await visitWith(browser, t, (await hostWith(t, reply)).url);
    assert.equal(await selected(page), 60_000);
    await dragHours(page, 6.5, 11.5);
    await settled(page);
    assert.ok((await selected(page)) < 30_000);
    assert.equal(await page.locator(".notice").count(), 0);
  });
}

for (const [fault, reply, cause] of [
  ["an HTML page", () => ({ body: Buffer.from("<!doctype html><h1>Lost</h1>") }), /test\.pcube: .*HTML page/],
  ["a gzipped file", (body, range) => ranged(gzipSync(body), range), /test\.pcube: .*gzip/],
  ["a dropped connection", (body, range) => ({ ...ranged(body, range), cut: true }), /test\.pcube: .*(broke off|cannot be fetched)/],
]) {
  test(`${fault} in the cube's place is named`, async (t) => {
    const page = await browser.newPage();
    t.after(() => page.close());
    await page.goto((await hostWith(t, reply)).url);
    assert.match(await page.getByRole("alert").textContent(), cause);
  });
}

test("a cube that is republished mid-visit is not mixed with the old one, and a reload brings it", async (t) => {
  const host = await hostWith(t);
  const page = await visitWith(browser, t, host.url);
  host.cubes.set("test.pcube", readFileSync(buildCube(flightRows(70_000, 2), SPEC)));
  await dragHours(page, 6.5, 11.5);
  await showMeans(page);
  assert.match(await page.locator(".notice").textContent(), /test\.pcube: .*changed/);
  assert.equal(await view(page, "origin").getAttribute("aria-busy"), "true");
  await page.goto(host.url);
  await page.reload();
  await settled(page);
  assert.equal(await selected(page), 70_000);
});
