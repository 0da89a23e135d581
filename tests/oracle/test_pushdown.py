"""`pocketcube sql` on the real engines, and `build --cells` from its result."""

import json
import os
import random
import subprocess

import engines
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from oracle import ROOT, assert_same_answers, connect, pocketcube, refusal
from test_random_tables import random_oracle, random_table


@pytest.fixture(scope="module", params=["duckdb", "postgres", "spark"])
def push(request):
    """Builds a cube from a Parquet file and a spec, by way of an engine."""
    with getattr(engines, request.param)() as run:

        def build(table, spec, name="t"):
            sql = pocketcube("sql", "--spec", spec, "--dialect", request.param, "--table", name)
            cells, cube = run(table, name, sql, spec.parent), spec.with_name("pushed.pcube")
            pocketcube("build", "--spec", spec, "--cells", cells, "-o", cube)
            return cube

        yield build


def write_spec(folder, text):
    (folder / "cube.toml").write_text(text, encoding="utf-8")
    return folder / "cube.toml"


def assert_agrees(push, table, text, name="t"):
    spec, native = write_spec(table.parent, text), table.with_name("native.pcube")
    pocketcube("build", table, "--spec", spec, "-o", native)
    assert_same_answers(push(table, spec, name), native)


@pytest.mark.parametrize("seed", range(6))
def test_random_tables_equal_duckdb(push, seed, tmp_path):
    rng, path = random.Random(100 + seed), tmp_path / "table.parquet"
    oracle = random_oracle(rng, random_table(rng, [1, 3000][seed > 0]), path)
    spec = oracle.spec()
    for name, decimals in {"stamp": 0, "price": 3, "gain": 0}.items() if seed % 2 else ():
        spec = spec.replace(f"\n{name} = {{ expr", f"\n{name} = {{ decimals = {decimals}, expr")
    oracle.check(push(path, write_spec(tmp_path, spec)), rng, drags=15)


NUMBERS = [
    "whole / 8 + price * 3",
    "round(noise, 1) + round(price, 1) + trunc(price) + floor(tenths) - whole % 7",
    "ln(noise) + sqrt(price) + log2(whole) + pow(price, 2) + pow(tenths, 0.5)",
    "coalesce(price, whole) + CAST(noise AS INTEGER) + TRY_CAST(label AS DOUBLE)",
    "CASE WHEN label = 'a' THEN price WHEN flag THEN whole END",
    "hour(wall) + minute(wall) / 60 + week(wall) + dayofweek(wall) + dayofyear(wall) + isoyear(wall)",
    "date_diff('month', wall, DATE '2001-01-05') + date_diff('week', wall, DATE '1970-03-01') + epoch(wall)",
    "day(wall + INTERVAL 5 MONTH) + hour(wall - INTERVAL 90 MINUTE) + epoch(date_trunc('week', wall))",
    "hour(instant AT TIME ZONE 'Asia/Tokyo') + epoch(instant) + length(label) + strpos(label, 'b')",
]
TEXTS = [
    "upper(left(label, 1)) || '$\\\\''' || whole % 3",
    "concat(substr(label, 2), lpad(trim(label), 4, '.'), replace(label, 'a', price))",
    "label LIKE '%b%' OR starts_with(label, 'it') OR label IN ('9', 'é')",
    "strftime(date_trunc('quarter', wall), '%Y %b') || dayname(wall)",
]


@pytest.fixture
def table(tmp_path):
    pq.write_table(random_table(random.Random(1), 600), tmp_path / "table.parquet")
    return tmp_path / "table.parquet"


def test_expressions_agree_with_the_native_build(push, table):
    lines = ['where = "whole IS NULL OR whole NOT BETWEEN 10 AND 20"', "[dimensions]"]
    lines += [f"t{at} = {{ type = 'category', expr = {json.dumps(sql)} }}" for at, sql in enumerate(TEXTS)]
    lines += [
        "local = { expr = 'hour(instant) + day(instant)', width = 1, zone = 'Europe/Paris' }",
        "[measures]",
    ]
    lines += [f"n{at} = {{ expr = {json.dumps(sql)} }}" for at, sql in enumerate(NUMBERS)]
    assert_agrees(push, table, "\n".join(lines))


