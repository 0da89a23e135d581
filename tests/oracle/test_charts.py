"""A chart's panes, and the SQL that `plot` prints for it, against DuckDB."""

import json
import random
from decimal import Decimal

import pytest
from oracle import ROOT, close_to, connect, pocketcube
from test_random_tables import random_oracle, random_table

DATA = ROOT / "examples/data"


def marks_of(cube, chart, folder):
    """Each mark's numbers, after the keys of its column and of its row."""
    pocketcube("plot", cube, json.dumps(chart), "-o", folder / "panes.json")
    table = json.loads((folder / "panes.json").read_text(encoding="utf-8"))
    return [
        (table["columns"][pane["column"]], table["rows"][pane["row"]], mark)
        for pane in table["panes"]
        for mark in pane["marks"]
    ]


def by_sql(db, cube, chart, spec):
    found = db.sql(pocketcube("plot", cube, json.dumps(chart), "--sql", "--table", "t", "--spec", spec))
    return [dict(zip(found.columns, row, strict=True)) for row in found.fetchall()]


def as_text(key):
    """SQL has one type for a column, so beside "below" a number is text."""
    if isinstance(key, int | float):
        key = str(key)
    try:
        return str(Decimal(key).normalize() + 0)
    except (ArithmeticError, TypeError, ValueError):
        return "other" if isinstance(key, dict) else key


def keyed(rows, names, value=lambda it: it):
    found = {
        tuple(as_text(row[name]) for name in names): {k: value(v) for k, v in row.items() if k not in names}
        for row in rows
    }
    assert len(found) == len(rows)
    return found


def term(dimension, coarser):
    if "width" in coarser:
        return f"bin({dimension.name}, {coarser['width']:g})"
    return f"{coarser['unit']}({dimension.name})" if coarser else dimension.name


def quantity(statistic):
    if statistic == "count":
        return "count()"
    [(function, of)] = statistic.items()
    return f"{function}({', '.join(of) if isinstance(of, list) else of})"


@pytest.mark.parametrize("seed", range(24))
def test_panes_and_their_sql_equal_duckdb(seed, tmp_path):
    rng, path = random.Random(seed), tmp_path / "table.parquet"
    oracle = random_oracle(rng, random_table(rng, rng.choice([7, 200])), path)
    cube = oracle.build(path, tmp_path / "table.pcube")
    for _ in range(5):
        chosen = rng.sample(oracle.dimensions, rng.randint(1, min(3, len(oracle.dimensions))))
        groupings = [(d, d.coarser(rng) if rng.random() < 0.5 else {}) for d in chosen]
        filters = {d.name: oracle.filter(rng, d) for d in rng.sample(oracle.dimensions, rng.randint(0, 1))}
        _, statistic, sql = rng.choice(list(oracle.statistics(rng)))
        value, names = quantity(statistic), [term(*grouping) for grouping in groupings]
        query, rows = oracle.case(filters, groupings, [(value, statistic, sql)])
        expected = [dict(zip([*names, value], row.values(), strict=True)) for row in rows]

        across = rng.randint(0, min(2, len(names)))
        chart = {
            "columns": rng.choice([" * ", " / "]).join(names[:across]),
            "rows": value,
            "group": names[across:],
            "filter": query["filter"],
        }
        marks = marks_of(cube, chart, tmp_path)
        drawn = [dict(zip(names, column, strict=False)) | mark for column, _, mark in marks]
        assert all(row == [value] for _, row, _ in marks)
        assert keyed(drawn, names) == keyed(expected, names), chart
        # Far from zero, DuckDB's own variances are rough.
        if marks and "stamp" not in value:
            printed = by_sql(oracle.db, cube, chart, cube.with_suffix(".toml"))
            assert keyed(drawn, names) == keyed(printed, names, close_to), chart


DERIVED = {
    "sky": {"of": "weather", "groups": {"wet's": ["rain", "drizzle"], "dry": ["sun"]}},
    "warmth": {"of": "high", "edges": [0, 20], "names": ["cold", "mild", "hot"]},
    "common": {"of": "weather", "fold": "count()", "under": 200},
}
WEATHER = {
    "sky": "CASE WHEN weather IN ('rain', 'drizzle') THEN 'wet''s' WHEN weather = 'sun' THEN 'dry'"
    " ELSE weather END",
    "warmth": "CASE WHEN temp_max < 0 THEN 'cold' WHEN temp_max < 20 THEN 'mild' ELSE 'hot' END",
    "common": "CASE WHEN weather IN (SELECT weather FROM t GROUP BY 1 HAVING count(*) < 200) THEN 'Other'"
    " ELSE weather END",
    "quarter(date)": "strftime(date_trunc('quarter', date), '%Y-%m-%d')",
}


@pytest.mark.skipif(not (DATA / "weather.csv").exists(), reason="./build.sh test fetches the gallery's data")
@pytest.mark.parametrize("field", WEATHER)
def test_derived_fields_slopes_and_filters_on_aggregates_equal_duckdb(field, tmp_path):
    spec, cube, db = ROOT / "examples/gallery/weather.toml", tmp_path / "t.pcube", connect()
    pocketcube("build", "--spec", spec, "-o", cube)
    db.execute(f"CREATE TABLE t AS FROM '{DATA}/weather.csv'")
    chart = {
        "fields": DERIVED,
        "columns": f"city / {field}",
        "rows": "slope(temp_max, wind)",
        "size": "distinct(month)",
        "having": {"count()": {"from": 91}},
    }
    names = ["city", field, "slope(temp_max, wind)", "distinct(month)", "count()"]
    found = db.sql(
        f"""SELECT location, {WEATHER[field]}, regr_slope(temp_max, wind), count(DISTINCT month(date)),
        count(*) FROM t GROUP BY 1, 2 HAVING count(*) >= 91"""
    )
    rows = [dict(zip(names, row, strict=True)) for row in found.fetchall()]
    drawn = [dict(zip(names, keys, strict=False)) | mark for keys, _, mark in marks_of(cube, chart, tmp_path)]
    assert len(rows) > 3
    assert keyed(by_sql(db, cube, chart, spec), names[:2]) == keyed(rows, names[:2], close_to)
    for row in rows:
        del row["count()"]
    assert keyed(drawn, names[:2]) == keyed(rows, names[:2], close_to)
