"""Quantiles, shapes, smoothers and peeling from the command, against NumPy and SciPy on the rows."""

import json

import numpy as np
import pytest
from oracle import pocketcube
from scipy import spatial, stats

WIDTHS = {"x": 0.5, "y": 4}
SPEC = """
[dimensions]
x = { width = 0.5 }
y = { width = 4 }
group = { type = "category" }
[measures]
z = {}
"""


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    """Skewed rows with gaps in their tails, and a measure that a fifth of them lack."""
    rng, folder = np.random.default_rng(1), tmp_path_factory.mktemp("smoothing")
    x, y = np.round(rng.lognormal(1, 0.7, 6000), 3), np.round(rng.normal(0, 15, 6000), 3)
    z = np.where(rng.random(6000) < 0.2, np.nan, np.round(np.sin(x) + y / 10 + rng.normal(0, 1, 6000), 3))
    rows = {"x": x, "y": y, "z": z, "group": rng.choice(list("abc"), 6000, p=[0.9, 0.098, 0.002])}
    lines = [",".join(rows), *(",".join(map(str, row)) for row in zip(*rows.values(), strict=True))]
    (folder / "t.csv").write_text("\n".join(lines).replace("nan", ""))
    (folder / "t.toml").write_text(SPEC)
    pocketcube("build", folder / "t.csv", "--spec", folder / "t.toml", "-o", folder / "t.pcube")
    return rows, lambda query: json.loads(pocketcube("query", folder / "t.pcube", json.dumps(query)))


def test_each_summary_of_the_rows_lies_within_its_bounds(table):
    rows, ask = table
    shares = [0, 0.05, 0.3, 0.5, 0.99, 1]
    select = {str(p): {"quantile": {"of": "x", "p": p}} for p in shares}
    select |= {name: {name: "x"} for name in ["median", "iqr", "skewness", "kurtosis"]} | {"se": {"se": "z"}}
    for row in ask({"by": ["group"], "select": select})["rows"]:
        x, z = (rows[name][rows["group"] == row["group"]] for name in "xz")
        own = {str(p): np.quantile(x, p, method="inverted_cdf") for p in [*shares, 0.25, 0.75]}
        own |= {"median": own["0.5"], "iqr": own.pop("0.75") - own.pop("0.25")}
        own |= {"skewness": stats.skew(x), "kurtosis": stats.kurtosis(x)}
        for name, value in own.items():
            low, high = row[f"{name}_interval"]
            assert low <= value <= high and low <= row[name] <= high, (name, row)
            assert high - low == 0.5 or name in ["iqr", "skewness", "kurtosis"]
        centres = np.floor(x / 0.5)
        assert [row["skewness"], row["kurtosis"]] == pytest.approx(
            [stats.skew(centres), stats.kurtosis(centres)]
        )
        assert row["se"] == pytest.approx(stats.sem(z, nan_policy="omit"), rel=1e-10)


def condense(rows, by):
    """The lower edges of all bins from the first to the last, and each one's rows, values and mean."""
    bins = [np.floor(rows[name] / WIDTHS[name]).astype(int) for name in by]
    shape = [np.ptp(each) + 1 for each in bins]
    cell = np.ravel_multi_index([each - each.min() for each in bins], shape)
    edges = (np.indices(shape).reshape(len(by), -1).T + [b.min() for b in bins]) * [WIDTHS[n] for n in by]
    known = ~np.isnan(rows["z"])
    counts, present, sums = (
        np.bincount(cell, w, len(edges)) for w in [None, known, np.nan_to_num(rows["z"])]
    )
    return edges, counts, present, sums / np.maximum(present, 1)


def fit(edges, values, weights, at, bandwidth, method):
    offsets = edges - at
    weights = weights * np.prod(np.clip(1 - abs(offsets / bandwidth) ** 3, 0, None) ** 3, axis=1)
    near = weights > 0
    if not near.any():
        return None
    design = np.column_stack([np.ones(len(edges)), offsets])[near, : 1 if method == "mean" else None]
    values, weights = values[near], weights[near]
    kept = weights
    for _ in range(4 if method == "robust" else 1):
        beta = np.linalg.lstsq(design * np.sqrt(kept)[:, None], values * np.sqrt(kept), rcond=1e-9)[0]
        residuals = abs(values - design @ beta)
        if np.median(residuals) < 1e-12:
            break
        kept = weights * np.clip(1 - (residuals / (6 * np.median(residuals))) ** 2, 0, None) ** 2
    return beta[0]


