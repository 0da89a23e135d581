"""NIST's Statistical Reference Datasets, from their CSV files through the command."""

import json

import pytest
from oracle import ROOT, pocketcube

STRD = ROOT / "../shared/data/strd"
if not STRD.exists():
    pytest.skip("NIST's reference data is not in ../shared/data/strd", allow_module_level=True)
CERTIFIED = json.loads((STRD / "certified.json").read_text())

POWERS = {
    "product": lambda x, power: " * ".join([x] * power),
    "pow": lambda x, power: f"pow({x}, {power})",
    "power": lambda x, power: f"power({x}, {power})",
}


def sets(kind):
    return [name for name, certified in CERTIFIED.items() if certified["kind"] == kind]


def ask(tmp_path, name, dimension, measures, select):
    lines = ["[dimensions]", f"cell = {{ {dimension} }}", "[measures]"]
    lines += [f'{measure} = {{ expr = "{sql}" }}' for measure, sql in measures.items()]
    spec, cube = tmp_path / "cube.toml", tmp_path / "cube.pcube"
    spec.write_text("\n".join(lines))
    pocketcube("build", STRD / f"{name}.csv", "--spec", spec, "-o", cube)
    return json.loads(pocketcube("query", cube, json.dumps({"select": select})))


def to_digits(certified, digits=9):
    value = [float(text) for text in certified] if isinstance(certified, list) else float(certified)
    return pytest.approx(value, rel=10**-digits, abs=0)


def regress(tmp_path, name, terms, intercept, spelling):
    measures = {"y": "y"}
    for at, term in enumerate(terms):
        column, _, power = term.partition("^")
        measures[f"term{at}"] = POWERS[spelling](column, int(power)) if power else column
    regression = {"y": "y", "x": list(measures)[1:], "intercept": intercept}
    return ask(tmp_path, name, 'column = "y", width = 0.1', measures, {"fit": {"regression": regression}})


@pytest.mark.parametrize("spelling", POWERS)
@pytest.mark.parametrize("name", sets("regression"))
def test_regression(tmp_path, name, spelling):
    certified = CERTIFIED[name]
    answer = regress(tmp_path, name, certified["terms"], certified["intercept"], spelling)
    assert "warnings" not in answer
    for field in ["coefficients", "std_errors", "residual_sd", "r2"]:
        assert answer["rows"][0]["fit"][field] == to_digits(certified[field], 6 if name == "Filip" else 9), (
            field
        )


def test_a_polynomial_past_the_precision_of_its_powers_is_refused(tmp_path):
    answer = regress(tmp_path, "Filip", [f"x^{power}" for power in range(1, 14)], True, "pow")
    assert answer["rows"] == [{"fit": None}]
    assert "collinear" in answer["warnings"][0]


@pytest.mark.parametrize("name", sets("anova"))
def test_anova(tmp_path, name):
    certified = CERTIFIED[name]
    dimension = f'column = "{certified["group"]}", type = "category"'
    select = {"test": {"anova": {"y": "y", "group": "cell"}}}
    test = ask(tmp_path, name, dimension, {"y": certified["y"]}, select)["rows"][0]["test"]
    for field in ["f", "df_between", "df_within", "r2"]:
        assert test[field] == to_digits(certified[field]), field


@pytest.mark.parametrize("name", sets("univariate"))
def test_summary(tmp_path, name):
    certified = CERTIFIED[name]
    select = {"mean": {"mean": "y"}, "sd": {"sd": "y"}}
    dimension = f'column = "{certified["column"]}", width = 0.1'
    (row,) = ask(tmp_path, name, dimension, {"y": certified["column"]}, select)["rows"]
    assert row == {field: to_digits(certified[field]) for field in select}
