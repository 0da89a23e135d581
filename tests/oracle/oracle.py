"""Asks random queries of a cube and of DuckDB, and holds the answers equal."""

import json
import math
import os
import subprocess
from pathlib import Path

import duckdb
import pytest
from dimensions import MISSING

ROOT = Path(__file__).resolve().parents[2]
COMMAND = os.environ.get("POCKETCUBE", ROOT / "target/release/pocketcube")

PLAIN = {"count": "count", "sum": "sum", "mean": "avg", "min": "min", "max": "max"}
SPREADS = {"var": "var_samp", "sd": "stddev_samp"}
PAIRS = {"cov": "covar_samp", "corr": "corr"}


def pocketcube(*args, lines=()):
    text = "".join(f"{line}\n" for line in lines)
    done = subprocess.run([COMMAND, *map(str, args)], input=text, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr + done.stdout[-500:]
    return done.stdout


def connect():
    db = duckdb.connect(config={"autoinstall_known_extensions": False})
    db.execute("SET enable_progress_bar = false; SET TimeZone = 'UTC'")
    return db


class Oracle:
    """The table `t` in DuckDB, with a spec over it. `measures` maps names to SQL that both can read."""

    def __init__(self, db, dimensions, measures, where=None):
        self.db, self.dimensions, self.measures, self.where = db, dimensions, measures, where
        self.rows = f"(SELECT * FROM t WHERE {where or 'true'})"
        self.keys = {
            d.name: self.ask(f"SELECT DISTINCT {', '.join(d.key())}", "ORDER BY ALL") for d in dimensions
        }
        # DuckDB's variances lose digits far from zero, so it is given values near it.
        self.centres = {
            name: self.ask(f"SELECT coalesce(round(avg({sql})), 0)::BIGINT")[0][0]
            for name, sql in measures.items()
        }

    def ask(self, select, rest=""):
        return self.db.sql(f"{select} FROM {self.rows} {rest}").fetchall()

    def spec(self):
        lines = [f'where = "{self.where}"'] if self.where else []
        lines += [
            "[dimensions]",
            *(f'{d.name} = {{ column = "{d.column}", {d.spec()} }}' for d in self.dimensions),
        ]
        lines += ["[measures]", *(f'{name} = {{ expr = "{sql}" }}' for name, sql in self.measures.items())]
        return "\n".join(lines)

    def build(self, table, cube, *options):
        spec = cube.with_suffix(".toml")
        spec.write_text(self.spec(), encoding="utf-8")
        pocketcube("build", table, "--spec", spec, "-o", cube, *options)
        return cube

    def statistics(self, rng):
        """One of every statistic, as (name, JSON, SQL)."""

        def centred(name):
            return f"({self.measures[name]}) - ({self.centres[name]})"

        yield "rows", "count", "count(*)"
        dimension = rng.choice(self.dimensions)
        place, value = dimension.key()
        yield (
            "kinds",
            {"distinct": dimension.name},
            f"count(DISTINCT ({place}, {value})) FILTER ({place} != {MISSING})",
        )
        for statistic, function in (PLAIN | SPREADS | PAIRS).items():
            x, y = rng.choices(list(self.measures), k=2)
            if statistic in PAIRS:
                yield statistic, {statistic: [x, y]}, f"{function}({centred(x)}, {centred(y)})"
            else:
                yield (
                    statistic,
                    {statistic: x},
                    f"{function}({centred(x) if statistic in SPREADS else self.measures[x]})",
                )

    def filter(self, rng, dimension):
        clauses = [dimension.clause(rng, self.keys[dimension.name]) for _ in range(rng.choice([1, 1, 1, 2]))]
        union = [clause for clause, _ in clauses]
        return union if len(union) > 1 else union[0], " OR ".join(f"({sql})" for _, sql in clauses)

    def drag(self, rng):
        """A query and its answer, then the same with one filter moved, as a brush does."""

        def some(most):
            return rng.sample(self.dimensions, rng.randint(0, min(most, len(self.dimensions))))

        filtered = some(3)
        filters = {dimension.name: self.filter(rng, dimension) for dimension in filtered}
        groupings = [
            (dimension, dimension.coarser(rng) if rng.random() < 0.4 else {}) for dimension in some(2)
        ]
        statistics = list(self.statistics(rng))
        if rng.random() < 0.6:
            statistics = rng.sample(statistics, rng.randint(1, 3))
        yield self.case(filters, groupings, statistics)
        for _ in range(3 if filtered and rng.random() < 0.4 else 0):
            filters[filtered[0].name] = self.filter(rng, filtered[0])
            yield self.case(filters, groupings, statistics)

    def case(self, filters, groupings, statistics):
        query = {
            "filter": {name: clause for name, (clause, _) in filters.items()},
            "by": [{"dimension": d.name, **coarser} if coarser else d.name for d, coarser in groupings],
            "select": {name: statistic for name, statistic, _ in statistics},
        }
        keys = [sql for dimension, coarser in groupings for sql in dimension.key(**coarser)]
        where = " AND ".join(["true", *(f"({sql})" for _, sql in filters.values())])
        positions = ", ".join(str(position + 1) for position in range(len(keys)))
        grouped = f"GROUP BY {positions} ORDER BY {positions}" if keys else ""
        found = self.ask(
            "SELECT " + ", ".join(keys + [sql for *_, sql in statistics]), f"WHERE {where} {grouped}"
        )
        return query, [
            {d.name: d.spell(*row[2 * at : 2 * at + 2]) for at, (d, _) in enumerate(groupings)}
            | {name: close_to(value) for name, value in zip(query["select"], row[len(keys) :], strict=True)}
            for row in found
        ]

    def check(self, cube, rng, drags):
        cases = [case for _ in range(drags) for case in self.drag(rng)]
        answers = pocketcube("query", cube, "-", lines=[json.dumps(query) for query, _ in cases])
        for (query, rows), line in zip(cases, answers.splitlines(), strict=True):
            answer = json.loads(line)
            call = f"pocketcube query {cube} '{json.dumps(query)}'"
            assert answer["exact"] is True, call
            assert len(answer["rows"]) == len(rows), call
            for got, expected in zip(answer["rows"], rows, strict=True):
                assert got == expected, call


def close_to(value):
    """Whole numbers must be equal. Others may differ by DuckDB's rounding."""
    if value is None or isinstance(value, int):
        return value
    return None if math.isnan(value) else pytest.approx(float(value), rel=1e-10, abs=1e-9)


def refusal(*args, **options):
    """The message of a call that fails with the status for bad data."""
    done = subprocess.run([COMMAND, *map(str, args)], capture_output=True, encoding="utf-8", **options)
    assert (done.returncode, done.stdout) == (1, ""), done.stderr
    return done.stderr


def assert_same_answers(cube, model):
    """Every cell's count, and each measure's statistics by each dimension, are as in the model."""
    info = json.loads(pocketcube("info", model, "--json"))
    dimensions, measures = ([it["name"] for it in info[key]] for key in ("dimensions", "measures"))
    select = {f"{name} {it}": {it: name} for name in measures for it in [*PLAIN, "var"]}
    select |= {f"{a} with {b}": {"cov": [a, b]} for a, b in zip(measures, measures[1:], strict=False)}
    queries = [
        {"by": dimensions},
        *({"by": [name], "select": select | {"rows": "count"}} for name in dimensions),
    ]
    answers = (
        pocketcube("query", it, "-", lines=map(json.dumps, queries)).splitlines() for it in (cube, model)
    )
    for found, expected in zip(*answers, strict=True):
        for row, model_row in zip(json.loads(found)["rows"], json.loads(expected)["rows"], strict=True):
            assert row == {
                key: close_to(it) if isinstance(it, float) else it for key, it in model_row.items()
            }
