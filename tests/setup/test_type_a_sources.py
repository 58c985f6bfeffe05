"""The mean of the results, a pooled s, known noise, and equal readings."""

from math import sqrt
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from benchmarks.type_a_coverage import CASES, measure
from daq_uncert import InputError, analyze, load_setup, monitor, simulate
from tests.helpers import codes, results, write_setup
from tests.setup.test_budgets import result_of, setup_of

RNG = np.random.default_rng(7)
VOLTS = RNG.choice([9.0, 12.0], 200) + RNG.normal(0, 0.003, 200)
AMPERES = 21 - 1.7 * VOLTS + RNG.normal(0, 0.003, 200)
LOAD = {"U": {"readings": VOLTS.tolist(), "accuracy": "0.1%"}, "I": {"readings": AMPERES.tolist(), "limit": 0.01}}
TOGETHER = {"simultaneous": [["U", "I"]], "type_a": "independent"}


@pytest.mark.parametrize("keys", [{"averaging": "results"}, {"convention": "lab"}])
def test_power_in_a_changing_load(keys):
    power, result = VOLTS * AMPERES, result_of("U * I", LOAD, **TOGETHER, **keys)
    assert (result.value, result.u_a, result.s) == pytest.approx((power.mean(), stats.sem(power), power.std(ddof=1)))
    assert result.u_b == pytest.approx(np.hypot(1e-3 * power.mean(), 0.01 * VOLTS.mean()) / sqrt(3), rel=1e-6)
    assert "averaging" not in codes(result)


def test_the_formula_of_the_means_warns_where_it_differs():
    result = result_of("U * I", LOAD, **TOGETHER)
    assert result.value == pytest.approx(VOLTS.mean() * AMPERES.mean())
    assert codes(result) == {"averaging"}
    assert "averaging" in codes(result_of("U * I", LOAD, averaging="results"))  # no sets without simultaneous


def test_gum_h2_by_its_second_approach():
    (result,) = load_setup("published/gum-h2-R").evaluate(averaging="results").values()
    assert result.value == pytest.approx(127.732, abs=5e-4)
    assert result.u_c == pytest.approx(0.071, abs=5e-4)
    assert result.dof == 4


@pytest.mark.parametrize("method", ["exact", "monte-carlo"])
def test_a_gain_error_survives_samples_whose_mean_is_zero(method):
    inputs = {"U": {"readings": [1, -1] * 20, "accuracy": "1%"}, "k": {"value": 1, "u": 0.02}}
    result = result_of("k * U^2", inputs, averaging="results", coverage=method, trials=50_000)
    assert (result.value, result.u_c) == pytest.approx((1, np.hypot(0.02 / sqrt(3), 0.02)), rel=0.01)


def test_results_of_the_same_sets_are_correlated_as_their_series_are():
    inputs = {name: {"readings": table["readings"]} for name, table in LOAD.items()}
    outputs = {"P": {"formula": "U * I"}, "R": {"formula": "U / I"}}
    found = setup_of("U", inputs, outputs=outputs, averaging="results", **TOGETHER).evaluate()
    assert found["P"].correlations["R"] == pytest.approx(np.corrcoef(VOLTS * AMPERES, VOLTS / AMPERES)[0, 1])


def test_a_set_for_which_the_formula_is_undefined_is_named():
    with pytest.raises(InputError, match="set 2 of the readings of x"):
        result_of("1 / x", {"x": {"readings": [1, 0, 2]}}, averaging="results")


@pytest.mark.parametrize(
    ("origin", "n"), [({"readings": [10, 30, 20]}, 3), ({"readings": [20]}, 1), ({"value": 20}, 1)]
)
@pytest.mark.parametrize("s", [25, "0.025 g"])
def test_a_pooled_s(origin, n, s):
    result = result_of("m", {"m": origin | {"unit": "mg", "pooled": {"s": s, "dof": 9}, "u": 0}})
    assert result.value == 20
    assert result.u_a == pytest.approx(25 / sqrt(n))
    assert result.dof == 9
    assert codes(result) == set()


def test_readings_that_belie_the_pool_warn():
    assert codes(analyze([10, 30, 20], pooled={"s": 1, "dof": 9}, u=0)) == {"pooled"}


