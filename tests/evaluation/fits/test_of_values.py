"""`daq_uncert.fit`, against closed forms, GTC and simulated meters."""

import json
import math

import GTC
import numpy as np
import pytest
from scipy import optimize

from daq_uncert import InputError, analyze, fit
from daq_uncert.metrology.options import COVERAGE_METHODS
from tests.helpers import codes

ROOT3 = math.sqrt(3)
TEN = np.arange(1.0, 11)
NOISE = np.random.default_rng(3).normal(0, 5e-6, 10)
METER = {"driver": "34401a", "function": "dcv", "range": 10}
SUM_OF_SLOPE_WEIGHTS = 25 / 82.5  # Σ|x − x̄| / Σ(x − x̄)²


def limits(result):
    return [row.contribution * ROOT3 for row in result.budget if row.type == "B"]


def test_a_slope_has_the_gain_error_whole_and_the_rest_at_its_worst():
    slope = fit(TEN, TEN + NOISE, **METER)["a1"]
    assert limits(slope)[0] == pytest.approx(35e-6 + 50e-6 * SUM_OF_SLOPE_WEIGHTS, rel=1e-5)
    assert sum("34401A" in row.term for row in slope.budget) == 1


def test_a_slope_s_interval_holds_the_truth():
    rng, held = np.random.default_rng(1), np.zeros(2)
    for _ in range(150):
        y = TEN * (1 + rng.uniform(-35e-6, 35e-6)) + rng.uniform(-50e-6, 50e-6) + rng.normal(0, 5e-6, 10)
        held += [abs(each.value - 1) <= each.U for each in (fit(TEN, y, **METER)["a1"], fit(TEN, y)["a1"])]
    assert held[0] >= 0.94 * 150
    assert held[1] < 0.1 * 150


def test_a_fit_of_degree_0_is_the_mean():
    readings, keys = 5 + NOISE, {"unit": "V", "accuracy": "20 ppm + 3 µV", "resolution": 1e-6}
    fitted, mean = fit(TEN, readings, degree=0, **keys)["a0"], analyze(readings, **keys)
    assert (fitted.value, fitted.u_a, fitted.u_b, fitted.U) == pytest.approx((mean.value, mean.u_a, mean.u_b, mean.U))


def test_the_meter_of_x_counts_and_one_meter_s_gain_cancels():
    keys = {"accuracy": "0.1% + 1 mV", "x_accuracy": "0.1% + 1 mV", "unit": "V", "x_unit": "V"}
    rest = 1e-3 * SUM_OF_SLOPE_WEIGHTS
    assert limits(fit(TEN, 2 * TEN, **keys)["a1"]) == pytest.approx([2e-3 + 2 * rest, 2e-3 + rest])
    assert limits(fit(TEN, 2 * TEN, **keys, meter="m", x_meter="m")["a1"]) == pytest.approx([3 * rest])
    of_x = {f"x_{key}": value for key, value in METER.items()}
    assert "same-meter" in codes(fit(TEN, TEN + NOISE, **METER, **of_x)["a1"])


def test_a_further_term_is_one_error_for_all_points():
    found = fit(TEN, 2 * TEN + 1, unit="V", terms=[{"limit": 0.01}, {"limit": "1%"}], correction=0.5)
    assert found["a0"].value == pytest.approx(1.5)
    assert limits(found["a0"]) == pytest.approx([0.01, 0.01])
    assert limits(found["a1"]) == [0, pytest.approx(0.02)]
    assert found["a0"].correlations["a1"] == pytest.approx(math.sqrt(0.5))


def test_each_range_has_its_own_term_whatever_the_sign():
    x = np.random.default_rng(1).permutation(np.linspace(-50.005, 29.995, 4001))
    c = (x - x.mean()) / ((x - x.mean()) ** 2).sum()
    table = [(0.33, 20e-6, 1e-6), (3.3, 11e-6, 2e-6), (33, 12e-6, 20e-6), (330, 18e-6, 150e-6)]  # the 5520A's
    on = np.searchsorted([top for top, *_ in table], np.abs(x))
    expected = [g * abs(c[on == i] @ x[on == i]) + o * np.abs(c[on == i]).sum() for i, (_, g, o) in enumerate(table)]
    rows = fit(x, x, driver="5520a", function="dcv")["a1"].budget
    stated = [row.u * (ROOT3 if row.distribution == "rectangular" else 2.58) for row in rows if "accuracy" in row.term]
    assert stated == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize("driver", ["34410a", "3458a"])
