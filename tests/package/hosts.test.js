// `open` on a URL, in Node and in Chromium, against hosts that behave and hosts that do not.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { after, before, beforeEach, describe, test } from "node:test";
import { gzipSync } from "node:zlib";
import { launchBrowser, openPage } from "../harness/browser.js";
import { DIST, buildCube } from "../harness/command.js";
import { filesIn, ranged, startHost } from "../harness/host.js";
import { DEEP_QUERY, FLIGHTS_SPEC, deepAnswer, flightRows } from "../harness/rows.js";

const rows = flightRows(60_000);
const bytes = readFileSync(buildCube(rows, FLIGHTS_SPEC));
const expected = deepAnswer(rows);
const BLANK_PAGE = ["index.html", Buffer.from('<!doctype html><link rel="icon" href="data:,">')];

const withHeaders = (reply, headers) => ({ ...reply, headers: { ...reply.headers, ...headers } });
const GZIP = { "content-encoding": "gzip" };

const WITHOUT_RANGES = {
  "ignores ranges": (body) => ({ body }),
  "gzips the whole file": (body) => ({ body: gzipSync(body), headers: GZIP }),
  "takes ranges of the gzipped file": (body, range) => withHeaders(ranged(gzipSync(body), range), GZIP),
  "refuses ranges": (body, range) => (range ? { status: 501 } : { body }),
  "sends less than was asked": (body, range) => ranged(body, range && "bytes=0-999"),
};

const WITHOUT_A_CUBE = {
  "a missing file": [() => ({ status: 404 }), /404/],
  "an HTML page in its place": [() => ({ body: Buffer.from("<!doctype html><title>Lost</title>") }), /HTML|web page/],
  "a gzipped file": [(body, range) => ranged(gzipSync(body), range), /gzip/],
  "an empty file": [(_, range) => ranged(Buffer.alloc(0), range), /empty/],
  "a cut file": [(body, range) => ranged(body.subarray(0, -10), range), /cut/],
  "a dropped connection": [(body, range) => ({ ...ranged(body, range), cut: true }), /broke off|cannot be fetched/],
};

// Each runtime runs a function with one argument, and has `pocketcube` as a global.
const RUNTIMES = {
  async Node() {
    globalThis.pocketcube = await import("../../www/dist/pocketcube.js");
    return { run: async (work, argument) => work(argument), close() {} };
  },
  async Chromium(host) {
    const browser = await launchBrowser();
    const { page } = await openPage(browser, host.url);
    await page.evaluate(async () => void (globalThis.pocketcube = await import("./pocketcube.js")));
    return { run: (work, argument) => page.evaluate(work, argument), close: () => browser.close() };
  },
};

for (const [name, start] of Object.entries(RUNTIMES)) {
  describe(`open(url) in ${name}`, () => {
    let host, runtime;
    const open = (url = `${host.url}test.pcube`) =>
      runtime.run(async (url) => void (globalThis.cube = await globalThis.pocketcube.open(url)), url);
    const ask = (...queries) => runtime.run((queries) => Promise.all(queries.map(globalThis.cube.query)), queries);
    const assertRight = async () => assert.deepEqual(await ask(DEEP_QUERY), [expected]);
    const requests = () => host.log.filter(({ name }) => name === "test.pcube");

    before(async () => {
      host = await startHost([...filesIn(DIST), BLANK_PAGE, ["test.pcube", bytes]]);
      runtime = await start(host);
    });
    beforeEach(() => Object.assign(host, { replyWithCube: ranged, log: [] }).cubes.set("test.pcube", bytes));
    after(async () => {
      await runtime.close();
      host.close();
    });

    test("one request answers the first screen, without the dashboard's code", async () => {
      await open();
      await ask(...["delay", "distance", "day", "hour", "origin"].map((dimension) => ({ by: [dimension] })));
      assert.deepEqual(requests(), [{ name: "test.pcube", range: "bytes=0-16383", bytes: 16_384 }]);
      assert.ok(!host.log.some(({ name }) => name.includes("element")));
    });

    test("queries that run together fetch no byte twice, and not the whole file", async () => {
      await open();
      host.log = [];
      const [, ...answers] = await ask({ ...DEEP_QUERY, select: { n: "count" } }, DEEP_QUERY, DEEP_QUERY);
      assert.deepEqual(answers, [expected, expected]);
      const ranges = requests().map(({ range }) => range.match(/\d+/g).map(Number));
      ranges.sort((a, b) => a[0] - b[0]);
      assert.ok(ranges.length > 0);
      assert.ok(ranges.every(([first], index) => index === 0 || first > ranges[index - 1][1]), ranges.join(" "));
      assert.ok(requests().reduce((sum, request) => sum + request.bytes, 0) < bytes.length - 65_536);
    });

    for (const [quirk, reply] of Object.entries(WITHOUT_RANGES)) {
      test(`a host that ${quirk} gives one whole download`, async () => {
        host.replyWithCube = reply;
        await open();
        const opening = requests().length;
        await assertRight();
        assert.ok(opening <= 2);
        assert.equal(requests().length, opening);
      });
    }

    test("another origin that hides the file's length still serves ranges", async (t) => {
      const other = await startHost([["test.pcube", bytes]], { "access-control-allow-origin": "*" });
      t.after(other.close);
      await open(`${other.url}test.pcube`);
      await assertRight();
      assert.ok(other.log.every(({ range }) => range));
    });

    for (const [fault, [reply, cause]] of Object.entries(WITHOUT_A_CUBE)) {
      test(`${fault} is named, with the file`, async () => {
        host.replyWithCube = reply;
        await assert.rejects(open(), ({ message }) => message.includes("test.pcube: ") && cause.test(message));
      });
    }

    for (const [fault, reply, cause] of [
      ["an outage", () => ({ status: 503 }), /test\.pcube: .*503/],
      ["a dropped connection", ...WITHOUT_A_CUBE["a dropped connection"]],
      ["damage in transit", (body, range) => ranged(body.map((byte) => byte ^ 1), range), /test\.pcube: .*damaged/],
    ]) {
      test(`the cube is usable after ${fault}`, async () => {
        await open();
        host.replyWithCube = reply;
        await assert.rejects(ask(DEEP_QUERY), cause);
        host.replyWithCube = ranged;
        await assertRight();
      });
    }

    test("a republished cube is never mixed with the open one", async () => {
      await open();
      host.cubes.set("test.pcube", readFileSync(buildCube(flightRows(70_000, 2), FLIGHTS_SPEC)));
      await assert.rejects(ask(DEEP_QUERY), /test\.pcube: .*changed/);
    });

    test("closing rejects a query that waits for bytes", async () => {
      await open();
      const closeEarly = (query) => Promise.all([globalThis.cube.query(query), globalThis.cube.close()]);
      await assert.rejects(runtime.run(closeEarly, DEEP_QUERY), /closed/);
    });
  });
}
