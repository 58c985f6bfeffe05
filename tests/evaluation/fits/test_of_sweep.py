"""Fits of a setup's inputs and outputs, evaluated at several points."""

import math

import numpy as np
import pytest

from daq_uncert import InputError
from daq_uncert.evaluation.fits.of_sweep import FitPoint, fit_sweep
from daq_uncert.metrology.fitting.fit import Fit, FitRequest
from daq_uncert.metrology.fitting.points import Axis, Scatter
from daq_uncert.metrology.fitting.propagation import Influences
from daq_uncert.metrology.options import Options
from daq_uncert.setup.fit_table import FitTable, check_fit
from daq_uncert.setup.loading import build_setup

LEVELS = np.arange(1.0, 7)
SUM_OF_SLOPE_WEIGHTS = 9 / 17.5  # Σ|x − x̄| / Σ(x − x̄)²


def fitted(inputs_at, table, **keys):
    setups = [build_setup({"inputs": inputs_at(level)} | keys, {}, "") for level in LEVELS.tolist()]
    points = [FitPoint(each.estimate(Options()), {"level": LEVELS[i]}, i + 1) for i, each in enumerate(setups)]
    return fit_sweep(setups[0], "line", FitTable.checked(table), points, Options(coverage="welch"), {"level": "V"})


def limits(result):
    return {row.name: row.contribution * math.sqrt(3) for row in result.budget if row.type == "B"}


def divider(level, **shared):
    """A resistance of 20 Ω in series with a shunt of 10 Ω."""
    meter = {"unit": "V", "accuracy": "0.1% + 1 mV", **shared}
    shunt = {"readings": [9.99, 10.01], "unit": "Ω", "limit": 0.05}
    return {"U": {"value": 2 * level, **meter}, "Us": {"value": level, **meter}, "Rs": shunt}


CURRENT = {"outputs": {"I": {"formula": "Us / Rs"}}}


def test_a_shunt_is_a_common_error_with_its_own_type_a():
    slope = fitted(divider, {"x": "I", "y": "U"}, **CURRENT).results["line.a1"]
    rest = 10 * 1e-3 * SUM_OF_SLOPE_WEIGHTS
    assert slope.value == pytest.approx(20)
    assert slope.unit == "V/A"
    assert slope.u_a == pytest.approx(0.02)
    assert limits(slope) == pytest.approx({"U": 0.02 + rest, "Us": 0.02 + 2 * rest, "Rs": 0.1})


def test_one_meter_behind_x_and_y_is_one_term():
    slope = fitted(lambda level: divider(level, meter="m"), {"x": "I", "y": "U"}, **CURRENT).results["line.a1"]
    assert limits(slope) == pytest.approx({"U, Us": 30 * 1e-3 * SUM_OF_SLOPE_WEIGHTS, "Rs": 0.1})


def test_an_input_in_both_x_and_y_is_one_input():
    slope = fitted(divider, {"x": "Us", "y": "I"}, **CURRENT).results["line.a1"]
    assert limits(slope) == pytest.approx({"Us": 0, "Rs": 5e-4}, abs=1e-12)


def test_a_common_input_shares_its_meter_with_the_points():
    def inputs(level):
        meter = {"accuracy": "1%", "meter": "m"}
        return {"U": {"value": level, **meter}, "ref": {"value": 4, **meter}}

    found = fitted(inputs, {"x": "level", "y": "ratio"}, outputs={"ratio": {"formula": "U / ref"}})
    assert limits(found.results["line.a1"]) == pytest.approx({"U, ref": 0}, abs=1e-12)


def test_common_inputs_keep_their_declared_correlation():
    def inputs(level):
        return {"U": {"value": level}, "a": {"value": 2, "u": 0.02}, "b": {"value": 1, "u": 0.01}}

    keys = {"outputs": {"V": {"formula": "U * a / b"}}, "correlations": [["a", "b", 0.5]]}
    assert fitted(inputs, {"x": "U", "y": "V"}, **keys).results["line.a1"].u_c == pytest.approx(0.02)


