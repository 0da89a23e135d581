// Small made-up files with the names and columns that the docs' examples speak of.

const csv = (count, row) => [Object.keys(row(0)), ...Array.from({ length: count }, (_, index) => Object.values(row(index)))].join("\n");
const AIRPORTS = [["SFO", "CA", -122.37, 37.62], ["LAX", "CA", -118.41, 33.94], ["ORD", "IL", -87.9, 41.98]];

const flights = csv(600, (index) => {
  const [[origin, , longitude, latitude], [destination]] = [AIRPORTS[index % 3], AIRPORTS[(index + 1) % 3]];
  const time = (minutes) => new Date(Date.UTC(2024, 0, 1, 7 * index, minutes)).toISOString().slice(0, 16);
  const [delay, distance] = [((index * 37) % 131) - 30, 100 + ((index * 53) % 1900)];
  const trip = { pickup: time(0), dropoff: time(index % 50), "Trip type": "cash", pickup_longitude: longitude, pickup_latitude: latitude };
  return { date: time(index % 60), delay, distance, origin, destination, ...trip };
});

const coffee = csv(96, (index) => ({
  date: `${2010 + (index % 2)}-${String(1 + (index >> 3)).padStart(2, "0")}-01`,
  market: ["East", "West", "Central"][index % 3],
  state: ["Maine", "Oregon", "Iowa"][index % 3],
  product_type: ["Tea", "Coffee"][(index >> 1) % 2],
  product: ["Mint", "Mocha"][(index >> 1) % 2],
  profit: index % 17,
  sales: 20 + index,
}));

const square = [[[-125, 30], [-85, 30], [-85, 45], [-125, 45], [-125, 30]]];

export const EXAMPLE_FILES = {
  ...Object.fromEntries(["flights.csv", "table.csv", "july.csv", "months/january.csv"].map((name) => [name, flights])),
  "coffee.csv": coffee,
  "airports.csv": ["iata,state,longitude,latitude", ...AIRPORTS].join("\n"),
  "boroughs.geojson": JSON.stringify({ type: "FeatureCollection", features: [{ type: "Feature", properties: {}, geometry: { type: "Polygon", coordinates: square } }] }),
  "query.json": '{ "by": ["origin"] }',
  "queries.jsonl": '{}\n{ "by": ["hour"] }\n',
  "chart.json": '{ "columns": "market", "rows": "sum(profit)" }',
};

const flightsSpec = (dimensions, measures) => `source = "flights.csv"
[dimensions]
delay = { width = 10, min = -60, max = 180 }
distance = { width = 50 }
hour = { column = "date", part = "hour" }
weekday = { column = "date", part = "weekday" }
origin = { type = "category" }
${dimensions}
[measures]
delay = {}
distance = {}
${measures}`;

export const FLIGHTS_SPEC = flightsSpec("", "");

/** With all that the examples of `[dashboard]` name. */
export const WIDE_SPEC = flightsSpec(
  `day = { column = "date", unit = "day" }
place = { lon = "pickup_longitude", lat = "pickup_latitude", zoom = 7 }
x = { column = "delay", width = 50 }
y = { column = "distance", width = 500 }`,
  `time_of_day = { expr = "hour(date) + minute(date) / 60" }
a = { column = "delay" }
b = { column = "distance" }
c = { expr = "minute(date)" }`,
);

export const COFFEE_SPEC = `source = "coffee.csv"
[dimensions]
date = { unit = "month" }
market = { type = "category" }
state = { type = "category" }
product_type = { type = "category" }
product = { type = "category" }
[measures]
profit = {}
sales = {}
goal = { column = "sales" }`;
