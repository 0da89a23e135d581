// Each picture of docs/gallery.md is what the command under it draws.
import assert from "node:assert/strict";
import { copyFileSync, readFileSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { ROOT, pocketcube, scratchFolder } from "../harness/command.js";

const PICTURES = join(ROOT, "docs/images/gallery");
const COMMAND = /pocketcube plot (\w+)\.pcube -o (\S+) (.*) \\\n {2}'([^']+)'/g;
const examples = [...readFileSync(join(ROOT, "docs/gallery.md"), "utf8").matchAll(COMMAND)];
const folder = scratchFolder();
const cubeOf = (name) => join(folder, `${name}.pcube`);
for (const name of new Set(examples.map(([, name]) => name))) {
  pocketcube("build", "--spec", join(ROOT, `examples/gallery/${name}.toml`), "-o", cubeOf(name));
}

for (const [, cube, picture, options, chart] of examples) {
  test(`the gallery's ${picture} is as drawn`, () => {
    const [drawn, kept] = [folder, PICTURES].map((place) => join(place, picture));
    pocketcube("plot", cubeOf(cube), chart, "-o", drawn, ...options.split(" "));
    if (process.env.UPDATE_GALLERY) copyFileSync(drawn, kept);
    assert.ok(readFileSync(drawn).equals(readFileSync(kept)), "it differs; if that is meant, run again with UPDATE_GALLERY=1");
  });
}

test("the gallery has every mark and every kind of pane, and no other picture", () => {
  const panes = examples.flatMap(([, cube, , , chart]) => {
    pocketcube("plot", cubeOf(cube), chart, "-o", join(folder, "panes.json"));
    return JSON.parse(readFileSync(join(folder, "panes.json"), "utf8")).panes;
  });
  const found = (key) => [...new Set(panes.map((pane) => pane[key]))].sort();
  assert.deepEqual(found("mark"), ["bar", "circle", "gantt", "glyph", "image", "line", "polygon", "text"]);
  assert.deepEqual(found("kind"), ["ordinal-ordinal", "ordinal-quantitative", "quantitative-ordinal", "quantitative-quantitative"]);
  assert.deepEqual(readdirSync(PICTURES).sort(), examples.map(([, , picture]) => picture).sort());
});
