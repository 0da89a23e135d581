// Runs the examples of the README and the manual on small made-up tables. The gallery's have a test of their own.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { existsSync, readFileSync, readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { test } from "node:test";
import { COMMAND, ROOT, serve } from "../harness/command.js";
import { COFFEE_SPEC, EXAMPLE_FILES, FLIGHTS_SPEC, WIDE_SPEC } from "../harness/doc-tables.js";
import { newProject } from "../harness/project.js";

const PAGES = ["README.md", "www/README.md", ...readdirSync(join(ROOT, "docs")).filter((name) => name.endsWith(".md")).map((name) => `docs/${name}`)];
const textOf = (page) => readFileSync(join(ROOT, page), "utf8");
/** Training in earnest takes minutes, and tables so small would need none. */
const QUICK_MODEL = "--learn --effort 0.02";

const { folder, run, write } = newProject();
const env = { ...process.env, PATH: `${dirname(COMMAND)}:${process.env.PATH}` };
const shell = (line) => execFileSync("bash", ["-c", line], { cwd: folder, env, encoding: "utf8", stdio: "pipe" });

function startAfresh() {
  write({ ...EXAMPLE_FILES, "cube.toml": FLIGHTS_SPEC, "coffee.toml": `${COFFEE_SPEC}\n[dashboard]\ncubes = { plan = "plan.pcube" }`, "examples/learned.toml": FLIGHTS_SPEC.replace('source = "', 'source = "../') });
  shell(`set -e
    for name in flights january february 2001 2002 exact; do pocketcube build --spec cube.toml -o $name.pcube; done
    for name in coffee plan; do pocketcube build --spec coffee.toml -o $name.pcube; done`);
}

async function runLine(line) {
  const served = /^pocketcube serve (\S+)/.exec(line);
  if (!served) return shell(line.replace(/--budget \S+/, `$& ${QUICK_MODEL}`));
  const server = await serve(join(folder, served[1]));
  assert.match(await (await fetch(server.url)).text().finally(server.close), /<pocket-cube/);
}

/** For each language, what runs a block of it, or nothing for a block that is no example. */
const RUNNERS = {
  sh(code) {
    // The SQL's result comes from a database, and test_pushdown.py has those.
    const lines = code.split("\n").map((line) => line.replace(/^target\/release\//, "")).filter((line) => /^pocketcube (?!.*--cells)/.test(line));
    return lines.length === 0 ? undefined : async () => {
      for (const line of lines) await runLine(line);
    };
  },
  js: (code) => () => {
    write({ "example.js": code });
    run(process.execPath, "example.js");
  },
  json(code) {
    const value = JSON.parse(code);
    if ("exact" in value || "marks" in value) return undefined;
    const isQuery = "by" in value;
    return () => {
      write({ "example.json": JSON.stringify(isQuery ? value : { columns: Object.keys(value.fields ?? {}).join(" + "), ...value }) });
      if (isQuery) assert.ok(JSON.parse(shell("pocketcube query flights.pcube @example.json")).rows.length > 0);
      else shell("pocketcube plot coffee.pcube @example.json -o example.svg");
    };
  },
  toml: (code, page) => () => {
    const isCoffee = page.endsWith("charts.md");
    write({ "example.toml": code.includes("[dimensions]") ? code : `${isCoffee ? COFFEE_SPEC : WIDE_SPEC}\n${code}` });
    shell(`pocketcube build ${isCoffee ? "" : "flights.csv"} --spec example.toml ${code.includes("latent") ? QUICK_MODEL : ""} -o example.pcube`);
    shell("pocketcube site example.pcube -o example");
  },
};

write({ ...EXAMPLE_FILES, "cube.toml": FLIGHTS_SPEC });
shell(`pocketcube build --spec cube.toml ${QUICK_MODEL} -o small.pcube`);
for (const page of PAGES.filter((page) => page !== "docs/gallery.md")) {
  for (const { 1: language, 2: code, index } of textOf(page).matchAll(/^```(\w+)\n([^]*?)^```/gm)) {
    const example = RUNNERS[language]?.(code, page);
    if (!example) continue;
    test(`${page}:${textOf(page).slice(0, index).split("\n").length}`, async () => {
      startAfresh();
      await example();
    });
  }
}

test("every link leads to a file, and to a heading of it", () => {
  const anchors = (path) => [...readFileSync(path, "utf8").matchAll(/^#+ (.*)/gm)].map(([, title]) => title.toLowerCase().replace(/[^\w -]/g, "").replaceAll(" ", "-"));
  for (const page of PAGES) {
    for (const [link, file, anchor] of textOf(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g)) {
      const path = file ? join(ROOT, dirname(page), file) : join(ROOT, page);
      assert.ok(existsSync(path) && (!anchor || anchors(path).includes(anchor)), `${page}: ${link}`);
    }
  }
});
