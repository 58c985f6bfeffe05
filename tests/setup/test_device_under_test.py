"""`tolerance_of`, against figures worked by hand."""

import math
from pathlib import Path

import pytest
from typer.testing import CliRunner

from daq_uncert import InputError
from daq_uncert.cli.app import app
from daq_uncert.setup.loading import build_setup


def result(formula, unit=None, device=None, u=0.001):
    inputs = {
        "X": {"value": 10.01, "unit": "V"} | (device or {"limit": 0.02}),
        "R": {"value": 10_000, "unit": "mV", "u": 1000 * u},
    }
    outputs = {"e": {"formula": formula, "unit": unit, "tolerance_of": "X"}, "twice": {"formula": "2*X"}}
    return build_setup({"inputs": inputs, "outputs": outputs}, {}, "test").evaluate()


@pytest.mark.parametrize(
    ("formula", "unit", "limits"),
    [
        ("X - R", "V", (-0.02, 0.02)),
        ("R - X", "mV", (-20, 20)),
        ("(X - R) / R", "%", (-0.2, 0.2)),
        ("X / R", None, (0.998, 1.002)),
    ],
)
def test_the_limit_reaches_the_output_in_its_own_unit(formula, unit, limits):
    judged = result(formula, unit)["e"].conformity
    assert (judged.lower, judged.upper) == pytest.approx(limits)
    assert judged.verdict == "pass"
    assert judged.tur == pytest.approx(0.02 / 0.00196, rel=2e-3)


def test_the_limit_leaves_that_budget_alone():
    found = result("X - R", "V")
    assert (found["e"].u_c, found["twice"].u_c) == pytest.approx((0.001, 0.04 / math.sqrt(3)))


def test_a_limit_with_a_coverage_factor_is_taken_whole():
    assert result("X - R", "V", {"accuracy": "30 mV", "k": 2})["e"].conformity.upper == pytest.approx(0.03)


def test_a_low_ratio_is_pointed_out():
    assert "tur" in [warning.code for warning in result("X - R", "V", u=0.003)["e"].warnings]


def test_an_uncertainty_is_no_limit():
    with pytest.raises(InputError, match="X has no limit of error"):
        result("X - R", "V", {"u": 0.02})


@pytest.mark.parametrize("command", ["budget", "report"])
@pytest.mark.parametrize(("value", "status"), [(10.01, 0), (10.03, 1)])
def test_strict_sees_a_devices_verdict(command, value, status):
    inputs = f"inputs = {{ X = {{ value = {value}, limit = 0.02 }}, R = {{ value = 10, u = 0.001 }} }}"
    Path("s.toml").write_text(f'{inputs}\noutputs.e = {{ formula = "X - R", tolerance_of = "X" }}')
    assert CliRunner().invoke(app, [command, "s.toml", "--strict"], catch_exceptions=False).exit_code == status


@pytest.mark.parametrize(
    ("formula", "unit", "standard", "ideal", "reference"),
    [
        ("2*X - R", "V", 1, 0, 0.5),  # where X = R it is 1, by chance
        ("X - R/100", "V", 50, 0, 0.5),
        ("X - k*R", "mV", 0, 0, 0),
        ("X / (k*R)", None, 0.25, 1, 0.5),
        ("k*R / X", "%", 0.25, 100, 0.5),
        ("20*log10(X/R)", "dB", 0.5, 0, 0.5),
    ],
)
def test_the_form_of_the_formula_gives_the_ideal_and_the_reference(formula, unit, standard, ideal, reference):
    inputs = {
        "X": {"value": reference + 0.001, "unit": "V", "limit": 0.02},
        "R": {"value": standard, "unit": "V", "u": 1e-4},
        "k": {"value": 2},
    }
    outputs = {"e": {"formula": formula, "unit": unit, "tolerance_of": "X"}}
    setup = build_setup({"inputs": inputs, "outputs": outputs}, {}, "test")
    judged, estimates = setup.evaluate()["e"].conformity, setup.estimate(setup.options)
    assert judged.verdict == "pass"
    assert (judged.lower + judged.upper) / 2 == pytest.approx(ideal)
    assert estimates.devices["X"].reference(setup.outputs["e"], estimates.inputs) == pytest.approx(reference)
