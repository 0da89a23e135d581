"""Tiles, boxes and lookups, against DuckDB."""

import json
import random

import pytest
from oracle import ROOT, close_to, connect, pocketcube

TABLES = ROOT.parent / "shared/data/tables"
SELECT = {"n": "count", "mean": {"mean": "m"}}


def check(db, cube, rows, zoom, dimension="place"):
    """`rows` is SQL for the columns lon, lat and m. Asks for random boxes, grouped at random zooms."""
    side = 2**zoom
    db.execute(f"""
        CREATE TABLE tiles AS
        SELECT m, x, y, (x + 0.5) / {side} * 360 - 180 AS lon,
            degrees(atan(sinh(pi() * (1 - 2 * (y + 0.5) / {side})))) AS lat
        FROM (
            SELECT m, abs(lon) <= 180 AND abs(lat) <= 90 AS known,
                (1 - asinh(tan(radians(lat))) / pi()) / 2 AS down,
                if(known, least(floor((lon::DOUBLE + 180) / 360 * {side}), {side - 1}), NULL)::BIGINT AS x,
                if(known, greatest(0, least(floor(down * {side}), {side - 1})), NULL)::BIGINT AS y
            FROM ({rows}))""")
    centres = db.sql("SELECT DISTINCT lon, lat FROM tiles WHERE x IS NOT NULL ORDER BY ALL").fetchall()
    rng, cases = random.Random(zoom), []
    for turn in range(30):
        (west, a), (east, b) = (
            [degrees + rng.uniform(-1e-3, 1e-3) for degrees in rng.choice(centres)] for _ in range(2)
        )
        west, east = max(-180, min(west, 180)), max(-180, min(east, 180))
        across = f"(lon >= {west!r} {'AND' if west <= east else 'OR'} lon < {east!r})"
        where = f"{across} AND lat >= {min(a, b)!r} AND lat < {max(a, b)!r}" if turn else "true"
        steps = rng.randint(0, zoom) if turn else 0
        query = {"by": [{"dimension": dimension, "zoom": zoom - steps, "as": "tile"}], "select": SELECT}
        if turn:
            query["filter"] = {dimension: {"box": [west, min(a, b), east, max(a, b)]}}
        found = db.sql(f"""SELECT x >> {steps}, y >> {steps}, count(*), avg(m) FROM tiles
            WHERE {where} GROUP BY ALL ORDER BY 1, 2""")
        expected = [
            {"tile": None if x is None else [x, y], "n": n, "mean": close_to(mean)}
            for x, y, n, mean in found.fetchall()
        ]
        cases.append((json.dumps(query), expected))
    answers = pocketcube("query", cube, "-", lines=[query for query, _ in cases])
    for (query, expected), line in zip(cases, answers.splitlines(), strict=True):
        assert json.loads(line)["rows"] == expected, query


def build(folder, table, spec):
    (folder / "cube.toml").write_text(spec, encoding="utf-8")
    pocketcube("build", table, "--spec", folder / "cube.toml", "-o", folder / "t.pcube")
    return folder / "t.pcube"


@pytest.mark.parametrize(("zoom", "suffix"), [(0, "csv"), (7, "parquet"), (25, "csv")])
def test_positions_all_over_the_world_and_past_it(tmp_path, zoom, suffix):
    db = connect()
    db.execute(f"""
        CREATE TABLE t AS
        SELECT if(i % 50 = 0, NULL, (hash(i) % 3700000)::BIGINT - 1850000) / 1e4 AS lon,
            ((hash(i + 9999) % 1840000)::BIGINT - 920000) / 1e4 AS lat, i % 97 AS m
        FROM range(4000) AS rows(i)
        UNION ALL VALUES (180, 90, 1), (-180, -90, 2), (0, 0, 3);
        COPY t TO '{tmp_path}/t.{suffix}'""")
    spec = f'[dimensions]\nplace = {{ lon = "lon", lat = "lat", zoom = {zoom} }}\n[measures]\nm = {{}}'
    check(db, build(tmp_path, tmp_path / f"t.{suffix}", spec), "FROM t", zoom)


@pytest.mark.parametrize(("own", "other"), [("csv", "parquet"), ("parquet", "csv"), ("parquet", "parquet")])
def test_lookups_are_left_joins(tmp_path, own, other):
    db = connect()
    db.execute(f"""
        CREATE TABLE trips AS
        SELECT 'line ' || i % 7 AS line, nullif((hash(i) % 12000)::INTEGER, 5) AS stop, i % 11 AS m
        FROM range(30000) AS rows(i);
        CREATE TABLE stops AS
        SELECT 'line ' || i % 6 AS line, (i // 6)::DOUBLE AS number, (hash(i) % 300)::INTEGER AS town,
            if(i < 50000, i % 5, i / 8) AS toll
        FROM range(66000) AS rows(i);
        CREATE TABLE towns AS
        SELECT i AS id, i * 1.25 - 170 AS lon, i % 90 - 40.5 AS lat FROM range(280) AS rows(i);
        COPY trips TO '{tmp_path}/trips.{own}'; COPY stops TO '{tmp_path}/stops.{other}';
        COPY towns TO '{tmp_path}/towns.{other}'""")
    spec = f"""
        lookup = [
            {{ source = "stops.{other}", on = {{ line = "line", stop = "number" }} }},
            {{ source = "towns.{other}", on = {{ town = "id" }}, prefix = "town_" }},
        ]
        dimensions.place = {{ lon = "town_lon", lat = "town_lat + m", zoom = 9 }}
        measures.m = {{ expr = "m + toll" }}"""
    rows = """SELECT lon, lat + m AS lat, m + toll AS m FROM trips
        LEFT JOIN stops ON trips.line = stops.line AND stop = number LEFT JOIN towns ON town = id"""
    check(db, build(tmp_path, tmp_path / f"trips.{own}", spec), rows, 9)


@pytest.mark.skipif(not TABLES.exists(), reason="../shared/data is absent")
@pytest.mark.parametrize(
    ("table", "dimension", "lon", "lat"),
    [
        ("taxi_2016.csv", "pickup", "pickup_longitude", "pickup_latitude"),
        ("taxi_fares.csv", "dropoff", "dropofflon", "dropofflat"),
        ("chicago_crimes_10k.csv", "place", "Longitude", "Latitude"),
    ],
)
def test_real_tables_get_a_place_without_a_spec(tmp_path, table, dimension, lon, lat):
    spec = (
        pocketcube("init", TABLES / table).split("[measures]")[0] + f'[measures]\nm = {{ column = "{lat}" }}'
    )
    cube = build(tmp_path, TABLES / table, spec)
    place = {d["name"]: d for d in json.loads(pocketcube("info", cube, "--json"))["dimensions"]}[dimension]
    west, south, east, north = place["bulk"]
    assert 0.05 < east - west < 1 and 0.05 < north - south < 1
    rows = f"SELECT {lon} AS lon, {lat} AS lat, {lat} AS m FROM '{TABLES / table}'"
    check(connect(), cube, rows, place["zoom"], dimension)
