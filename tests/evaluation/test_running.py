import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq_uncert.core.readings import Event, Reading, Readings
from daq_uncert.evaluation.pairing import Pairer
from daq_uncert.evaluation.running import RunningEvaluator
from daq_uncert.instruments.catalogue import load_driver
from daq_uncert.instruments.input_metadata import InputMetadata
from daq_uncert.instruments.meter_settings import SourceSettings
from daq_uncert.setup.loading import build_setup


def autoranging(window):
    keys = {"instruments": {"m": {"resource": "COM1"}}, "inputs": {"U": {"instrument": "m", "function": "dcv"}}}
    channel = InputMetadata(driver=load_driver("34401a"), settings=SourceSettings(function="dcv"))
    return RunningEvaluator(build_setup(keys, {}, ""), {"U": channel}, window)


def result(evaluator):
    return evaluator.evaluate(evaluator.setup.options).results["U"]


def test_type_b_follows_the_range_of_each_reading():
    evaluator = autoranging(4)
    evaluator.add("U", Readings.of([Reading(0, 1.1, 1.0), *[Reading(1, 1.3, 10.0)] * 3]))
    on_1, on_10 = 40e-6 * 1.1 + 7e-6, 35e-6 * 1.3 + 50e-6
    assert result(evaluator).u_b == pytest.approx((on_1 + 3 * on_10) / 4 / math.sqrt(3))
    evaluator.add("U", Readings.of([Reading(2, 1.3, 10.0)]))
    accuracy, resolution = result(evaluator).budget[1:]  # equal readings, at 4½ digits or better
    assert (accuracy.u, resolution.u) == pytest.approx((on_10 / math.sqrt(3), 0.001 / math.sqrt(12)))


def test_a_gap_is_reported_while_it_is_in_the_window():
    evaluator = autoranging(2)
    evaluator.add("U", Readings.of([Reading(0, 1.0, 1.0)]))
    evaluator.note(Event(1, "m", "gap", "the link dropped."))
    evaluator.add("U", Readings.of([Reading(5, 1.00001, 1.0)]))
    assert [notice.code for notice in result(evaluator).warnings] == ["gap"]
    evaluator.add("U", Readings.of([Reading(6, 1.0, 1.0)]))
    assert result(evaluator).warnings == ()


def at(times):
    return Readings.of(Reading(time, 1.0) for time in times)


def paired(pairer, name, times):
    found = pairer.add(name, at(times))
    return list(zip(*(block.time.tolist() for block in found.values()), strict=True))


def test_a_slow_meter_is_paired_with_the_nearest_reading_of_a_fast_one():
    pairer = Pairer(["slow", "fast"], [1.0, 0.3])
    assert paired(pairer, "slow", [1.0, 2.0, 9.0, 12.0]) == []
    fast = [0.3, 0.6, 0.9, 1.2, 1.5, 1.8, 2.1, 2.4, 11.9, 12.2]
    assert paired(pairer, "fast", fast) == [(1.0, 0.9), (2.0, 2.1), (12.0, 11.9)]


TIMES = st.lists(st.floats(0, 20), max_size=30).map(sorted)


@given(TIMES, TIMES)
def test_pairs_do_not_depend_on_the_order_of_arrival(first, second):
    tagged = [([t], "a") for t in first] + [([t], "b") for t in second]
    outcomes = []
    for arrival in (tagged, sorted(tagged), [(first, "a"), (second, "b")]):
        pairer = Pairer(["a", "b"], [1.0, 1.0])
        outcomes.append([pair for times, name in arrival for pair in paired(pairer, name, times)])
    assert outcomes[0] == outcomes[1] == outcomes[2]
    assert all(abs(a - b) <= 1 for a, b in outcomes[0])


@pytest.mark.parametrize("rate", [1.0, 1.003, 1.4])
def test_long_runs_pair_as_single_readings_do(rate):
    rng = np.random.default_rng(4)
    times = {"a": np.arange(1500) + rng.uniform(0, 0.3, 1500), "b": np.delete(np.arange(1500), range(700, 705)) * rate}
    whole, singly = (Pairer(["a", "b"], [1.0, 1.0]) for _ in range(2))
    whole.add("a", at(times["a"]))
    arrival = sorted((time, name) for name, each in times.items() for time in each)
    steps = [singly.add(name, at([time])) for time, name in arrival]
    for name, paired in whole.add("b", at(times["b"])).items():
        assert paired.time.tolist() == [time for step in steps if step for time in step[name].time]


def test_an_input_that_straddles_two_ranges_of_a_shared_meter_warns():
    inputs = {name: {"instrument": "m", "function": "dcv"} for name in "ab"}
    keys = {"instruments": {"m": {"resource": "COM1"}}, "inputs": inputs, "outputs": {"y": {"formula": "a + b"}}}
    channel = InputMetadata(driver=load_driver("34401a"), settings=SourceSettings(function="dcv"))
    evaluator = RunningEvaluator(build_setup(keys, {}, ""), dict.fromkeys("ab", channel), 10)
    evaluator.add("a", Readings.of([Reading(0, 1.1, 1.0), Reading(1, 1.15, 1.0), Reading(2, 1.3, 10.0)]))
    evaluator.add("b", Readings.of([Reading(0, 5.0, 10.0), Reading(1, 5.1, 10.0)]))
    assert [each.code for each in evaluator.evaluate(evaluator.setup.options).results["y"].warnings] == ["same-meter"]
