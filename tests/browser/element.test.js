// <pocket-cube> on a page of somebody else's.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { after, test } from "node:test";
import { launchBrowser } from "../harness/browser.js";
import { DIST, buildCube } from "../harness/command.js";
import { filesIn, startHost } from "../harness/host.js";
import { dragHours, number, settled, view, visitWith } from "../harness/page.js";
import { FLIGHTS_SPEC, flightRows } from "../harness/rows.js";

const rows = flightRows(20_000);
const cubeOf = (rows, views) => readFileSync(buildCube(rows, `${FLIGHTS_SPEC}\n[dashboard]\nviews = ${views}`));
const CUBES = [
  ["a.pcube", cubeOf(rows, '["hour", "origin"]')],
  ["b.pcube", cubeOf(rows.slice(0, 500), '["hour"]')],
  ["models.pcube", cubeOf(rows, '["hour", "delay", "distance", "origin", { regression = "delay" }]')],
];
const browser = await launchBrowser();
after(() => browser.close());

// It notes events, and the module's memory, which the package keeps to itself.
const WATCH = `globalThis.heard = [];
  for (const type of ["ready", "selectionchange", "error"]) {
    addEventListener(type, ({ target, detail }) => heard.push([target.id, type, detail.selection ?? detail.message ?? detail.info.rows]), true);
  }
  const { instantiateStreaming } = WebAssembly;
  WebAssembly.instantiateStreaming = async (...args) => {
    const result = await instantiateStreaming(...args);
    globalThis.memory = result.instance.exports.memory;
    return result;
  };`;

async function visit(t, body, options) {
  const html = `<!doctype html><script src="watch.js"></script><script type="module" src="pocketcube.js"></script>${body}`;
  const host = await startHost([...filesIn(DIST), ...CUBES, ["watch.js", WATCH], ["index.html", html]]);
  t.after(host.close);
  return Object.assign(await visitWith(browser, t, host.url, options), { host });
}

const heard = (page) => page.evaluate(() => globalThis.heard.splice(0));
const shows = (element, count) => element.locator(".count strong").getByText(count.toLocaleString("en"), { exact: true }).waitFor();
const inHours = (from, to) => rows.filter(({ date }) => from <= Number(date.slice(11, 13)) && Number(date.slice(11, 13)) < to).length;

test("its selection can be given, read and heard", async (t) => {
  const page = await visit(t, `<pocket-cube id="a" src="a.pcube" selection='{"hour": {"from": 0, "to": 3}}'></pocket-cube>`);
  const element = page.locator("#a");
  await shows(element, inHours(0, 3));
  assert.deepEqual(await heard(page), [["a", "ready", rows.length]]);

  await dragHours(page, 6.5, 11.5);
  await shows(element, inHours(6, 12));
  assert.deepEqual((await heard(page)).at(-1), ["a", "selectionchange", { hour: { from: 6, to: 12 } }]);
  assert.deepEqual(await element.evaluate(({ selection }) => selection), { hour: { from: 6, to: 12 } });

  await element.evaluate((element) => (element.selection = { origin: { in: ["A01"] } }));
  await shows(element, rows.filter(({ origin }) => origin === "A01").length);
  await element.evaluate((element) => element.removeAttribute("selection"));
  await shows(element, rows.length);
  assert.deepEqual(await heard(page), [], "a change that the page made itself is no event");
});

test("a selection that does not fit is reported, and the last one stays", async (t) => {
  const page = await visit(t, `<pocket-cube id="a" src="a.pcube" selection='{"hour": {"in": [5]}}'></pocket-cube>`);
  for (const [selection, cause] of [['{"huor": {"in": [1]}}', /huor.*hour/], ["{", /not valid JSON/]]) {
    await page.locator("#a").evaluate((element, selection) => element.setAttribute("selection", selection), selection);
    await page.getByRole("alert").getByText(cause).waitFor();
    assert.match((await heard(page)).at(-1)[2], cause);
    assert.deepEqual(await page.locator("#a").evaluate(({ selection }) => selection), { hour: { from: 5, to: 6 } });
  }
});

test("two on a page keep their own cubes, selections, themes and parts of the URL", async (t) => {
  const page = await visit(t, `<pocket-cube id="a" src="a.pcube" url-state="a"></pocket-cube><pocket-cube id="b" src="b.pcube" url-state="b"></pocket-cube>`);
  const [a, b] = ["#a", "#b"].map((id) => page.locator(id));
  await a.evaluate((element) => (element.selection = { hour: { from: 6, to: 12 } }));
  await b.evaluate((element) => element.style.setProperty("--pocketcube-accent", "rgb(1, 2, 3)"));
  const hasAccent = (id) => {
    const canvas = document.querySelector(id).shadowRoot.querySelector("canvas");
    return canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data.join().includes(",1,2,3,255,");
  };
  await page.waitForFunction(hasAccent, "#b", { polling: 100 });
  assert.equal(await page.evaluate(hasAccent, "#a"), false);
  await page.waitForURL(/#a=[^&]*$/);
  await page.reload();
  await Promise.all([shows(a, inHours(6, 12)), shows(b, 500)]);
});

test("it frees its memory when it is removed", async (t) => {
  const page = await visit(t, `<pocket-cube src="b.pcube"></pocket-cube>`);
  const bytesAfter = (visits) =>
    page.evaluate(async (visits) => {
      for (let count = 0; count < visits; count++) {
        const element = Object.assign(document.createElement("pocket-cube"), { src: "a.pcube" });
        element.selection = { delay: { from: 0, to: 60 }, distance: { from: 0, to: 900 }, day: { from: "2001-01-05", to: "2001-03-01" } };
        // It stays in reach, so the garbage collector can take no credit.
        (globalThis.kept ??= []).push(element);
        await new Promise((resolve) => document.body.appendChild(element).addEventListener("ready", resolve));
        element.remove();
      }
      return globalThis.memory.buffer.byteLength;
    }, visits);
  const usual = await bytesAfter(4);
  assert.ok((await bytesAfter(16)) <= usual + 2 ** 17);
});

test("the engine for models comes only once one is near, and keeps the selection", async (t) => {
  const page = await visit(t, `<pocket-cube src="models.pcube"></pocket-cube>`, { viewport: { width: 500, height: 500 } });
  await dragHours(page, 6.5, 11.5);
  await settled(page);
  assert.ok(!page.host.log.some(({ name }) => name === "pocketcube-full.wasm"));
  const regression = view(page, "Regression of delay");
  await regression.scrollIntoViewIfNeeded();
  const fitted = regression.locator("dd").filter({ hasText: /^[\d,]{4,}$/ }).first();
  const expected = rows.filter(({ date, delay }) => delay !== null && /T(0[6-9]|1[01])/.test(date)).length;
  assert.equal(number(await fitted.textContent()), expected);
});
