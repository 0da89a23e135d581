"""Models over random selections of real flights with gaps, against statsmodels, NumPy and SciPy."""

import json
import random
from decimal import Decimal

import numpy as np
import pytest
import statsmodels.api as sm
from dimensions import MISSING, Category, Number, TimePart
from oracle import ROOT, Oracle, connect, pocketcube
from scipy import stats

FLIGHTS = ROOT / "examples/data/flights-3m.parquet"

pytestmark = [
    pytest.mark.skipif(not FLIGHTS.exists(), reason="./build.sh test fetches flights-3m"),
    pytest.mark.filterwarnings("ignore:Precision loss"),
]

SAMPLE = """
    SELECT date, delay AS lateness,
        CASE WHEN hash(file_row_number, 1) % 9 > 0 THEN origin END AS origin,
        CASE WHEN hash(file_row_number, 2) % 7 > 0 THEN delay END AS delay,
        CASE WHEN hash(file_row_number, 3) % 9 > 0 THEN distance END AS distance,
        CASE WHEN hash(file_row_number, 4) % 5 > 0 THEN hour(date) + minute(date) / 60 END AS clock,
        CASE WHEN hash(file_row_number, 5) % 8 > 0 THEN round(sqrt(distance + delay + 2000), 2) END AS root
    FROM read_parquet(?, file_row_number = true) WHERE file_row_number % 300 = 0
"""
MEASURES = {name: name for name in ["delay", "distance", "clock", "root"]} | {"square": "clock * clock"}
DIMENSIONS = [
    Number("lateness", "lateness", Decimal(20), (-20, 80), whole=True),
    Number("distance", "distance", Decimal(500), (0, 2000), whole=True),
    TimePart("weekday", "date", None, "weekday"),
    TimePart("month", "date", None, "month"),
    Category("origin", "origin", ["ATL", "BTV", "DFW", "LAX", "ORD"]),
]


class Rows:
    """Some rows' measures, and their keys as numbers in key order. NaN is missing in both."""

    def __init__(self, columns):
        self.columns = columns

    def where(self, chosen):
        return Rows({name: column[chosen] for name, column in self.columns.items()})

    def complete(self, *names):
        table = np.column_stack([self.columns[name] for name in names])
        return table[~np.isnan(table).any(axis=1)]


class Flights:
    def __init__(self, folder):
        db, table = connect(), folder / "flights.parquet"
        db.execute(f"CREATE TABLE t AS {SAMPLE}", [str(FLIGHTS)])
        db.table("t").write_parquet(str(table))
        self.oracle = Oracle(db, DIMENSIONS, MEASURES)
        self.cube = self.oracle.build(table, folder / "flights.pcube")
        columns = {name: self.column(sql) for name, sql in MEASURES.items()}
        for dimension in DIMENSIONS:
            place, value = dimension.key()
            rank = f"dense_rank() OVER (ORDER BY {place}, {value})"
            columns[f"by {dimension.name}"] = self.column(f"CASE WHEN {place} != {MISSING} THEN {rank} END")
        self.rows = Rows(columns)

    def column(self, sql):
        return np.array(self.oracle.db.sql(f"SELECT {sql} FROM t ORDER BY rowid").fetchall(), float)[:, 0]

    def selection(self, rng, least=0):
        filters = {d.name: self.oracle.filter(rng, d) for d in rng.sample(DIMENSIONS, rng.randint(least, 2))}
        sql = " AND ".join(["true", *(f"({sql})" for _, sql in filters.values())])
        return {name: clause for name, (clause, _) in filters.items()}, self.column(sql) == 1


class Case:
    """A random selection and grouping. `groups` has a mask of the table for each row of the result."""

    def __init__(self, flights, rng):
        self.flights, self.rng = flights, rng
        self.filter, self.selected = flights.selection(rng)
        self.by = [d.name for d in rng.sample(DIMENSIONS, rng.randint(0, 1))]
        self.groups = [np.ones_like(self.selected)]
        for name in self.by:
            keys = np.nan_to_num(flights.rows.columns[f"by {name}"], nan=1e9)
            self.groups = [keys == key for key in np.unique(keys[self.selected])]

    def measures(self, least, most):
        return self.rng.sample(list(MEASURES), self.rng.randint(least, most))

    def level(self):
        return self.rng.choice([0.5, 0.9, 0.95, 0.999])

    def complete(self, group, *names):
        return self.flights.rows.where(self.selected & group).complete(*names)


