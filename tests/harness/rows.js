// A seeded table, and a plain scan to check answers against.

/** A repeatable stream of numbers in [0, 1). */
export function seeded(seed) {
  let state = seed;
  return () => (state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32;
}

/** Made-up flights, with delays that are missing, below and above the range of `FLIGHTS_SPEC`. */
export function flightRows(count, seed = 1) {
  const random = seeded(seed);
  const below = (limit) => Math.floor(random() * limit);
  return Array.from({ length: count }, () => ({
    date: new Date(Date.UTC(2001, 0, 1 + below(90), below(24), below(60))).toISOString().slice(0, 19),
    delay: random() < 0.03 ? null : below(60) + below(60) - 70 + Math.floor(random() ** 6 * 240),
    distance: 50 + Math.floor(random() ** 2 * 2900),
    origin: `A${String(Math.floor(random() ** 2 * 40)).padStart(2, "0")}`,
  }));
}

export const FLIGHTS_SPEC = `
title = "Test flights"

[dimensions]
delay = { width = 10, min = -60, max = 180 }
distance = { width = 100 }
day = { column = "date", unit = "day" }
hour = { column = "date", part = "hour" }
origin = { type = "category" }

[measures]
delay = {}
distance = {}
`;

/** How many rows have each key, as a Map. */
export function countBy(rows, keyOf) {
  const counts = new Map();
  for (const key of rows.map(keyOf)) counts.set(key, (counts.get(key) ?? 0) + 1);
  return counts;
}

/** A query that names every dimension of `FLIGHTS_SPEC`, so that only the base cuboid answers it. */
export const DEEP_QUERY = {
  filter: { delay: { from: 0, to: 60 }, distance: { from: 500 }, day: { to: "2001-03-01" }, hour: { from: 6, to: 20 } },
  by: ["origin"],
  select: { flights: "count", miles: { sum: "distance" } },
};

/** The answer to `DEEP_QUERY`, by a scan. */
export function deepAnswer(rows) {
  const within = (value, from, to) => value !== null && from <= value && value < to;
  const groups = new Map();
  for (const { date, delay, distance, origin } of rows) {
    if (within(delay, 0, 60) && distance >= 500 && date < "2001-03-01" && within(Number(date.slice(11, 13)), 6, 20)) {
      const { flights = 0, miles = 0 } = groups.get(origin) ?? {};
      groups.set(origin, { origin, flights: flights + 1, miles: miles + distance });
    }
  }
  return { exact: true, rows: [...groups.keys()].sort().map((origin) => groups.get(origin)) };
}
