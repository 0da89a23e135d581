// Driving the dashboard's page as a reader does.
import assert from "node:assert/strict";

export const STRICT_POLICY = "default-src 'self'; script-src 'self' 'wasm-unsafe-eval'";

/** Opens a page under a strict content security policy. The test fails if the page logs or throws an error. */
export async function visitWith(browser, t, url, options = {}) {
  const page = await browser.newPage({ viewport: { width: 1280, height: 1200 }, serviceWorkers: "block", ...options });
  const errors = [];
  page.on("pageerror", (error) => errors.push(error.message));
  page.on("console", (message) => message.text().includes("Content Security Policy") && errors.push(message.text()));
  await page.route(
    ({ pathname }) => pathname === "/",
    async (route) => {
      const headers = {
        "content-type": "text/html",
        "content-security-policy": `${STRICT_POLICY}; img-src 'self' data:`,
      };
      await route.fulfill({ response: await route.fetch(), headers });
    },
  );
  t.after(async () => {
    await page.close();
    assert.deepEqual(errors, []);
  });
  await page.goto(url);
  await settled(page);
  return page;
}

export const settled = (page) => page.locator('.page[aria-busy="false"]').first().waitFor();
export const view = (page, name) => page.getByRole("region", { name, exact: true });
export const number = (text) => Number(text.replaceAll(",", "").replace("−", "-"));
export const chips = (page) => page.locator(".chip").allTextContents();

/** A view's table, as lists of text. */
export async function numbers(page, name) {
  await settled(page);
  const toggle = view(page, name).getByRole("button", { name: "Show the numbers" });
  await toggle.click();
  const lines = await view(page, name)
    .locator("tbody tr")
    .evaluateAll((lines) => lines.map((line) => [...line.children].map((cell) => cell.textContent)));
  await toggle.click();
  return lines;
}

/** A point of a view, from a share of the way along its x axis and so many pixels down. */
export async function point(page, name, share, down = 80) {
  const { x, y, width } = await view(page, name).locator("canvas").boundingBox();
  return [x + 44 + share * (width - 50), y + down];
}

export async function drag(page, from, to) {
  await page.mouse.move(...from);
  await page.mouse.down();
  await page.mouse.move(...to, { steps: 6 });
  await page.mouse.up();
}

export const dragHours = async (page, from, to) =>
  drag(page, await point(page, "hour", from / 24), await point(page, "hour", to / 24));