def design(table, intercept):
    return table[:, 0], np.column_stack([np.ones(len(table))] * intercept + [table[:, 1:]])


def is_fittable(x):
    return len(x) > x.shape[1] and np.linalg.matrix_rank(x) == x.shape[1]


def regression(case):
    (y, *x), intercept, level = case.measures(2, 5), case.rng.random() < 0.7, case.level()
    tested = case.rng.sample(x, case.rng.randint(1, len(x)))

    def expected(group):
        values, terms = design(case.complete(group, y, *x), intercept)
        if not is_fittable(terms):
            return None
        fit = sm.OLS(values, terms, hasconst=intercept).fit(method="qr")
        wald = fit.f_test(np.eye(terms.shape[1])[[x.index(name) + intercept for name in tested]])
        return {
            "n": fit.nobs,
            "df": fit.df_resid,
            "r2": fit.rsquared,
            "residual_sd": fit.scale**0.5,
            "coefficients": fit.params,
            "std_errors": fit.bse,
            "t_values": fit.tvalues,
            "p_values": fit.pvalues,
            "intervals": fit.conf_int(1 - level),
            "wald": {"f": wald.fvalue, "p": wald.pvalue, "df": len(tested)},
        }

    return {"regression": {"y": y, "x": x, "intercept": intercept, "level": level, "wald": tested}}, expected


def ridge(case):
    (y, *x), intercept, penalty = case.measures(2, 5), case.rng.random() < 0.7, 10 ** case.rng.uniform(-1, 7)

    def expected(group):
        values, terms = design(case.complete(group, y, *x), intercept)
        n, size = terms.shape
        if n <= size:
            return None
        padded = np.vstack([terms, np.diag([0] * intercept + [penalty**0.5] * len(x))])
        solver = np.linalg.pinv(padded)[:, :n]
        coefficients = solver @ values
        error = np.sum((values - terms @ coefficients) ** 2)
        sd = (error / (n - size)) ** 0.5
        return {
            "coefficients": coefficients,
            "std_errors": sd * np.linalg.norm(solver, axis=1),
            "residual_sd": sd,
            "r2": 1 - error / np.sum((values - values.mean() * intercept) ** 2),
        }

    return {"regression": {"y": y, "x": x, "intercept": intercept, "ridge": penalty}}, expected


def slope(case):
    y, x = case.measures(2, 2)

    def expected(group):
        xs, ys = case.complete(group, x, y).T
        return stats.linregress(xs, ys).slope if len(set(xs)) > 1 else None

    return {"slope": {"y": y, "x": x}}, expected


def residuals(case):
    (y, *x), intercept = case.measures(2, 4), case.rng.random() < 0.7

    def expected(group):
        whole, (values, terms) = (design(case.complete(rows, y, *x), intercept) for rows in (True, group))
        if not is_fittable(whole[1]) or not len(values):
            return None
        left = values - sm.OLS(*whole).fit().predict(terms)
        return {"n": len(left), "mean": left.mean(), "mean_square": np.mean(left**2)}

    return {"residuals": {"y": y, "x": x, "intercept": intercept}}, expected


def pca(case):
    names, scale = case.measures(2, 5), case.rng.random() < 0.5

    def expected(group):
        table = case.complete(group, *names)
        if len(table) < 2 or not (all if scale else any)(np.ptp(table, axis=0)):
            return None
        centred = (table - table.mean(axis=0)) / (table.std(axis=0, ddof=1) if scale else 1)
        _, sizes, axes = np.linalg.svd(centred, full_matrices=False)
        if len(table) <= len(names):
            return {"n": len(table)}
        largest = [axis[np.argmax(abs(axis) > abs(axis).max() - 1e-9)] for axis in axes]
        return {
            "n": len(table),
            "variances": sizes**2 / (len(table) - 1),
            "components": axes * np.sign(largest)[:, None],
        }

    return {"pca": {"of": names, "scale": scale}}, expected


def correlations(case):
    names = case.measures(2, 5)

    def expected(group):
        table = case.complete(group, *names)
        return {"n": len(table), "matrix": np.corrcoef(table.T)} if len(table) > 1 else None

    return {"correlations": names}, expected