def test_a_limit_that_is_not_straight_is_followed(driver):
    """One adds to its limit above 500 V, and the other with the square of the reading."""
    x, keys = np.linspace(50, 1000, 41), {"driver": driver, "function": "dcv", "range": 1000}
    each = [limits(analyze([level], **keys))[0] for level in x]
    assert np.ptp(np.diff(each)) > 1e-4
    assert limits(fit(x, x, degree=0, **keys)["a0"])[0] == pytest.approx(np.mean(each))


def test_a_new_reading_shares_the_meter_s_gain_and_an_exact_level_does_not():
    read, exact = (fit(TEN, 2 * TEN + NOISE, accuracy="1%", inverse=8, u_inverse=u)["x"] for u in (None, 0))
    assert (read.value, limits(read)[0]) == pytest.approx((4, 0), abs=1e-5)
    assert limits(exact) == pytest.approx([0.04], rel=1e-4)


def test_predictions_agree_with_gtc():
    y = (3 - 0.5 * TEN + 1e4 * NOISE).tolist()
    found, theirs = fit(TEN, y, at=[2, 12], inverse=[1.0, 1.1, 0.9]), GTC.type_a.line_fit(TEN.tolist(), y)
    a, b = theirs.a_b
    expected = {"a0": a, "a1": b, "y1": a + 2 * b, "y2": a + 12 * b, "x": theirs.x_from_y([1.0, 1.1, 0.9])}
    for name, number in expected.items():
        assert (found[name].value, found[name].u_c, found[name].dof) == pytest.approx((number.x, number.u, number.df))
        for other, r in found[name].correlations.items():
            assert r == pytest.approx(GTC.get_correlation(number, expected[other]))
    assert ["extrapolation" in codes(each) for each in found.values()] == [False, False, False, True, False]


def test_a_parabola_with_errors_in_both_agrees_with_a_general_solver():
    rng = np.random.default_rng(2)
    x, y = TEN + rng.normal(0, 0.05, 10), 1 + 0.3 * TEN**2 + rng.normal(0, 0.1, 10)

    def scores(p):
        return np.r_[(x - p[3:]) / 0.05, (y - np.polyval(p[2::-1], p[3:])) / 0.1]

    best = optimize.least_squares(scores, np.r_[1, 0, 0.3, x], "3-point", xtol=1e-14, ftol=1e-14)
    found = fit(x, y, degree=2, ux=0.05, uy=0.1).values()
    assert [each.value for each in found] == pytest.approx(best.x[:3], abs=1e-6)
    u = np.sqrt(np.linalg.inv(best.jac.T @ best.jac).diagonal()[:3])
    assert [each.u_c for each in found] == pytest.approx(u, rel=1e-5)


def test_an_exact_y_is_the_fit_of_x_on_y():
    y = 2 * TEN + 1e4 * NOISE
    assert fit(TEN, y, ux=0.1, uy=0)["a1"].value == pytest.approx(1 / np.polyfit(y, TEN, 1)[0])


def test_large_levels_lose_no_digits():
    y = 0.25 * TEN + np.round(1e4 * NOISE * 1024) / 1024
    near, far = fit(TEN, y)["a1"], fit(TEN + 1.7e9, y + 1e7)["a1"]
    assert (far.value, far.u_c) == pytest.approx((near.value, near.u_c), rel=1e-6)


@pytest.mark.parametrize("coverage", COVERAGE_METHODS)
def test_every_coverage_method(coverage):
    keys = {"accuracy": "35 ppm", "at": 5, "inverse": 5, "trials": 50_000}
    exact = fit(TEN, TEN + NOISE, **keys)
    for name, result in fit(TEN, TEN + NOISE, **keys, coverage=coverage).items():
        assert json.loads(result.to_json())["coverage"] == coverage
        assert pytest.approx(exact[name].U, rel=0.03 if coverage == "monte-carlo" else 0.25) == result.U


