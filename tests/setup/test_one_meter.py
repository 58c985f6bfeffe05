"""One meter behind several inputs. The 34401A's 10 V range has g = 35 ppm and o = 50 µV."""

from math import hypot, sqrt

import numpy as np
import pytest
import pyvisa
from hypothesis import given, settings
from hypothesis import strategies as st

from daq_uncert import InputError, monitor, simulate
from daq_uncert.metrology.options import COVERAGE_METHODS
from tests.helpers import codes, results
from tests.setup.test_budgets import result_of, setup_of

ROOT3 = sqrt(3)
UNSAID = {"driver": "34401a", "function": "dcv", "range": 10}
BENCH = UNSAID | {"meter": "bench"}


def pair(keys=BENCH, **second):
    return {"a": keys | {"value": 5.0}, "b": keys | {"value": 4.99} | second}


@pytest.mark.parametrize(
    ("formula", "limit"),
    [("a + b", 35e-6 * 9.99 + 100e-6), ("a - b", 35e-6 * 0.01 + 100e-6), ("a / b", 50e-6 * (1 + 5 / 4.99) / 4.99)],
)
@pytest.mark.parametrize("method", COVERAGE_METHODS)
def test_the_rule_under_every_method(formula, limit, method):
    result = result_of(formula, pair(), coverage=method, trials=50_000)
    assert result.u_c == pytest.approx(limit / ROOT3, rel=0.01 if result.monte_carlo else 1e-9)
    assert [(row.name, row.distribution, row.share) for row in result.budget] == [("a, b", "rectangular", 1)]
    if method in ("exact", "monte-carlo", "dominant", "geometric", "arithmetic"):
        assert pytest.approx(0.95 * limit, rel=0.005) == result.U


def test_nine_resistors_on_one_ohmmeter():
    inputs = {f"R{i}": {"value": 1000, "unit": "Ω", "accuracy": "0.1% + 0.2 Ω", "meter": "m"} for i in range(9)}
    assert result_of("+".join(inputs), inputs).u_c == pytest.approx(9 * 1.2 / ROOT3)


def test_the_gain_follows_the_sign_and_the_unit_of_a_reading():
    inputs = {"a": BENCH | {"value": 5.0}, "b": BENCH | {"value": -5000, "unit": "mV"}}
    assert result_of("a + b", inputs).u_c == pytest.approx(100e-6 / ROOT3)
    assert result_of("a - b", inputs).u_c == pytest.approx(450e-6 / ROOT3)


def test_a_pure_gain_error_leaves_a_ratio_and_says_only_that():
    result = result_of("a / b", pair({"accuracy": "0.1%", "meter": "m", "unit": "V"}))
    assert result.u_c == pytest.approx(0, abs=1e-15)
    assert codes(result) == {"assumed"}


def test_terms_in_quadrature_and_a_certificate():
    quadrature = {"accuracy": "0.1% + 3 mV", "combine": "quadrature", "meter": "m", "unit": "V"}
    assert result_of("a + b", pair(quadrature)).u_c == pytest.approx(hypot(9.99e-3, 6e-3) / ROOT3)
    certified = {"certificate": {"expanded": "20 µV/V", "k": 2}, "meter": "m", "unit": "V"}
    assert result_of("a + b", pair(certified)).u_c == pytest.approx(9.99 * 10e-6)


@pytest.mark.parametrize("other", [{"range": 100}, {"meter": "other"}, {"function": "acv", "frequency": 50}])
def test_what_stays_independent(other):
    result = result_of("a - b", pair(**other))
    assert result.u_c == pytest.approx(hypot(*(result_of(name, pair(**other)).u_c for name in "ab")))
    assert "same-meter" not in codes(result)


def test_scatter_and_further_terms_are_not_shared():
    each = BENCH | {"readings": [5.0003, 4.9997], "terms": [{"name": "leads", "u": 1e-4}]}
    result = result_of("a - b", {"a": each, "b": each})
    assert (result.u_a, result.u_b) == pytest.approx((3e-4 * sqrt(2), hypot(1e-4 / ROOT3, 1e-4, 1e-4)))


