"""A cube within a budget, against DuckDB on the rows."""

import json
import random

import numpy as np
import pyarrow as pa
import pytest
from oracle import connect, pocketcube

ROWS, BUDGET = 200_000, 15_000
BINS = {"hour": 24, "size": 16, "wait": 20, "shop": 12}
SPEC = """
[dimensions]
hour = { width = 1 }
size = { width = 1 }
wait = { width = 1 }
shop = { type = "category" }

[measures]
price = {}
"""
SELECT = {"n": "count", "priced": {"count": "price"}, "sum": {"sum": "price"}, "mean": {"mean": "price"}}


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("learned"), np.random.default_rng(1)
    shop = rng.integers(0, 12, ROWS)
    hour = rng.normal(8 + shop, 4).astype(int) % 24
    size = rng.binomial(15, 0.2 + shop / 20)
    wait = np.minimum(rng.poisson(1 + hour / 3 + size / 2), 19)
    price = pa.array((100 + 5 * size + shop + rng.normal(0, 8, ROWS)).round(2), mask=rng.random(ROWS) < 0.1)
    db = connect()
    columns = {"hour": hour, "size": size, "wait": wait, "shop": shop.astype(str), "price": price}
    db.from_arrow(pa.table(columns)).create("t")
    table, spec, cube = (folder / name for name in ["t.parquet", "cube.toml", "t.pcube"])
    db.table("t").write_parquet(str(table))
    spec.write_text(SPEC)
    pocketcube("build", table, "--spec", spec, "--budget", BUDGET, "--effort", 0.1, "-o", cube)
    assert cube.stat().st_size <= BUDGET
    return db, cube


def view(rng):
    """A query with a brush on every other dimension, and its SQL."""
    by, clauses, conditions = rng.choice(list(BINS)), {}, []
    for name in (name for name in BINS if name != by):
        length = rng.randint(1, BINS[name])
        start = rng.randint(0, BINS[name] - length)
        keys = [str(key) for key in range(start, start + length)]
        clauses[name] = {"in": keys} if name == "shop" else {"from": start, "to": start + length}
        conditions.append(f"{name}::INT BETWEEN {start} AND {start + length - 1}")
    totals = "count(*), count(price), sum(price), avg(price)"
    sql = f"SELECT {by}, {totals} FROM t WHERE {' AND '.join(conditions)} GROUP BY ALL"
    return {"filter": clauses, "by": [by], "select": SELECT}, sql


def test_errors_are_as_the_file_says_and_intervals_cover(built):
    (db, cube), rng = built, random.Random(1)
    queries, statements = zip(*(view(rng) for _ in range(400)), strict=True)
    answers = pocketcube("query", cube, "-", lines=map(json.dumps, queries)).splitlines()
    errors, covered, mean_errors = [], {name: [] for name in SELECT}, []
    for query, sql, answer in zip(queries, statements, map(json.loads, answers), strict=True):
        assert answer["exact"] is False
        truth = {key: dict(zip(SELECT, values, strict=True)) for key, *values in db.sql(sql).fetchall()}
        guess = {row[query["by"][0]]: row for row in answer["rows"]}
        assert list(guess) == sorted(guess)
        empty = {"n": 0, "priced": 0, "sum": None, "mean": None}
        total = sum(row["n"] for row in truth.values())
        if total >= 100:
            off = sum(abs(guess.get(key, empty)["n"] - truth.get(key, empty)["n"]) for key in truth | guess)
            errors.append(off / total)
        for key, row in guess.items():
            true = truth.get(key, empty)
            for name in (name for name in SELECT if row["n"] >= 1 and true[name] is not None):
                low, high = row[f"{name}_interval"]
                covered[name].append(low <= true[name] <= high)
            if row["mean"] is not None and true["mean"] is not None:
                mean_errors.append((abs(row["mean"] - true["mean"]), true["priced"]))

    said = json.loads(pocketcube("info", cube, "--json"))["learned"]
    assert np.median(errors) < 0.04
    assert np.median(errors) == pytest.approx(said["view_error"], rel=0.3)
    off, weights = zip(*mean_errors, strict=True)
    assert np.average(off, weights=weights) == pytest.approx(said["mean_errors"]["price"], rel=0.3)
    assert np.average(off, weights=weights) < 0.5
    assert {name: np.mean(hits) for name, hits in covered.items()} == pytest.approx(
        dict.fromkeys(SELECT, 0.9), abs=0.05
    )