def test_a_meters_error_neither_averages_away_over_frequencies_nor_cancels_between_them():
    def inputs(level):
        return {"U": {"value": 5, "driver": "34401a", "function": "acv", "range": 10, "frequency": 1000 * level}}

    limit = 6e-4 * 5 + 3e-3  # the 34401A's, from 10 Hz to 20 kHz
    found = fitted(inputs, {"x": "level", "y": "U", "origin": 3.5}).results
    for name, expected in (("line.a0", limit), ("line.a1", limit * SUM_OF_SLOPE_WEIGHTS)):
        rows = {row.term: row.contribution * math.sqrt(3) for row in found[name].budget if "accuracy" in row.term}
        assert rows == pytest.approx({"34401A accuracy, range 10, 1 kHz to 6 kHz": expected})


def test_weights_from_few_readings_still_hold_the_truth():
    rng, x, held = np.random.default_rng(1), np.arange(1.0, 31), 0
    for _ in range(300):
        readings = rng.normal(x, 0.01 * np.sqrt(x), (6, len(x)))
        scatter = Scatter(0 * x, readings.var(axis=0, ddof=1) / 6, dof=5)
        axes = Axis("x", "", x), Axis("y", "", readings.mean(axis=0))
        slope = Fit(*axes, scatter, Influences(), FitRequest(), Options(coverage="welch")).results["a1"]
        held += abs(slope.value - 1) <= slope.U
    assert held >= 0.94 * 300


def test_noise_along_the_line_is_no_scatter():
    """The source's own wander moves x and y together."""
    rng = np.random.default_rng(1)

    def inputs(level):
        x = rng.normal(level, 0.1, 400)
        return {"x": {"readings": x.tolist()}, "y": {"readings": (2 * x + rng.normal(0, 1e-3, 400)).tolist()}}

    found = fitted(inputs, {"x": "x", "y": "y", "scatter": "readings"}, simultaneous=[["x", "y"]])
    assert found.results["line.a1"].u_c == pytest.approx(1e-3 / math.sqrt(400 * 17.5), rel=0.1)


def test_a_point_with_no_scatter_has_no_weight():
    with pytest.raises(InputError, match=r"fits\.line: point 1 has too few independent readings"):
        fitted(divider, {"x": "Us", "y": "U", "scatter": "readings"})


def test_a_nonlinear_output_is_pointed_out():
    def inputs(level):
        return {"U": {"value": level}, "R": {"value": 1, "u": 0.4}}

    found = fitted(inputs, {"x": "U", "y": "I"}, outputs={"I": {"formula": "U / R"}})
    assert "first-order" in [warning.code for warning in found.warnings]


@pytest.mark.parametrize(
    ("table", "levels", "message"),
    [
        ({"x": "Uss"}, [1, 2, 3], "Did you mean 'Us'"),
        ({"x": "Us"}, [1, 2], "too few points"),
        ({"x": "Us"}, [1, 1, 1], "Us has a single value"),
        ({"x": "Us", "scatter": "readings"}, [1, 2, 3], "at least 6 readings"),
        ({"x": "Rs"}, [1, 2, 3], "Rs has a single value"),
        ({"x": "I", "tolerance": {"a1": "< 3 V"}}, [1, 2, 3], "tolerance"),
    ],
)
def test_refused_before_the_run(table, levels, message):
    setup = build_setup({"inputs": divider(1.0)} | CURRENT, {}, "s.toml")
    with pytest.raises(InputError, match=rf"s\.toml: fits\.line: .*{message}"):
        check_fit(setup, "line", FitTable.checked(table | {"y": "U"}), [{"Us": level} for level in levels], {}, 5)


def test_a_fit_of_a_devices_errors_leaves_its_limit_out():
    def inputs(level):
        return {"X": {"value": 1.002 * level, "accuracy": "1%"}, "R": {"value": level, "accuracy": "0.01%"}}

    found = fitted(inputs, {"x": "R", "y": "e"}, outputs={"e": {"formula": "X - R", "tolerance_of": "X"}})
    assert limits(found.results["line.a1"]) == pytest.approx({"R": 1.002e-4})
