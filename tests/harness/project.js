// A project outside the checkout, with the packed package installed in it.
import { execFileSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { ROOT, scratchFolder } from "./command.js";

export function newProject() {
  const folder = scratchFolder();
  const run = (command, ...args) => execFileSync(command, args, { cwd: folder, encoding: "utf8" }).trim();
  function write(files) {
    for (const [name, content] of Object.entries(files)) {
      mkdirSync(dirname(join(folder, name)), { recursive: true });
      writeFileSync(join(folder, name), content);
    }
  }
  write({ "package.json": '{ "type": "module" }' });
  run("npm", "install", "--offline", "--silent", "--no-audit", `./${run("npm", "pack", "--silent", join(ROOT, "www"))}`);
  return { folder, run, write };
}