def test_lookups_places_and_missing_values_agree_with_the_native_build(push, table):
    rows = ["code,lon,lat,grade", "a,-122.4,37.6,1", "it's,179.99,-86,2", "日本,200,0,", "B,0,0,2"]
    table.with_name("places.csv").write_text("\n".join(rows), encoding="utf-8")
    table.with_name("grades.csv").write_text("grade,word\n1,low\n2.0,high\n")
    spec = """
        missing = ["10", "-0.3", "below"]
        lookup = [{ source = "places.csv", on = { label = "code" } }, { source = "grades.csv", on = "grade" }]
        [dimensions]
        place = { lon = "lon", lat = "lat", zoom = 14 }
        spot = { lon = "noise", lat = "whole", zoom = 4 }
        word = { type = "category" }
        label = { top = 5 }
        tenths = { type = "category" }
        [measures]
        whole = { decimals = 0 }
        flag = {}
        lat = {}
    """
    assert_agrees(push, table, spec)


def test_awkward_names_values_and_digits_survive(push, tmp_path):
    big = [4_000_000_000_000_001 + step for step in (0, 1, 5, 9, 2, 3)]
    columns = {
        'we"ird `name`; --': ["", " a ", "x'); DROP TABLE t; --", "\\", "${x}", None],
        "Select": pa.array([0.3, 0.7, float("nan"), 0.1, -0.1, 0.29999998], pa.float32()),
        "edge": [0.3, 0.1 + 0.2, 0.29999999999999993, -1e-300, 1e300, float("-inf")],
        "big": big,
    }
    pq.write_table(pa.table(columns), tmp_path / "table.parquet")
    spec = r"""
        [dimensions]
        text = { column = 'we"ird `name`; --', keep = ["", " a ", "x'); DROP TABLE t; --", '\', "${x}"] }
        single = { column = "Select", width = 0.1 }
        edge = { width = 0.1, min = -1, max = 1 }
        [measures]
        big = { decimals = 0 }
    """
    assert_agrees(push, tmp_path / "table.parquet", spec, name='my "table`')
    query = json.dumps({"select": {"sum": {"sum": "big"}, "var": {"var": "big"}}})
    [row] = json.loads(pocketcube("query", tmp_path / "pushed.pcube", query))["rows"]
    assert row == {"sum": sum(big), "var": pytest.approx(32 / 3, rel=1e-15)}


def test_the_spark_job_writes_the_cells(table):
    options = [f"--conf={key}={value}" for key, value in engines.spark_options().items()]
    spec = write_spec(
        table.parent, "dimensions.instant = { unit = 'day' }\nmeasures.price = { decimals = 2 }"
    )
    sql, cells, cubes = table.with_name("t.sql"), table.with_name("cells"), [table.with_name(n) for n in "ab"]
    sql.write_text(pocketcube("sql", "--spec", spec, "--dialect", "spark", "--table", "t"))
    submit = [
        f"{os.environ['SPARK_HOME']}/bin/spark-submit",
        *(part for o in options for part in o.split("=", 1)),
    ]
    subprocess.run([*submit, ROOT / "jobs/spark_cells.py", sql, cells, "--view", f"t={table}"], check=True)
    pocketcube("build", "--spec", spec, "--cells", cells, "-o", cubes[0])
    pocketcube("build", table, "--spec", spec, "-o", cubes[1])
    assert_same_answers(*cubes)


def test_cells_that_cannot_be_trusted_are_refused(table):
    text, cells = (
        "dimensions.whole = { width = 10 }\nmeasures.price = { decimals = 2 }",
        table.with_name("c.parquet"),
    )

    def build(spec, built_with=None, change="*"):
        sql = pocketcube("sql", "-s", write_spec(table.parent, spec), "--dialect", "duckdb", "--table", "t")
        connect().execute(
            f"CREATE VIEW t AS FROM '{table}'; COPY (SELECT {change} FROM ({sql})) TO '{cells}'"
        )
        return refusal(
            "build",
            "-s",
            write_spec(table.parent, built_with or spec),
            "--cells",
            cells,
            "-o",
            cells.with_name("c"),
        )

    assert "not the result of `pocketcube sql` for this spec" in build(text, text.replace("10", "20"))
    assert "more than its `decimals = 1`" in build(text.replace("2", "1"))
    assert "sum0 must be saved as text" in build(text, change="* REPLACE (sum0::DOUBLE AS sum0)")
    assert "a sum is null" in build(text, change="* REPLACE (NULL::VARCHAR AS sum0_0)")
    spec = write_spec(table.parent, "dimensions.whole = {}")
    assert "give it a width" in refusal("sql", "-s", spec, "--dialect", "spark", "--table", "t")
