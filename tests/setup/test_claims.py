"""A result claims no more than it knows."""

import sqlite3
from contextlib import closing
from math import hypot, sqrt
from pathlib import Path
from shutil import copy

import GTC
import pytest
from scipy import stats

from daq_uncert import InputError, analyze, load_setup
from tests.helpers import ROOT, Page, codes, results, run
from tests.setup.test_budgets import result_of, setup_of


@pytest.mark.parametrize(
    ("readings", "keys", "held"),
    [
        ([1, 2], {"k": 2}, 2 * stats.t.cdf(2, 1) - 1),
        ([1, 2, 3], {"convention": "lab"}, 2 * stats.t.cdf(1.96 * 1.3213, 2) - 1),
        ([1, 2, 3], {"convention": "lab", "coverage": "exact"}, 2 * stats.t.cdf(1.96 * 1.3213, 2) - 1),
        ([1], {"k": 1, "limit": 1}, 1 / sqrt(3)),
    ],
)
def test_an_interval_that_falls_short_says_so(readings, keys, held):
    result = analyze(readings, **({"limit": 0} | keys))
    assert result.attained_probability == pytest.approx(held, abs=2e-4)
    assert "coverage-short" in codes(result)
    assert f"95 % nominal, {100 * held:.0f} % attained" in result.statement


@pytest.mark.parametrize(("keys", "held"), [({}, 0.95), ({"k": 2}, 1), ({"coverage": "welch"}, None)])
def test_an_interval_that_holds_enough_is_stated_plainly(keys, held):
    result = analyze([1], limit=1, **keys)
    assert result.attained_probability == held
    assert result.statement[-8:] == "p = 95 %"
    assert "coverage-short" not in codes(result)


def test_a_declared_correlation_survives_monte_carlo_and_warns_of_cancelled_scatter():
    inputs = {"a": {"readings": [1, 2, 3, 4, 5], "limit": 1}, "b": {"readings": [2, 4, 6, 8, 10], "limit": 2}}
    result = result_of("2 * a - b", inputs, correlations=[["a", "b", 1]], coverage="monte-carlo", trials=10_000)
    assert result.U < 1e-6
    assert "correlation" in codes(result)


def test_moments_that_do_not_settle_are_not_reported():
    result = result_of("1 / x", {"x": {"value": 1, "u": 0.3}}, coverage="monte-carlo")
    assert (result.value, result.u_c) == pytest.approx((1, 0.3))
    assert result.interval == pytest.approx((1 / (1 + 0.3 * 1.96), 1 / (1 - 0.3 * 1.96)), rel=0.02)
    assert "monte-carlo" in codes(result)


@pytest.mark.parametrize(
    ("formula", "x", "jumps"),
    [
        ("atan2(x, -1)", 0.005, True),
        ("atan2(x, -1)", -0.03, True),
        ("atan2(x, -1)", 0.1, False),
        ("atan2(x, 1)", 0.005, False),
        ("abs(x) / x", 0.02, True),
        ("atan(1 / x)", 0.02, True),
        ("atan(tan(x))", 1.55, True),
    ],
)
def test_a_jump_warns(formula, x, jumps):
    assert ("nonlinear" in codes(result_of(formula, {"x": {"value": x, "u": 0.01}}))) == jumps


def test_an_effect_of_second_order_is_shown():
    """EA-4/02 S4.13: the product of two quantities whose estimates are zero."""
    inputs = {"l": {"value": 0, "u": 32.2}, "a": {"value": 0, "u": 8.165e-7}, "t": {"value": 0, "u": 0.2887}}
    result, size = result_of("l - 5e7 * a * t", inputs), 5e7 * 8.165e-7 * 0.2887
    assert [row.second_order for row in result.budget] == [None, pytest.approx(size), pytest.approx(size)]
    (warning,) = result.warnings
    assert warning.code == "nonlinear"
    assert f"{hypot(32.2, size):.1f}" in warning.message
    assert "a, t" in warning.message


