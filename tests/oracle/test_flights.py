"""Three million real flights."""

import random
from decimal import Decimal

import pytest
from dimensions import Category, Number, TimePart, TimeUnit
from oracle import ROOT, Oracle, connect, pocketcube

FLIGHTS = ROOT / "examples/data/flights-3m.parquet"

pytestmark = pytest.mark.skipif(not FLIGHTS.exists(), reason="./build.sh test fetches flights-3m")


def test_the_example_cube_equals_duckdb(tmp_path):
    cube = tmp_path / "flights.pcube"
    pocketcube("build", "--spec", ROOT / "examples/flights.toml", "-o", cube)
    db = connect()
    db.read_parquet(str(FLIGHTS)).create("t")
    dimensions = [
        Number("delay", "delay", Decimal(10), (-60, 180), whole=True),
        Number("distance", "distance", Decimal(100), (0, 3000), whole=True),
        TimeUnit("week", "date", None, "week"),
        TimePart("hour", "date", None, "hour"),
        TimePart("weekday", "date", None, "weekday"),
        Category("origin", "origin"),
    ]
    Oracle(db, dimensions, {"delay": "delay", "distance": "distance"}).check(cube, random.Random(1), drags=25)