@pytest.mark.parametrize(("noise", "n"), [case[1:] for case in CASES if case[2] in (30, 100) and len(case[1]) > 1])
def test_known_noise_covers_what_the_window_cannot_see(noise, n):
    found = measure(noise, n, runs=1000, record_windows=100)
    assert found.held >= 0.93
    assert found.median_to_ideal <= 1.25
    assert found.warned <= 0.01


WHITE = np.random.default_rng(3).normal(5, 0.01, 20_030)


@pytest.mark.parametrize("n", [1, 30])
def test_white_noise_gives_the_closed_form(n):
    result = analyze(WHITE[:n], noise=WHITE[30:], u=0)
    assert result.u_a == pytest.approx(0.01 / sqrt(n), rel=0.06)
    assert codes(result) == set()


@pytest.mark.parametrize(
    ("record", "said"),
    [
        (WHITE[30:70], "too short to use"),
        (WHITE[30:330], "too short to show"),
        (5 + (WHITE[30:] - 5) / 4, "its s is"),
        (5 + (WHITE[30:] - 5) * 6, "its s is"),
        (WHITE[30:] + 5, "its level is"),
    ],
)
def test_a_doubtful_record_warns_and_never_lowers_u(record, said):
    result = analyze(WHITE[:30], noise=record, u=0)
    assert any(each.code == "noise" and said in each.message for each in result.warnings)
    assert result.u_a >= stats.sem(WHITE[:30]) * 0.999


def log(name, values, step, unit="V"):
    table = np.column_stack([np.arange(len(values)) * step, values])
    np.savetxt(name, table, "%.6f", ",", header=f"time [s],U [{unit}]", comments="")
    return name


def test_a_log_in_another_unit_or_at_another_rate():
    window = log("window.csv", WHITE[:30], 1)
    (same,) = results("analyze", window, "--noise", log("mv.csv", 1000 * WHITE[30:], 1, "mV"), "--accuracy", "1 uV")
    assert same["u_a"] == pytest.approx(0.01 / sqrt(30), rel=0.06)
    assert same["warnings"] == []
    Path("s.toml").write_text('[inputs.U]\nfile = "window.csv"\nu = 0')
    (warning,) = load_setup("s.toml").evaluate(noise=log("fast.csv", WHITE[30:], 0.1))["U"].warnings
    assert "every 100 ms, but this window every 1.0 s" in warning.message


def test_a_recording_as_the_record_is_stored_with_the_run():
    with simulate("34401a", fast=True) as bench:
        setup = write_setup(bench.resource)
        with monitor(setup, count=1000, record="noise.sqlite") as live:
            *_, long = live
        with monitor(setup, count=1, noise="noise.sqlite", record="run.sqlite") as live:
            *_, last = live
    Path("noise.sqlite").unlink()
    assert last["U"].budget[0].term == "known noise"
    assert last["U"].u_a == pytest.approx(long["U"].s, rel=0.02)
    assert results("analyze", "run.sqlite") == [last["U"].to_dict()]


def test_known_scatter_does_not_go_with_simultaneous_series():
    with pytest.raises(InputError, match="do not go with them"):
        result_of("U * I", LOAD | {"U": LOAD["U"] | {"pooled": {"s": 1, "dof": 9}}}, **TOGETHER)


@pytest.mark.parametrize(
    ("written", "keys", "digit"),
    [
        ("100.1", 'terms = [{ name = "leads", limit = 1e-4 }]', 0.1),
        ("100.100", 'accuracy = "0.01%"', 0.001),
        ("100", "u = 0.001", 1),
        ("100.1", "certificate = { expanded = 1e-3, k = 2 }\nresolution = 0.05", 0.05),
        ("100.1", 'accuracy = "0.01% + 1 digit"\nresolution = 0.1', 0),
    ],
)
def test_equal_readings_keep_their_resolution(written, keys, digit):
    Path("s.toml").write_text(f"[inputs.U]\nreadings = [{written}, {written}, {written}]\n{keys}")
    rows = load_setup("s.toml").evaluate()["U"].budget
    assert sum(row.u for row in rows if row.term == "resolution") == pytest.approx(digit / sqrt(12))
