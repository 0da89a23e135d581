// Builds the examples, and writes their sites into one folder, with links from each to the others.
//
//   node demo.mjs COMMAND FOLDER
import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const SHELVES = { columns: "hour", rows: "count() + mean(delay)", mark: "line", color: "weekday" };
const PAGES = [
  { label: "Flights and models", path: "", example: "flights" },
  { label: "Map", path: "map/", example: "map" },
  { label: "Smoothing", path: "smooth/", example: "smooth" },
  { label: "Shelves", path: "shelves/", example: "flights", state: { shelves: SHELVES } },
  { label: "Known variances", path: "synthetic/", example: "synthetic" },
  { label: "Learned beside exact", path: "learned/", example: "learned", options: ["--learn", "--effort", "0.3"], state: { predictions: true } },
];
const STYLE = `<style>
nav { display: flex; flex-wrap: wrap; gap: 0 20px; padding: 0 max(16px, (100vw - 1560px) / 2); font: 13px/40px system-ui, sans-serif; white-space: nowrap;
  background: light-dark(#fff, #181c22); border-bottom: 1px solid light-dark(#e6e8ec, #2c323b) }
nav a { color: light-dark(#616b79, #98a2b0); text-decoration: none }
nav a:hover, nav [aria-current] { color: light-dark(#1b2028, #e6e9ee); box-shadow: inset 0 -2px light-dark(#3a6fd8, #6b9df8) }
</style>`;

const [command, folder] = process.argv.slice(2);
const modified = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

function cubeOf({ example, options = [] }) {
  const [spec, cube] = [join(import.meta.dirname, `${example}.toml`), join(folder, "cubes", `${example}.pcube`)];
  if (modified(cube) < Math.max(modified(spec), modified(command))) {
    console.error(`==> Condensing the table of examples/${example}.toml`);
    execFileSync(command, ["build", "--spec", spec, ...options, "-o", cube], { stdio: "inherit" });
  }
  return cube;
}

function links(current) {
  const link = (page) => {
    const fragment = page.state ? `#view=${encodeURIComponent(JSON.stringify(page.state))}` : "";
    return `<a href="${current.path ? "../" : "./"}${page.path}${fragment}"${page === current ? ' aria-current="page"' : ""}>${page.label}</a>`;
  };
  return `${STYLE}\n<nav aria-label="Examples">${PAGES.map(link).join("")}</nav>\n`;
}

mkdirSync(join(folder, "cubes"), { recursive: true });
rmSync(join(folder, "site"), { recursive: true, force: true });
for (const page of PAGES) {
  const site = join(folder, "site", page.path);
  execFileSync(command, ["site", cubeOf(page), "-o", site, "--no-offline"], { stdio: "pipe" });
  const html = join(site, "index.html");
  writeFileSync(html, readFileSync(html, "utf8").replace("<pocket-cube", (tag) => links(page) + tag));
}