def test_inputs_that_do_not_say_warn():
    result = result_of("a + b", pair(UNSAID))
    assert result.u_c == pytest.approx(183.6e-6, rel=3e-4)
    assert codes(result) == {"same-meter"}
    assert codes(result_of("a + b", pair(UNSAID, meter="bench"))) == {"same-meter"}
    assert codes(result_of("2 * a", pair(UNSAID))) == set()


def test_a_range_given_for_only_one_input_warns():
    assert codes(result_of("a + b", pair({"accuracy": "0.1%", "meter": "m"}, range=10))) == {"same-meter"}


def test_one_name_is_one_model():
    with pytest.raises(InputError, match="'bench' is a 34401A"):
        result_of("a + b", pair(driver="34461a"))


def test_results_of_one_meter_are_correlated():
    found = setup_of(
        "a", pair({"accuracy": "0.1%", "meter": "m"}), outputs={"y": {"formula": "a"}, "z": {"formula": "-b"}}
    )
    assert found.evaluate()["y"].correlations == {"z": pytest.approx(-1)}


def test_live_and_stored(tmp_path):
    inputs = "".join(f'[inputs.{n}]\ninstrument = "m"\nfunction = "dcv"\nrange = 10\n' for n in "ab")
    (tmp_path / "s.toml").write_text(f'[instruments.m]\ndriver = "34401a"\n{inputs}[outputs.y]\nformula = "a + b"')
    with monitor("s.toml", count=1, record="run.sqlite") as live:
        live.enter("a", "5000,0 mV")
        live.enter("b", "4.99")
        *_, last = live
    assert last["y"].u_c == pytest.approx(259.6e-6, rel=1e-4)
    assert results("analyze", "run.sqlite") == [last["y"].to_dict()]


@settings(max_examples=25)
@given(
    seed=st.integers(0, 10_000),
    points=st.lists(st.tuples(st.floats(-9.9, 9.9), st.sampled_from([-2, -1, 1, 3])), min_size=2, max_size=5),
)
def test_the_limit_holds_a_simulated_meters_error(seed, points):
    levels, weights = np.array(points).T
    with simulate("34401a", seed=seed, fast=True) as bench:
        with pyvisa.ResourceManager("@py").open_resource(bench.resource, read_termination="\n") as meter:
            meter.query("CONF:VOLT:DC 10;:VOLT:DC:NPLC 100;:SAMP:COUN 20;*OPC?")
            inputs, truths = {}, []
            for index, level in enumerate(levels):
                bench.change(source="supply", level=float(level))
                inputs[f"x{index}"] = BENCH | {"readings": meter.query_ascii_values("READ?")}
                truths.append(bench.truth(next(iter(bench.resources)), 20).value)
    result = result_of(" + ".join(f"({c}) * {name}" for c, name in zip(weights, inputs, strict=True)), inputs)
    (shared,) = (row for row in result.budget if "accuracy" in row.term)
    limit = shared.contribution * ROOT3
    assert limit == pytest.approx(35e-6 * abs(weights @ levels) + 50e-6 * abs(weights).sum(), rel=1e-3)
    assert abs(result.value - weights @ truths) <= limit + 5 * result.u_a


def test_a_function_given_for_only_one_input_warns():
    keys = {"unit": "V", "accuracy": "1%", "meter": "m"}
    (warning,) = result_of("a + b", pair(keys, function="dcv")).warnings
    assert warning.code == "same-meter"
    assert warning.message[:20] == "a gives no function,"


@pytest.mark.parametrize(
    ("formula", "accuracy", "warned"),
    [("a / b", "1%", True), ("a - b", "1%", True), ("a + b", "1%", False), ("a / b", "1% + 1 mV", False)],
)
def test_a_meter_is_not_taken_as_perfectly_linear_in_silence(formula, accuracy, warned):
    result = result_of(formula, pair({"unit": "V", "accuracy": accuracy, "meter": "m"}))
    assert codes(result) == ({"assumed"} if warned else set())
