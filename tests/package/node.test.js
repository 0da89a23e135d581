// The package in Node: what `open` takes, how it fails, and what it leaves behind.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { mock, test } from "node:test";
import { pathToFileURL } from "node:url";
import { open } from "../../www/dist/pocketcube.js";
import { buildCube, pocketcube } from "../harness/command.js";
import { DEEP_QUERY, FLIGHTS_SPEC, deepAnswer, flightRows, seeded } from "../harness/rows.js";

const rows = flightRows(60_000);
const path = buildCube(rows, FLIGHTS_SPEC);
const bytes = readFileSync(path);
const expected = deepAnswer(rows);

// The package keeps its module private, and this is the one place where its memory shows.
const instantiate = mock.method(WebAssembly, "instantiate");

async function engineBytes() {
  const results = await Promise.all(instantiate.mock.calls.map(({ result }) => result));
  return results.find(({ instance }) => instance?.exports.engine_new).instance.exports.memory.buffer.byteLength;
}

test("columns hold what rows do, and any name is a field", async () => {
  const cube = await open(bytes);
  const select = JSON.parse('{"n": "count", "__proto__": {"sd": "delay"}, "line": {"moments": ["delay"]}}');
  const query = { by: ["origin", "hour", "day"], select };
  const [{ rows }, { length, columns, exact }] = [await cube.query(query), await cube.columns(query)];
  assert.deepEqual(rows, JSON.parse(pocketcube("query", path, JSON.stringify(query))).rows);
  assert.deepEqual([exact, length, columns.n.constructor], [true, rows.length, Float64Array]);
  assert.ok(rows.some((row) => Object.getOwnPropertyDescriptor(row, "__proto__").value === null));
  for (const [name, values] of Object.entries(columns)) {
    assert.deepEqual([...values], rows.map((row) => row[name] ?? (values instanceof Float64Array ? NaN : null)), name);
  }
  cube.close();
});

test("each move of a range answers as a cube that has seen no other does, errors and warnings too", async () => {
  const [cube, random] = [await open(bytes), seeded(7)];
  const edge = (width, least, bins) => least + width * Math.floor(random() * bins) + (random() < 0.03 ? 0.5 : 0);
  const moves = [
    () => ({ filter: { delay: { from: edge(10, -80, 16), to: edge(10, 40, 17) } }, by: ["hour"] }),
    () => ({ filter: { origin: { in: ["A01", "A02"] }, distance: { from: edge(100, -200, 20), to: edge(100, 1500, 20) } }, by: ["delay"] }),
    () => ({ filter: { hour: { from: edge(1, 0, 14), to: edge(1, 10, 15) }, delay: { from: 0, to: 60 } }, by: ["origin"], select: { n: "count" } }),
    () => ({ filter: { delay: { from: edge(10, -60, 9), to: 100 } }, by: [{ dimension: "delay", width: 20, as: "late" }] }),
    () => ({ filter: { hour: { to: edge(1, 10, 15), from: 3 } }, by: [{ dimension: "day", unit: "month" }] }),
    () => ({ filter: { hour: { from: edge(1, 0, 14), to: 20 } }, by: ["origin"], select: { n: { count: "delay" } } }),
  ];
  const outcome = (answer) => answer.catch(({ message }) => message);
  for (let step = 0; step < 300; step++) {
    const [query, fresh, shape] = [moves[step % moves.length](), await open(bytes), random() < 0.5 ? "query" : "columns"];
    assert.deepEqual(await outcome(cube[shape](query)), await outcome(fresh[shape](query)), JSON.stringify(query));
    fresh.close();
  }
  cube.close();
  await assert.rejects(cube.query(moves[0]()), /the cube is closed/);
});

for (const [kind, source] of Object.entries({
  "a path": path,
  "a file URL": pathToFileURL(path),
  "a Blob": new Blob([bytes]),
  "an ArrayBuffer": new Uint8Array(bytes).buffer,
  "a view into a larger buffer": Buffer.concat([Buffer.alloc(3), bytes]).subarray(3),
})) {
  test(`opens ${kind}`, async () => {
    const cube = await open(source);
    assert.deepEqual(await cube.query(DEEP_QUERY), expected);
    cube.close();
  });
}

test("info and answers equal the command line's", async () => {
  const cube = await open(path);
  assert.deepEqual(cube.info, JSON.parse(pocketcube("info", path, "--json")));
  const select = { mean: { mean: "delay" }, sd: { sd: "delay" }, r: { corr: ["delay", "distance"] } };
  for (const query of [{}, { by: ["delay", { dimension: "day", unit: "month" }], select }]) {
    assert.deepEqual(await cube.query(query), JSON.parse(pocketcube("query", path, JSON.stringify(query))));
  }
});