@pytest.mark.parametrize("method", ["mean", "linear", "robust"])
@pytest.mark.parametrize(
    ("by", "bandwidth"), [(["x"], 2.7), (["y"], 16), (["x", "y"], [3, 21]), (["y", "x"], 13)]
)
def test_a_smoother_equals_weighted_least_squares(table, method, by, bandwidth):
    rows, ask = table
    smooth = {"method": method, "bandwidth": bandwidth}
    result = ask({"by": by, "select": {"n": "count", "z": {"mean": "z"}}, "smooth": smooth})
    edges, counts, present, means = condense(rows, by)
    assert result["exact"] and np.all(np.equal(result["bandwidth"], bandwidth))
    assert [[row[name] for name in by] for row in result["rows"]] == edges[counts > 0].tolist()
    for row, at, known in zip(result["rows"], edges[counts > 0], present[counts > 0], strict=True):
        assert list(row) == [*by, "n", "z"]
        assert row["n"] == pytest.approx(fit(edges, counts, 1, at, bandwidth, method), abs=1e-6), row
        # With few bins in reach, a robust line may have no one place where it passes the bin.
        if known and (method != "robust" or row["n"] > 0.5):
            assert row["z"] == pytest.approx(fit(edges, means, present, at, bandwidth, method), abs=1e-6), row


def test_the_automatic_bandwidth_has_the_least_error_and_gives_the_same_again(table):
    rows, ask = table
    query = {"filter": {"x": {"to": 12}}, "by": ["x"], "select": {"n": "count", "z": {"mean": "z"}}}
    result = ask(query | {"smooth": {"bandwidth": "auto"}})
    edges, _, present, means = condense(
        {name: column[rows["x"] < 12] for name, column in rows.items()}, ["x"]
    )

    def error(bandwidth):
        others = [present * (np.arange(len(edges)) != left) for left in range(len(edges))]
        fits = [fit(edges, means, w, at, bandwidth, "mean") for w, at in zip(others, edges, strict=True)]
        return np.sqrt(np.mean((means - fits) ** 2))

    for trial in result["cross_validation"]:
        assert trial["rmse"] == pytest.approx(error(trial["bandwidth"]), rel=1e-8)
    assert error(result["bandwidth"]) <= 1.002 * min(map(error, np.geomspace(0.51, 12, 150)))
    assert ask(query | {"smooth": {"bandwidth": result["bandwidth"]}})["rows"] == result["rows"]


def test_an_adaptive_bandwidth_is_reported_for_each_row(table):
    rows, ask = table
    result = ask({"by": ["x"], "smooth": {"method": "linear", "bandwidth": "adaptive", "fill": True}})
    edges, counts, *_ = condense(rows, ["x"])
    assert len(set(result["bandwidth"])) > 2
    for row, at, bandwidth in zip(result["rows"], edges, result["bandwidth"], strict=True):
        assert [row["x"], row["count"]] == pytest.approx(
            [*at, fit(edges, counts, 1, at, bandwidth, "linear")], abs=1e-6
        )


@pytest.mark.parametrize("keep", [1, 0.999, 0.95, 0.5])
def test_peeling_leaves_a_convex_region_with_enough_rows(table, keep):
    _, ask = table
    whole, result = ask({"by": ["x", "y"]})["rows"], ask({"by": ["x", "y"], "peel": keep})
    kept, peeled = result["rows"], [row for row in whole if row not in result["rows"]]
    assert (
        result["peeled_rows"] == sum(row["count"] for row in peeled) == 6000 - sum(r["count"] for r in kept)
    )
    hull = spatial.ConvexHull([[row["x"], row["y"]] for row in kept])
    assert all((hull.equations @ [row["x"], row["y"], 1]).max() > 1e-9 for row in peeled)
    spare = 6000 - result["peeled_rows"] - keep * 6000
    assert 0 <= spare < min(kept[corner]["count"] for corner in hull.vertices)
