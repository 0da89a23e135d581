// Builds dist/: the two wasm modules, the JavaScript, its types, the world's borders, and what `pocketcube site` adds.
//
//   node build.mjs [--quick] [--workspace DIR]
//
// --quick is for debug builds: one unoptimised module stands for both, and there are no types. Cargo needs
// the wasm32 target, and wasm-bindgen must be on PATH; ../build.sh sees to both.
import { execFileSync } from "node:child_process";
import { copyFileSync, cpSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { parseArgs } from "node:util";
import { buildSync } from "esbuild";
import { worldBorders } from "./borders.mjs";

const { values: options } = parseArgs({
  options: { quick: { type: "boolean" }, workspace: { type: "string", default: ".." } },
});
process.chdir(import.meta.dirname);

// The command embeds whatever dist/ holds, so a build that fails must not leave half of one.
const STAGE = "wasm/dist";
/** For the lean module and the full one: its file, the folder of its bindings, and the crate's features. */
const ENGINES = [
  { file: "pocketcube.wasm", folder: "wasm", features: options.quick ? "full" : "" },
  { file: "pocketcube-full.wasm", folder: "wasm/full", features: "full" },
];
const WASM_FEATURES = ["simd", "bulk-memory", "sign-ext", "nontrapping-float-to-int", "reference-types", "multivalue"];

const BUNDLING = { absWorkingDir: import.meta.dirname, bundle: true, minify: true, target: "es2022", loader: { ".css": "text" } };

const run = (command, args, cwd) =>
  execFileSync(command, args, { cwd, encoding: "utf8", maxBuffer: Infinity, stdio: ["ignore", "pipe", "inherit"] });
const runTool = (path, args) => execFileSync(process.execPath, [join("node_modules", path), ...args], { stdio: "inherit" });

function compileEngine({ folder, features }) {
  const profile = options.quick ? "dev" : "wasm";
  const target = ["--package", "pocketcube-wasm", "--target", "wasm32-unknown-unknown", "--profile", profile, `--features=${features}`];
  // A panic in wasm prints nothing, so the source locations that it would print are 10 KB of waste. The flag that
  // leaves them out is unstable, hence the variable.
  process.env.RUSTC_BOOTSTRAP = "1";
  target.push("--config", 'target.wasm32-unknown-unknown.rustflags=["-Zlocation-detail=none"]');
  // The tests need the crate as an rlib too, and asking for both kinds would turn link-time optimisation off.
  const messages = run("cargo", ["rustc", "--crate-type", "cdylib", "--locked", ...target, "--message-format=json-render-diagnostics"], options.workspace);
  const artifacts = messages.trim().split("\n").flatMap((line) => JSON.parse(line).filenames ?? []);
  const module = artifacts.findLast((path) => path.endsWith(".wasm"));
  const trim = ["--omit-default-module-path", "--remove-name-section", "--remove-producers-section"];
  run("wasm-bindgen", [module, "--target", "web", "--out-dir", folder, "--out-name", "engine", ...trim]);
}

/** `pocketcube site` may put the full module in the place of the lean one, which is sound only while this holds. */
function checkBindings() {
  const [lean, full] = ENGINES.map(({ folder }) => readFileSync(join(folder, "engine.js"), "utf8"));
  if (lean !== full) throw new Error("the two wasm modules have different bindings");
}

function placeEngine({ file, folder }) {
  const [from, to] = [join(folder, "engine_bg.wasm"), join(STAGE, file)];
  if (options.quick) return copyFileSync(from, to);
  // A browser compiles a function when it is first called, so one that has swallowed its callees costs time and memory.
  runTool("binaryen/bin/wasm-opt", [from, "-Os", "--one-caller-inline-max-function-size=60", ...WASM_FEATURES.map((name) => `--enable-${name}`), "-o", to]);
}

/** Returns the scripts that a dashboard loads: the entry, the element, and all that they import at once. */
function bundle() {
  const { outputs } = buildSync({
    ...BUNDLING,
    entryPoints: { pocketcube: "src/index.ts" },
    outdir: STAGE,
    chunkNames: "pocketcube-[name]-[hash]",
    splitting: true,
    format: "esm",
    metafile: true,
  }).metafile;
  const roots = ["src/index.ts", "src/element/index.ts"];
  const scripts = new Set(Object.keys(outputs).filter((path) => roots.includes(outputs[path].entryPoint)));
  for (const script of scripts) {
    for (const { kind, path } of outputs[script].imports) if (kind === "import-statement") scripts.add(path);
  }
  return [...scripts].map((path) => basename(path));
}

/** The text of one script that is no module. It looks for the wasm beside itself. */
function classicScript(entry, globalName) {
  const ownAddress = { inject: globalName ? ["src/script-url.ts"] : [], define: { "import.meta.url": globalName ? "scriptUrl" : "location.href" } };
  return buildSync({ ...BUNDLING, ...ownAddress, entryPoints: [entry], format: "iife", globalName, write: false }).outputFiles[0].text;
}

function writeSiteFiles(scripts) {
  const preloads = [
    `<link rel="preload" href="${ENGINES[0].file}" as="fetch" crossorigin>`,
    ...scripts.map((name) => `<link rel="modulepreload" href="${name}">`),
  ];
  const source = (name) => readFileSync(join("src/site", name), "utf8");
  const files = {
    "index.html": source("folder.html").replace("<!-- preloads -->", preloads.join("\n")),
    "pocketcube-icon.svg": source("icon.svg"),
    "pocketcube-site.js": classicScript("src/site/folder.ts"),
    "pocketcube-worker.js": classicScript("src/worker/index.ts"),
    "pocketcube-single.html": source("single.html").replace("<!-- script -->", () => classicScript("src/site/single.ts")),
  };
  for (const [name, text] of Object.entries(files)) writeFileSync(join(STAGE, name), text);
}

/** Only the public modules' declarations ship; the rest name the wasm bindings, which are private. */
function writeTypes() {
  runTool("typescript/bin/tsc", ["--noEmit", "false", "--declaration", "--emitDeclarationOnly", "--outDir", "wasm/types"]);
  for (const name of ["index.d.ts", "types.d.ts"]) cpSync(join("wasm/types", name), join(STAGE, "types", name));
}

try {
  rmSync(STAGE, { recursive: true, force: true });
  ENGINES.forEach(compileEngine);
  checkBindings();
  writeSiteFiles(bundle());
  writeFileSync(join(STAGE, "pocketcube.global.js"), classicScript("src/index.ts", "pocketcube"));
  if (!options.quick) writeTypes();
  writeFileSync(join(STAGE, "pocketcube-borders.bin"), worldBorders());
  for (const name of ["LICENSE-APACHE", "LICENSE-MIT"]) cpSync(join(options.workspace, name), join(STAGE, "licences", name));
  ENGINES.forEach(placeEngine);
  rmSync("dist", { recursive: true, force: true });
  renameSync(STAGE, "dist");
} catch (error) {
  // The tool that failed has already said why, and a stack trace would bury it.
  console.error(`error: ${error.message}`);
  process.exitCode = 1;
}