def test_correlations_between_results_match_gtc():
    series = {"V": [5.007, 4.994, 5.005, 4.99, 4.999], "I": [0.019663, 0.019639, 0.01964, 0.019685, 0.019678]}
    inputs = {name: {"readings": each} for name, each in series.items()}
    inputs |= {"a": {"value": 1, "u": 1e-3}, "b": {"value": 2, "u": 1e-3}}
    outputs = {"R": {"formula": "a * V / I"}, "P": {"formula": "V * I / b"}, "exact": {"formula": "0 * a"}}
    keys = {"outputs": outputs, "simultaneous": [["V", "I"]], "correlations": [["a", "b", 0.4]]}
    v, i = GTC.type_a.multi_estimate_real(list(series.values()))
    a, b = (GTC.ureal(x, 1e-3, independent=False) for x in (1, 2))
    GTC.set_correlation(0.4, a, b)
    expected = pytest.approx(GTC.get_correlation(a * v / i, v * i / b))
    assert setup_of("a", inputs, **keys).evaluate()["R"].correlations == {"P": expected, "exact": None}


@pytest.mark.parametrize(
    ("keys", "u"),
    [
        ({"limit": "5 ppm"}, 50e-6 / sqrt(3)),
        ({"u": "40 µV"}, 40e-6),
        ({"expanded": "20 µV/V + 3 µV", "k": 2}, 203e-6 / 2),
        ({"terms": [{"limit": "0,001 % of output"}]}, 100e-6 / sqrt(3)),
    ],
)
def test_sizes_as_text(keys, u):
    assert result_of("U", {"U": {"value": 10, "unit": "V"} | keys}).u_c == pytest.approx(u)


def test_a_fraction_of_zero_is_not_silently_nothing():
    assert codes(result_of("d", {"d": {"value": 0, "unit": "V", "limit": "5 ppm"}})) == {"no-accuracy"}


@pytest.mark.parametrize(
    "text",
    [
        '[inputs."a\\nU = 1 V"]\nvalue = 1',
        'title = "\\u001b[2J"\n[inputs.a]\nvalue = 1',
        '[inputs.a]\nvalue = 1\nunit = "V\\r"',
        '[inputs.a]\nvalue = 1\nterms = [{ name = "\\u202e", u = 1 }]',
        '[inputs.a]\nvalue = 1\n[outputs."y\\u0085"]\nformula = "a"',
    ],
)
def test_control_characters_are_refused(text):
    Path("s.toml").write_text(text)
    with pytest.raises(InputError, match="control character"):
        load_setup("s.toml")


def test_a_stored_setup_keeps_the_meaning_of_text_that_is_now_refused():
    copy(ROOT / "tests/fixtures/recording-1.sqlite", "old.sqlite")
    with closing(sqlite3.connect("old.sqlite")) as database, database:
        changes = "'$.setup.title', 'a' || char(9) || 'b', '$.setup.inputs.U.tolerance', '> 1,000'"
        database.execute(f"UPDATE definition SET json = json_set(json, {changes})")
    assert results("analyze", "old.sqlite", "--column", "U")[0]["conformity"]["lower"] == 1


def test_a_stored_accuracy_in_the_old_mil_opens_and_warns():
    copy(ROOT / "tests/fixtures/recording-1.sqlite", "old.sqlite")
    angle, twice = '{"value": 30, "unit": "deg", "accuracy": "1 mil"}', '{"formula": "2 * a", "unit": "deg"}'
    with closing(sqlite3.connect("old.sqlite")) as database, database:
        changes = "'$.setup.inputs.a', json(?), '$.setup.outputs.b', json(?)"
        database.execute(f"UPDATE definition SET json = json_set(json, {changes})", [angle, twice])
    (result,) = results("analyze", "old.sqlite", "--column", "b")
    assert result["u_c"] == pytest.approx(2 * 360 / 64_000 / sqrt(3))
    assert "a tenth of the NATO mil" in result["warnings"][0]["message"]


def test_a_budget_on_paper():
    Path("s.toml").write_text(
        'title = "<script>"\n[inputs.U]\nreadings = [4.001, 3.999]\nunit = "V"\ndriver = "34401a"\nfunction = "acv"\n'
        'range = 10\n[inputs.I]\nvalue = 500\nunit = "mA"\nlimit = "1 %"\n[outputs.P]\nformula = "U * I"'
    )
    run("report", "s.toml")
    page = Page("s.html")
    assert page.links == []
    assert "script" not in page.tags
    for text in (
        "P = U * I",
        "4.001, 3.999",
        "34401-90004",
        "limit ± 1 %",
        "0.5 W/V",
        "0.004 W/mA",
        "result, uc",
        "assumed",
    ):
        assert text in page.text
    assert load_setup("s.toml").evaluate()["P"].statement in page.text
