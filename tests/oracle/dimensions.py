"""Each kind of dimension as a spec, as SQL, and as a source of random clauses and groupings.

A key in SQL is a pair: its place in the key order, and its value. Ranges are tested on the rows' own
values, not on their bins.
"""

import json
from dataclasses import dataclass
from decimal import Decimal

BELOW, VALUE, ABOVE, OTHER, MISSING = range(5)
SPECIAL_KEYS = {BELOW: "below", ABOVE: "above", OTHER: {"other": True}, MISSING: None}


def literal(value):
    return "'" + str(value).replace("'", "''") + "'"


@dataclass
class Dimension:
    name: str
    column: str

    def key(self, **coarser):
        place, value = self.place(), self.bin(**coarser)
        place = f"CASE WHEN {self.column} IS NULL THEN {MISSING} ELSE {place} END"
        return place, f"CASE WHEN {place} = {VALUE} THEN {value} END"

    def place(self):
        return VALUE

    def spell(self, place, value):
        return self.spell_value(value) if place == VALUE else SPECIAL_KEYS[place]

    def spell_value(self, value):
        return value

    def coarser(self, rng):
        return {}

    def clause(self, rng, keys):
        """A random clause over the keys that occur, and the same in SQL."""
        edges = [value for place, value in keys if place == VALUE]
        if self.ordered and edges and rng.random() < 0.7:
            return self.range(rng, edges)
        chosen = rng.sample(keys, min(len(keys), rng.randint(0, 4)))
        place_sql, value_sql = self.key()
        tests = [
            f"({value_sql} = {literal(value)}) IS TRUE" if place == VALUE else f"{place_sql} = {place}"
            for place, value in chosen
        ]
        sql, listed = " OR ".join(["false", *tests]), [self.spell(*key) for key in chosen]
        return ({"in": listed}, sql) if rng.random() < 0.6 else ({"not_in": listed}, f"NOT ({sql})")

    def range(self, rng, edges):
        ends = dict(zip(["from", "to"], sorted(rng.choices(edges, k=2)), strict=True))
        if rng.random() < 0.3:
            del ends[rng.choice(["from", "to"])]
        tests = [f"{self.value} {'>=' if end == 'from' else '<'} {literal(at)}" for end, at in ends.items()]
        return {end: self.spell_value(at) for end, at in ends.items()}, " AND ".join(tests)


@dataclass
class Number(Dimension):
    width: Decimal
    bounds: tuple | None = None
    whole: bool = False
    ordered = True

    def exact(self, sql):
        """The decimal value as written, which for a float is its shortest text. Integers are quicker."""
        return f"({sql})::BIGINT" if self.whole else f"({sql})::VARCHAR::DECIMAL(32, 22)"

    @property
    def value(self):
        return self.exact(self.column)

    def spec(self):
        return f"width = {self.width}" + (", min = {}, max = {}".format(*self.bounds) if self.bounds else "")

    def place(self):
        if not self.bounds:
            return VALUE
        low, high = map(self.exact, self.bounds)
        x = self.value
        return f"CASE WHEN {x} < {low} THEN {BELOW} WHEN {x} >= {high} THEN {ABOVE} ELSE {VALUE} END"

    def bin(self, width=None):
        start, width = self.exact(self.bounds[0] if self.bounds else 0), self.exact(width or self.width)
        return f"{self.value} - (({self.value} - {start}) % {width} + {width}) % {width}"

    def spell_value(self, value):
        return float(value)

    def coarser(self, rng):
        return {"width": float(self.width * rng.choice([1, 2, 3, 6]))}


@dataclass
class Category(Dimension):
    keep: list | None = None
    ordered = False

    def spec(self):
        keep = f", keep = {json.dumps(self.keep, ensure_ascii=False)}" if self.keep else ""
        return f'type = "category"{keep}'

    def place(self):
        if not self.keep:
            return VALUE
        return (
            f"CASE WHEN {self.bin()} IN ({', '.join(map(literal, self.keep))}) THEN {VALUE} ELSE {OTHER} END"
        )

    def bin(self):
        return f"{self.column}::VARCHAR"


@dataclass
class Time(Dimension):
    zone: str | None
    ordered = True

    @property
    def wall_clock(self):
        return f"timezone({literal(self.zone)}, {self.column})" if self.zone else self.column

    def zone_spec(self):
        return f', zone = "{self.zone}"' if self.zone else ""


@dataclass
class TimeUnit(Time):
    unit: str
    COARSER = {
        "minute": ["hour", "day"],
        "hour": ["day", "week", "month"],
        "day": ["week", "month", "quarter", "year"],
        "week": ["week"],
        "month": ["quarter", "year"],
        "quarter": ["year"],
        "year": ["year"],
    }

    @property
    def value(self):
        """Keys are ISO text, which sorts as time does."""
        return self.bin()

    def spec(self):
        return f'unit = "{self.unit}"{self.zone_spec()}'

    def bin(self, unit=None):
        unit = unit or self.unit
        form = "%Y-%m-%dT%H:%M" if unit in ("hour", "minute") else "%Y-%m-%d"
        return f"strftime(date_trunc('{unit}', {self.wall_clock}), '{form}')"

    def coarser(self, rng):
        return {"unit": rng.choice(self.COARSER[self.unit])}


@dataclass
class TimePart(Time):
    part: str
    FUNCTIONS = {"hour": "hour", "weekday": "isodow", "month": "month"}

    @property
    def value(self):
        return self.bin()

    def spec(self):
        return f'part = "{self.part}"{self.zone_spec()}'

    def bin(self):
        return f"{self.FUNCTIONS[self.part]}({self.wall_clock})"
