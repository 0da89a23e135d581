import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";

const NAMES = ["chromium", "chromium-browser", "google-chrome"];

export const CHROMIUM_FLAGS = [
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
];

/** The first of these programs that is on a search path. */
export const findProgram = (names, path = process.env.PATH) =>
  names.flatMap((name) => path.split(delimiter).map((folder) => join(folder, name))).find(existsSync);

/** The system's Chromium: the one that `CHROMIUM` names, or else the first on PATH. */
export function findChromium() {
  const path = process.env.CHROMIUM ?? findProgram(NAMES);
  if (!path) throw new Error("Chromium is not on PATH; install it, or name it in CHROMIUM");
  return path;
}

export const launchBrowser = () => chromium.launch({ executablePath: findChromium(), args: CHROMIUM_FLAGS });

/** Opens a URL in a fresh context, with Playwright's options. `errors` collects what the page fails to catch. */
export async function openPage(browser, url, options = {}) {
  const page = await browser.newPage({ serviceWorkers: "block", ...options });
  const errors = [];
  page.on("pageerror", (error) => errors.push(error));
  await page.goto(url);
  return { page, errors };
}