def moments(case):
    names = case.measures(2, 5)

    def expected(group):
        table, size = case.complete(group, *names), len(names)
        return {
            "n": len(table),
            "means": table.mean(axis=0) if len(table) else [None] * size,
            "covariances": np.cov(table.T) if len(table) > 1 else [[None] * size] * size,
        }

    return {"moments": names}, expected


def ci(case):
    (name,), level = case.measures(1, 1), case.level()

    def expected(group):
        values = case.complete(group, name)[:, 0]
        if len(values) < 2:
            return None
        described = sm.stats.DescrStatsW(values)
        interval = described.tconfint_mean(1 - level)
        return {
            "n": len(values),
            "mean": described.mean,
            "std_error": described.std_mean,
            "interval": interval,
        }

    return {"ci": {"of": name, "level": level}}, expected


def anova(case):
    (name,), dimension = case.measures(1, 1), case.rng.choice(DIMENSIONS).name

    def expected(group):
        values, keys = case.complete(group, name, f"by {dimension}").T
        samples = [values[keys == key] for key in np.unique(keys)]
        if len(samples) < 2 or not any(map(np.ptp, samples)):
            return None
        f, p = stats.f_oneway(*samples)
        return {"f": f, "p": p, "df_between": len(samples) - 1, "df_within": len(values) - len(samples)}

    return {"anova": {"y": name, "group": dimension}}, expected


def chi2(case):
    names = [dimension.name for dimension in case.rng.sample(DIMENSIONS, 2)]

    def expected(group):
        keys = case.complete(group, *(f"by {name}" for name in names))
        table = stats.contingency.crosstab(*keys.T).count
        if min(table.shape) < 2:
            return None
        test = stats.chi2_contingency(table, correction=False)
        strength = stats.contingency.association(table)
        return {
            "n": len(keys),
            "chi2": test.statistic,
            "df": test.dof,
            "p": test.pvalue,
            "cramers_v": strength,
        }

    return {"chi2": names}, expected


def compare(case):
    (name,), level = case.measures(1, 1), case.level()
    other, chosen = case.rng.choice([("rest", ~case.selected), case.flights.selection(case.rng, least=1)])

    def expected(group):
        a = case.complete(group, name)[:, 0]
        b = case.flights.rows.where(chosen & group).complete(name)[:, 0]
        if min(len(a), len(b)) < 2:
            return None
        test = stats.ttest_ind(a, b, equal_var=False)
        return {
            "n": [len(a), len(b)],
            "means": [a.mean(), b.mean()],
            "difference": a.mean() - b.mean(),
            "interval": tuple(test.confidence_interval(level)),
            "t": test.statistic,
            "df": test.df,
            "p": test.pvalue,
            "cohens_d": stats.ttest_ind(a, b).statistic * (1 / len(a) + 1 / len(b)) ** 0.5,
        }

    return {"compare": {"of": name, "with": other, "level": level}}, expected


def assert_close(got, expected, place):
    if isinstance(expected, dict):
        assert got is not None, place
        for field, value in expected.items():
            assert_close(got[field], value, f"{field} of {place}")
    elif expected is None:
        assert got is None, place
    else:
        # A p value is held to its leading digits however small it is.
        least = 1e-290 if place.startswith(("p of", "p_values of")) else 1e-9
        got, expected = np.array(got, float), np.array(expected, float)
        np.testing.assert_allclose(got, expected, rtol=1e-7, atol=least, err_msg=place, strict=True)


@pytest.fixture(scope="module")
def flights(tmp_path_factory):
    return Flights(tmp_path_factory.mktemp("models"))


@pytest.mark.parametrize(
    "model", [regression, ridge, slope, residuals, pca, correlations, moments, ci, anova, chi2, compare]
)
def test_a_model_equals_its_reference(flights, model):
    rng = random.Random(model.__name__)
    cases = [(case, *model(case)) for case in (Case(flights, rng) for _ in range(40))]
    queries = [json.dumps({"filter": c.filter, "by": c.by, "select": {"it": it}}) for c, it, _ in cases]
    answers = map(json.loads, pocketcube("query", flights.cube, "-", lines=queries).splitlines())
    fits = []
    for (case, _, expected), query, answer in zip(cases, queries, answers, strict=True):
        values = [row["it"] for row in answer["rows"]]
        for value, group in zip(values, case.groups, strict=True):
            assert_close(value, expected(group), f"pocketcube query {flights.cube} '{query}'")
        assert None not in values or answer["warnings"], query
        fits += [value for value in values if value is not None]
    assert len(fits) > 20