def test_tolerances_are_in_each_result_s_unit():
    limits = {"a1": "100 Ω ± 1 %", "a0": "> 1 V"}
    found = fit(TEN, 0.1 * TEN + NOISE, x_unit="mA", unit="V", accuracy="0.01 %", tolerance=limits)
    assert found["a1"].conformity.lower == pytest.approx(0.099)
    assert found["a1"].conformity.verdict == "pass"
    assert found["a0"].conformity.verdict == "fail"
    assert fit(TEN, TEN + NOISE, at=5, accuracy="0.01 %", tolerance="5 ± 0.1")["y"].conformity.verdict == "pass"


def test_warnings_of_a_wrong_model():
    x = np.linspace(-1, 1, 40)
    noise, order = np.random.default_rng(1).normal(0, 0.01, 40), np.random.default_rng(1).permutation(40)

    def said(*arguments, **keys):
        return " ".join(f"{w.code}: {w.message}" for w in fit(*arguments, limit=1e-3, **keys)["a1"].warnings)

    assert said(x, x + noise, uy=0.01) == ""
    assert said(x, x + noise, uy=0.005).startswith("chi-squared")
    assert "bend" in said(x, x + 0.1 * x**2 + noise)
    assert "bend" in said(x, x + 0.1 * x**3 + noise)
    assert "stretches" in said(x[order], (x + 0.03 * np.sin(14 * x) + noise)[order])
    assert "order in which" in said(x[order], x[order] + 0.03 * x + noise)
    assert said(x, x + noise + 0.2 * (np.arange(40) == 39)).count("outliers") == 1


def test_a_right_model_is_seldom_doubted():
    rng = np.random.default_rng(1)
    alarms = [codes(fit(range(n), rng.normal(size=n), coverage="welch")["a1"]) for n in (4, 6, 12, 50) * 60]
    assert sum(each != {"no-accuracy"} for each in alarms) <= 10


def test_a_doubtful_slope_makes_an_inverse_doubtful():
    assert "first-order" in codes(fit(TEN, TEN + 3e5 * NOISE, inverse=5)["x"])


def test_an_overload_is_left_out():
    slope = fit([1, 2, 3, 4], [1, 2, 9.9e37, 4], uy=[1, 1, 1, 1])["a1"]
    assert slope.value == pytest.approx(1)
    assert slope.n == 3
    assert "overload" in codes(slope)


@pytest.mark.parametrize(
    ("x", "y", "keys", "message"),
    [
        ([1, 2], [1, 2], {}, "too few points: there are 2, and a fit of degree 1 needs 3"),
        ([2, 2, 2], [1, 2, 3], {}, "x has a single value, 2"),
        ([1, 1, 2, 2], [1, 2, 3, 4], {"degree": 2}, "2 different values"),
        ([0, 1e-14, 2e-14, 1], [1, 2, 3, 4], {"degree": 2}, "too close together"),
        (TEN, TEN, {"degree": 11}, "degree: must be less than or equal to 10"),
        (np.zeros(1_000_001), np.zeros(1_000_001), {}, "the limit is 1,000,000"),
        (TEN, TEN[1:], {}, "x has 10 values, but y has 9"),
        ([1, 2, math.nan], [1, 2, 3], {}, "x: reading 3 is nan"),
        ("log.csv", TEN, {}, "the values themselves"),
        (TEN, TEN, {"uy": [1] * 9 + [0]}, "point 10 has an uncertainty of 0"),
        (TEN, TEN, {"uy": -1}, "cannot be negative"),
        (TEN, TEN, {"ux": 1}, "ux needs uy"),
        (TEN, TEN, {"u_at": 1}, "no effect without at"),
        (TEN, TEN, {"at": 1e99, "degree": 5}, "beyond the range"),
        (TEN, (TEN - 5) ** 2, {"degree": 2, "inverse": 4}, "at x = 3 and 7"),
        (TEN, (TEN - 5) ** 2, {"degree": 2, "inverse": -4}, "does not cross"),
        (TEN, NOISE, {"inverse": 0}, "cannot be told from 0"),
        (TEN, TEN, {"tolerance": "1 ± 1"}, "which result"),
        (TEN, TEN, {"tolerance": {"a2": "< 1"}}, "unknown result 'a2'"),
        (TEN, TEN, {"degre": 2}, "Did you mean 'degree'"),
        (TEN, TEN, {"outliers": "remove"}, "does not apply to a fit"),
    ],
)
def test_bad_input(x, y, keys, message):
    with pytest.raises(InputError, match=message):
        fit(x, y, **keys)