test("a bad query rejects with the command line's message, and the cube stays usable", async () => {
  const cube = await open(path);
  for (const query of [{ by: ["dealy"] }, { filter: { delay: { from: 3 } } }, { select: { x: { mean: "x" } } }, null]) {
    const error = await cube.query(query).then(assert.fail, (error) => error);
    assert.ok(error instanceof Error);
    assert.throws(() => pocketcube("query", path, JSON.stringify(query)), { stderr: `error: ${error.message}\n` });
  }
  await assert.rejects(cube.query({ filter: { delay: { in: [NaN] } } }), /NaN, which is not a finite number/);
  assert.deepEqual(await cube.query(), { exact: true, rows: [{ count: rows.length }] });
});

test("what is not a cube is refused by name", async () => {
  await assert.rejects(open("nowhere.pcube"), /nowhere\.pcube: .*no such file/);
  await assert.rejects(open(new File(["a,b\n1,2\n"], "table.csv")), /table\.csv: .*not a/);
  await assert.rejects(open(bytes.subarray(0, 20)), /cut/);
  await assert.rejects(open(42), TypeError);
});

test("a closed cube rejects, and closing again is harmless", async () => {
  const cube = await open(bytes);
  cube.close();
  cube.close();
  await assert.rejects(cube.query(), /the cube is closed/);
});

test("an unbroken run of queries lets the event loop turn", async () => {
  const cube = await open(bytes);
  let turned = false;
  setImmediate(() => (turned = true));
  for (let count = 0; count < 20_000 && !turned; count++) await cube.query(DEEP_QUERY);
  assert.ok(turned);
});

test("opening, querying and closing does not grow the engine's memory", async () => {
  async function visit(times) {
    for (let count = 0; count < times; count++) {
      const cube = await open(bytes);
      for (const from of [0, 10, 20]) await cube.query({ ...DEEP_QUERY, filter: { ...DEEP_QUERY.filter, delay: { from } } });
      for (const to of [10, 20, 30]) await cube.query({ filter: { delay: { from: 0, to } }, by: ["hour"] });
      await assert.rejects(cube.query({ by: ["nothing"] }));
      await Promise.allSettled([cube.query({ ...DEEP_QUERY, select: { sd: { sd: "delay" } } }), cube.close()]);
    }
    return engineBytes();
  }
  const settled = await visit(10);
  assert.equal(await visit(60), settled);
});

test("queries that need the full engine bring it, and those under way survive that", async () => {
  const cube = await open(path);
  const queries = ["mean", "linear", "robust"].map((method) => ({
    by: ["distance", "hour"],
    select: { delay: { mean: "delay" }, middle: { median: "delay" } },
    smooth: { method, bandwidth: method === "robust" ? [300, 4] : "auto" },
    peel: 0.99,
  }));
  const [deep, ...results] = await Promise.all([DEEP_QUERY, ...queries].map((query) => cube.query(query)));
  assert.deepEqual(deep, expected);
  assert.deepEqual(results, queries.map((query) => JSON.parse(pocketcube("query", path, JSON.stringify(query)))));
  await assert.rejects(cube.query({ by: ["hour"], peel: 2 }), /peel: expected the share of rows/);
  cube.close();
});

test("a moving range meets decimal edges as they are written, on fine and coarse levels", async () => {
  const random = seeded(11);
  const rows = Array.from({ length: 20_000 }, () => ({ x: Math.floor(random() * 3000) / 100 - 10, kind: `k${Math.floor(random() * 3)}` }));
  const inHundredths = ({ x }) => Math.round(x * 100);
  const spec = "[dimensions]\nx = { width = 0.01, min = -9.7, max = 19.9 }\nkind = {}";
  const cube = await open(buildCube(rows.map((row) => ({ ...row, x: inHundredths(row) / 100 })), spec));
  for (const step of [100, 10, 1]) {
    for (let move = 0; move < 25; move++) {
      const from = -970 + step * Math.floor((random() * 1400) / step);
      const to = from + step * Math.floor((random() * 1500) / step);
      const { rows: found } = await cube.query({ filter: { x: { from: from / 100, to: to / 100 } }, by: ["kind"] });
      const inside = rows.filter((row) => from <= inHundredths(row) && inHundredths(row) < to);
      const expected = ["k0", "k1", "k2"].map((kind) => ({ kind, count: inside.filter((row) => row.kind === kind).length }));
      assert.deepEqual(found, expected.filter(({ count }) => count > 0));
    }
    await assert.rejects(cube.query({ filter: { x: { from: 0.1 + 0.2, to: 5 } }, by: ["kind"] }), /inside a bin/);
    await assert.rejects(cube.query({ filter: { x: { from: 6.3, to: 5.3 } }, by: ["kind"] }), /runs backwards/);
  }
  cube.close();
});
