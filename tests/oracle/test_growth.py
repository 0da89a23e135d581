"""`merge` and `build --append` answer as one build of all the rows does."""

import json
import random
from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from oracle import assert_same_answers, pocketcube, refusal
from test_random_tables import random_oracle, random_table


@pytest.mark.parametrize("seed", range(12))
def test_parts_add_up_to_the_whole(seed, tmp_path):
    rng = random.Random(seed)
    # In order of some column, the parts have other categories and ranges, and one lacks its values.
    table = random_table(rng, 2000)
    table = table.sort_by(rng.choice(table.column_names))
    oracle = random_oracle(rng, table, tmp_path / "all.parquet")
    ends = [0, *sorted(rng.choices(range(2001), k=3)), 2000]
    parts = [tmp_path / f"{at}.parquet" for at in range(4)]
    for path, start, end in zip(parts, ends, ends[1:], strict=False):
        pq.write_table(table.slice(start, end - start), path)
    cubes = [oracle.build(path, path.with_suffix(".pcube")) for path in parts]
    pocketcube("merge", *cubes, "-o", tmp_path / "merged.pcube")
    for path in parts[1:]:
        spec = ["--spec", cubes[0].with_suffix(".toml")] if rng.random() < 0.5 else []
        pocketcube("build", path, *spec, "--append", "-o", cubes[0])
        path.unlink()
    for cube in (tmp_path / "merged.pcube", cubes[0]):
        oracle.check(cube, rng, drags=10)


def build(folder, name, rows, spec, *options):
    (folder / f"{name}.csv").write_text(rows)
    (folder / f"{name}.toml").write_text(spec)
    pocketcube("build", folder / f"{name}.csv", "-s", folder / f"{name}.toml", "-o", folder / name, *options)
    return folder / name


def ask(cube, query):
    return [list(row.values()) for row in json.loads(pocketcube("query", cube, json.dumps(query)))["rows"]]


SCALES = [
    ["1", "2", "7"],
    ["0.125", "-3.5", "0.001"],
    ["1700000000001", "1700000000005", "1700000000002"],
    ["1700000000003.25", "1700000000004.5", ""],
    ["3000000000000000001", "3000000000000000003", "3000000000000000007"],
    ["0.3333333333333333", "1e-20", "2.718281828459045"],
    ["", "", ""],
]


@pytest.mark.parametrize("first", SCALES)
def test_any_two_decimal_scales_add_up(first, tmp_path):
    for second in SCALES:
        rows = [
            "".join(f"{at % 2},{x},{at}.5\n" for at, x in enumerate(values)) for values in (first, second)
        ]
        # The order of the measures may differ too.
        specs = [f"dimensions.k.width = 1\nmeasures.{a} = {{}}\nmeasures.{b} = {{}}" for a, b in ("xy", "yx")]
        cubes = [build(tmp_path, f"part{at}", "k,x,y\n" + rows[at], specs[at]) for at in range(2)]
        pocketcube("merge", *cubes, "-o", tmp_path / "merged")
        whole = build(tmp_path, "whole", "k,x,y\n" + "".join(rows), specs[0])
        if SCALES[4] not in (first, second) or SCALES[0] in (first, second) or first == second:
            assert_same_answers(tmp_path / "merged", whole)
        values = [Decimal(x) for x in first + second if x]
        [[total]] = ask(tmp_path / "merged", {"select": {"s": {"sum": "x"}}})
        assert total == (pytest.approx(float(sum(values)), rel=1e-15) if values else None)


def test_append_keeps_the_stored_top_list_and_bins(tmp_path):
    spec = "dimensions.shop.top = 2\ndimensions.x = {}"
    cube = build(tmp_path, "t", "shop,x\na,1\na,2\nb,3\nb,4\nc,5\n", spec)
    build(tmp_path, "t", "shop,x\n" + "c,9000\nd,1\n" * 5 + "a,2\n", spec, "--append")
    assert ask(cube, {"by": ["shop"]}) == [["a", 3], ["b", 2], [{"other": True}, 11]]
    assert ask(cube, {"by": ["x"], "filter": {"x": {"from": 5}}}) == [[5, 1], [9000, 5]]


def test_append_needs_no_spec_where_the_first_build_had_none(tmp_path):
    months = [
        {"day": [f"2020-0{month}-{day}" for day in range(10, 28)], "sales": range(18)} for month in (1, 2)
    ]
    for columns, options in zip(months, [[], ["--append"]], strict=True):
        pq.write_table(pa.table(columns), tmp_path / "month.parquet")
        pocketcube("build", tmp_path / "month.parquet", "-o", tmp_path / "t", *options)
    query = {"by": [{"dimension": "day", "unit": "month"}], "select": {"s": {"sum": "sales"}}}
    assert ask(tmp_path / "t", query) == [["2020-01-01", 153], ["2020-02-01", 153]]


def test_lists_that_agree_are_added(tmp_path):
    for rule in ["keep = ['a', 'b']", "top = 2"]:
        rows = ["a\na\nc\n", "b\nb\nb\nd\n"]
        cubes = [build(tmp_path, f"{at}", "shop\n" + rows[at], f"dimensions.shop.{rule}") for at in range(2)]
        pocketcube("merge", *cubes, "-o", tmp_path / "merged")
        assert ask(tmp_path / "merged", {"by": ["shop"]}) == [["a", 2], ["b", 3], [{"other": True}, 2]]


def test_what_cannot_be_added_is_refused_with_the_reason(tmp_path):
    rows = "shop,x\n" + "".join(f"{'aabc'[row % 4]},{row * row % 4001}\n" for row in range(8000))
    spec = "dimensions.shop.top = 2\ndimensions.x.width = 1\nmeasures.x = {}"
    first, output = build(tmp_path, "first", rows, spec), tmp_path / "merged"
    cases = [
        (
            rows,
            spec.replace("width = 1", "width = 2"),
            [],
            "x has other bins: { width = 1 } in one, and { width = 2 }",
        ),
        (rows.replace("b,", "d,"), spec, [], "the `top` lists of shop differ"),
        (rows, spec.replace("measures.x = {}", ""), [], 'one has the measures ["x"], and the other []'),
        (
            rows,
            spec,
            ["--budget", "1.8KB", "--effort", "0.001"],
            "within a budget, and lacks its exact cells",
        ),
    ]
    for other_rows, other_spec, options, message in cases:
        assert message in refusal(
            "merge", first, build(tmp_path, "other", other_rows, other_spec, *options), "-o", output
        )
        assert not output.exists()
    before = first.read_bytes()
    (tmp_path / "other.toml").write_text(cases[0][1])
    assert "has other bins" in refusal(
        "build", tmp_path / "other.csv", "-s", tmp_path / "other.toml", "--append", "-o", first
    )
    assert first.read_bytes() == before
