"""Seeded random tables, specs and queries."""

import random
from datetime import UTC, datetime, timedelta
from decimal import Decimal

import pyarrow as pa
import pytest
from dimensions import Category, Number, TimePart, TimeUnit
from oracle import Oracle, connect

LABELS = [
    "a",
    "B",
    "b",
    "a,b",
    'say "hi"',
    "it's",
    "é",
    "日本",
    "～",
    "😀",
    "<b>",
    "below",
    "two\nlines",
    "10",
    "9",
]
MEASURES = {
    "whole": "whole",
    "price": "price",
    "noise": "noise",
    "stamp": "stamp",
    "mixed": "whole * 2 + price",
    "gain": "CASE WHEN whole > 0 THEN whole END",
}


def random_table(rng, rows):
    def moment():
        return datetime(1969, 10, 1) + timedelta(seconds=rng.randrange(500 * 86400))

    columns = {
        "whole": (pa.int32(), lambda: round(rng.gauss(5, 40))),
        "price": (pa.decimal128(9, 2), lambda: Decimal(rng.randint(-150, 450)) / 100),
        "noise": (pa.float64(), lambda: rng.gauss(0, 30)),
        "tenths": (pa.float64(), lambda: rng.randint(-30, 30) / 10),
        "stamp": (pa.int64(), lambda: 1_700_000_000_000 + rng.randrange(1000)),
        "label": (pa.string(), lambda: LABELS[int(rng.random() ** 2 * len(LABELS))]),
        "flag": (pa.bool_(), lambda: rng.random() < 0.3),
        "wall": (pa.timestamp("us"), moment),
        "instant": (pa.timestamp("us", "UTC"), lambda: moment().replace(tzinfo=UTC) + timedelta(days=18000)),
    }

    def column(kind, draw):
        missing = rng.choice([0, 0.05, 0.4])
        # The first row is whole, so that a CSV shows every column's type.
        return pa.array([None if row and rng.random() < missing else draw() for row in range(rows)], kind)

    return pa.table({name: column(*recipe) for name, recipe in columns.items()})


def random_dimensions(rng):
    def number(column, widths):
        width = Decimal(rng.choice(widths))
        low = width * rng.randint(-8, 0) + rng.choice([0, width / 2])
        return Number(
            f"by_{column}", column, width, rng.choice([None, (low, low + width * rng.choice([6, 12]))])
        )

    def clock():
        return rng.choice([("wall", None), ("instant", "America/New_York"), ("instant", "Asia/Kolkata")])

    candidates = [
        number("whole", ["1", "5", "2.5"]),
        number("price", ["0.05", "0.25", "1"]),
        number("noise", ["0.5", "10"]),
        number("tenths", ["0.1", "0.3"]),
        Category("label", "label", rng.choice([None, rng.sample(LABELS, 4)])),
        Category("flag", "flag"),
        TimeUnit("time", *clock(), rng.choice(list(TimeUnit.COARSER))),
        TimePart("part", *clock(), rng.choice(list(TimePart.FUNCTIONS))),
    ]
    return rng.sample(candidates, rng.randint(1, 5))


def random_oracle(rng, table, path):
    db = connect()
    db.from_arrow(table).create("t")
    db.execute(f"COPY t TO '{path}'" + (" (ROW_GROUP_SIZE 20000)" if path.suffix == ".parquet" else ""))
    measures = dict(rng.sample(list(MEASURES.items()), rng.randint(1, 4)))
    where = rng.choice([None, None, "whole IS NULL OR whole < 60"]) if len(table) > 50 else None
    return Oracle(db, random_dimensions(rng), measures, where)


@pytest.mark.parametrize("seed", range(40))
def test_queries_equal_duckdb(seed, tmp_path):
    rng = random.Random(seed)
    path = tmp_path / ("table.csv" if seed % 2 else "table.parquet")
    oracle = random_oracle(rng, random_table(rng, rng.choice([1, 7, 300, 3000, 10000])), path)
    oracle.check(oracle.build(path, tmp_path / "table.pcube"), rng, drags=20)


@pytest.fixture(scope="module")
def long_table():
    return random_table(random.Random(0), 200_000)


@pytest.mark.parametrize("name", ["table.csv", "table.parquet"])
def test_bytes_are_equal_for_any_thread_count(name, long_table, tmp_path):
    rng, path = random.Random(name), tmp_path / name
    oracle = random_oracle(rng, long_table, path)
    oracle = Oracle(oracle.db, oracle.dimensions, MEASURES)
    cubes = [oracle.build(path, tmp_path / f"{count}.pcube", "--threads", count) for count in (1, 2, 7)]
    assert len({cube.read_bytes() for cube in cubes}) == 1
    oracle.check(cubes[-1], rng, drags=5)
