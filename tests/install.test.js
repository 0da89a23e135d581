// The command, installed outside the checkout by each of its two routes.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { cpSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import { findProgram, launchBrowser } from "./harness/browser.js";
import { ROOT, scratchFolder, serve } from "./harness/command.js";
import { numbers, visitWith } from "./harness/page.js";

const browser = await launchBrowser();
after(() => browser.close());

const runIn = (cwd, env) => (command, ...args) => execFileSync(command, args, { cwd, env, encoding: "utf8", stdio: "pipe" });

/** A newcomer's first steps, with nothing else on PATH. */
async function tryOut(t, command) {
  const folder = scratchFolder();
  const run = runIn(folder, {});
  writeFileSync(join(folder, "pets.csv"), `kind,weight\n${"cat,4\ndog,20\ndog,31\n".repeat(10)}`);
  run(command, "build", "pets.csv", "-o", "pets.pcube");
  run(command, "site", "pets.pcube", "-o", "public");
  const server = await serve(join(folder, "public"));
  t.after(server.close);
  const lines = await numbers(await visitWith(browser, t, server.url), "kind");
  assert.deepEqual(lines.map((line) => line.slice(0, 2)), [["dog", "20"], ["cat", "10"]]);
}

test("from the archive that scripts/package.sh makes", async (t) => {
  const folder = scratchFolder();
  runIn(ROOT)("scripts/package.sh", folder);
  const archive = readdirSync(folder).find((name) => name.endsWith(".tar.gz"));
  runIn(folder)("tar", "-xzf", archive);
  await tryOut(t, join(folder, basename(archive, ".tar.gz"), "pocketcube"));
});

test("by cargo install --git, which finds the tools of build.sh or names what is missing", async (t) => {
  const [repository, root] = [scratchFolder(), scratchFolder()];
  const filter = (path) => !/\/www\/(node_modules|dist|wasm)$/.test(path);
  for (const name of [".cargo", "Cargo.lock", "Cargo.toml", "LICENSE-APACHE", "LICENSE-MIT", "crates", "www"]) {
    cpSync(join(ROOT, name), join(repository, name), { recursive: true, filter });
  }
  const git = (...args) => runIn(repository)("git", "-c", "user.name=test", "-c", "user.email=test@example.org", ...args);
  git("init", "--quiet");
  git("add", ".");
  git("commit", "--quiet", "--no-gpg-sign", "--message", "A copy");
  t.after(() => {
    const clones = join(process.env.CARGO_HOME ?? join(process.env.HOME, ".cargo"), "git");
    for (const kind of ["db", "checkouts"]) {
      const own = readdirSync(join(clones, kind)).filter((name) => name.toLowerCase().startsWith(basename(repository).toLowerCase()));
      for (const name of own) rmSync(join(clones, kind, name), { recursive: true });
    }
  });

  // A user's PATH lacks the folder that build.sh installs into. The checkout's target folder has the dependencies compiled.
  const PATH = process.env.PATH.split(":").filter((folder) => !folder.includes("/pocketcube/tools/")).join(":");
  const options = ["--git", pathToFileURL(repository).href, "pocketcube", "--locked", "--debug", "--root", root, "--target-dir", join(ROOT, "target")];
  const install = (env) => runIn(root, { ...process.env, PATH, ...env })("cargo", "install", ...options);
  await t.test("without them", { skip: findProgram(["wasm-bindgen"], PATH) && "wasm-bindgen is on PATH" }, () => {
    assert.throws(() => install({ XDG_CACHE_HOME: scratchFolder() }), { stderr: /missing .*wasm-bindgen[^]*Run \.\/build\.sh/ });
  });
  install();
  await tryOut(t, join(root, "bin/pocketcube"));
});
