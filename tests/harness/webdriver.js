// Prints the driver's settings for `wasm-pack test`.
import { CHROMIUM_FLAGS, findChromium } from "./browser.js";

// Chromium refuses to run its sandbox as root.
const args = [...CHROMIUM_FLAGS, ...(process.getuid() === 0 ? ["--no-sandbox"] : [])];
console.log(JSON.stringify({ "goog:chromeOptions": { binary: findChromium(), args } }));
