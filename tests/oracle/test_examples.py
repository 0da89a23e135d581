"""The specs in examples/ show what they are meant to."""

import json
import subprocess

import numpy as np
import pytest
from oracle import ROOT, connect, pocketcube

EXAMPLES = ROOT / "examples"
DATA = EXAMPLES / "data"
SDSS = ROOT.parent / "shared/data/tables"


def ask(folder, spec, query, *inputs):
    pocketcube("build", *inputs, "--spec", EXAMPLES / spec, "-o", folder / "t.pcube")
    return json.loads(pocketcube("query", folder / "t.pcube", json.dumps(query)))["rows"]


def test_pca_by_cell_recovers_the_synthetic_variances(tmp_path):
    table, width = tmp_path / "synthetic.csv", 0.625
    subprocess.run(["node", EXAMPLES / "synthetic.mjs", "150000", table], check=True)
    by = [{"dimension": name, "width": width} for name in "xy"]
    rows = ask(tmp_path, "synthetic.toml", {"by": by, "select": {"pca": {"pca": {"of": list("abc")}}}}, table)
    full = [row for row in rows if row["pca"] and row["pca"]["n"] >= 500]
    assert len(full) > 100
    for row in full:
        x, y, pca = row["x"] + width / 2, row["y"] + width / 2, row["pca"]
        # Across a cell on the diagonal, |x - y| averages a third of its width.
        known = np.array([x, y, 10 - max(abs(x - y), width / 3)])
        noise = 4.5 * (2 / pca["n"]) ** 0.5
        assert pca["variances"] == pytest.approx(sorted(known, reverse=True), rel=noise, abs=0.1), row
        if known.max() > 1.5 * np.median(known):
            assert abs(pca["components"][0][known.argmax()]) > 0.9, row


@pytest.mark.skipif(not SDSS.exists(), reason="../shared/data is absent")
@pytest.mark.parametrize("table", ["sdss_ugriz.csv", "sdss_classes.csv"])
def test_the_pca_of_sdss_colours_equals_numpy(tmp_path, table):
    query = {"select": {"pca": {"pca": {"of": ["u_g", "g_r", "r_i", "i_z"]}}}}
    [row] = ask(tmp_path, "sdss.toml", query, SDSS / table)
    magnitudes = np.array(connect().sql(f"SELECT u, g, r, i, z FROM '{SDSS / table}'").fetchall())
    colours = -np.diff(magnitudes[(abs(magnitudes) != 9999).all(axis=1)])
    variances, vectors = np.linalg.eigh(np.cov(colours.T))
    assert row["pca"]["n"] == len(colours)
    assert row["pca"]["variances"] == pytest.approx(variances[::-1], rel=1e-9)
    assert abs(np.array(row["pca"]["components"]) @ vectors[:, ::-1]) == pytest.approx(np.eye(4), abs=1e-8)


@pytest.mark.skipif(not (DATA / "states-10m.json").exists(), reason="./build.sh test fetches the map's data")
def test_the_maps_slopes_equal_duckdb(tmp_path):
    query = {
        "filter": {"airport": {"box": [-125, 32, -114, 42]}},
        "by": ["origin"],
        "select": {"fit": {"regression": {"y": "delay", "x": ["time_of_day"]}}},
    }
    slopes = {row["origin"]: row["fit"]["coefficients"][1] for row in ask(tmp_path, "map.toml", query)}
    expected = connect().sql(f"""
        SELECT origin, regr_slope(delay, round(hour(date) + minute(date) / 60, 2))
        FROM '{DATA}/flights-3m.parquet' JOIN '{DATA}/airports.csv' ON origin = iata
        WHERE hour(date) >= 5 AND longitude BETWEEN -125 AND -114 AND latitude BETWEEN 32 AND 42
        GROUP BY ALL""")
    assert slopes == pytest.approx(dict(expected.fetchall()), rel=1e-8)
    assert slopes["SFO"] > 0
