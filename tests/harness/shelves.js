// Driving the shelves as a reader does.
import { drag, settled, view } from "./page.js";

export const EDITOR = "Build a chart";

export const shelf = (page, name) => view(page, EDITOR).getByRole("group", { name, exact: true });
export const field = (page, name) => shelf(page, "Fields").getByRole("button", { name, exact: true });
export const pills = (page, name) => shelf(page, name).locator(".pill");

export async function middleOf(locator) {
  const { x, y, width, height } = await locator.boundingBox();
  return [x + width / 2, y + height / 2];
}

/** A point of a shelf that is past all of its fields. */
export async function endOf(page, name) {
  const { x, y, width, height } = await shelf(page, name).boundingBox();
  return [x + width - 4, y + height - 6];
}

export async function drop(page, pill, target) {
  await pill.scrollIntoViewIfNeeded();
  await drag(page, await middleOf(pill), await endOf(page, target));
  await settled(page);
}

/** Picks from a field's menu. */
export async function choose(page, pill, name) {
  await pill.click();
  await page.getByRole("menuitem", { name, exact: true }).click();
  await settled(page);
}
