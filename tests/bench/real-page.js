// The real page, on the cube of some spec.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT, pocketcube, scratchFolder } from "../harness/command.js";
import { coldVisits, shared } from "./trials.js";

function buildSite(...args) {
  const [cube, folder] = [join(scratchFolder(), "cube.pcube"), scratchFolder()];
  pocketcube("build", ...args, "-o", cube);
  pocketcube("site", cube, "-o", folder);
  return folder;
}

/** The folder of the site of a table, given its spec's text. */
export function siteOf(spec, table) {
  const file = join(scratchFolder(), "cube.toml");
  writeFileSync(file, spec);
  return buildSite(table, "--spec", file);
}

export const flightsSite = shared(() => buildSite("--spec", join(ROOT, "examples/flights.toml")));

/** In the page: resolves `drawn` to the time of the first frame in which every view in sight has its numbers. */
function watchForFirstScreen() {
  globalThis.drawn = new Promise((resolve) => {
    (function look() {
      const root = document.querySelector("pocket-cube")?.shadowRoot;
      if (root?.querySelector("canvas") && !root.querySelector('.view:is(.loading, [aria-busy="true"]):not(.idle)')) {
        resolve(performance.now());
      } else {
        // A timer set in a frame fires after all of that frame's drawing.
        requestAnimationFrame(() => setTimeout(look));
      }
    })();
  });
}

/** The medians of `measure(page, { load_ms, log })`, called on cold loads once the first screen is drawn. */
export function visit(site, measure) {
  return coldVisits(site, async (page, host) => {
    await page.addInitScript(watchForFirstScreen);
    await page.goto(host.url);
    return measure(page, { load_ms: await page.evaluate(() => globalThis.drawn), log: host.log });
  });
}
