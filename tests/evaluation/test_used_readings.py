"""The evaluator says which readings it used."""

import numpy as np

from daq_uncert.core.readings import GARBLED, OVERLOAD, SUSPECT, Reading, Readings
from daq_uncert.evaluation.positions import Positions
from daq_uncert.evaluation.rollback import RollbackEvaluator
from daq_uncert.evaluation.running import RunningEvaluator
from daq_uncert.instruments.catalogue import load_driver
from daq_uncert.instruments.input_metadata import InputMetadata
from daq_uncert.instruments.meter_settings import SourceSettings
from daq_uncert.setup.loading import build_setup

WITH_A_SLIP = [5.01, 5.02, 50.2, 5.00, 5.01, 5.03]


def evaluator_of(names, window=100, count=None, **keys):
    keys["instruments"] = {name: {"resource": name} for name in names}
    keys["inputs"] = {name: {"instrument": name, "function": "dcv", "limit": 0.01} for name in names}
    channel = InputMetadata(driver=load_driver("generic"), settings=SourceSettings(function="dcv"))
    return RunningEvaluator(build_setup(keys, {}, ""), dict.fromkeys(names, channel), window, count)


def block(values, times=None):
    return Readings.of(Reading(time, value) for time, value in zip(times or range(len(values)), values, strict=True))


def used(evaluator, name):
    return evaluator.used(name, evaluator.evaluate(evaluator.setup.options)).tolist()


def test_readings_that_are_not_valid_keep_their_positions_and_are_not_used():
    evaluator = evaluator_of("U")
    evaluator.add("U", Readings.of([Reading(0, 5.0), Reading(0, None, 0, OVERLOAD), Reading(0, 5.0)]))
    evaluator.add("U", Readings.of([Reading(0, None, 0, GARBLED), Reading(0, 5.0, 0, SUSPECT), Reading(0, 5.0)]))
    assert used(evaluator, "U") == [0, 2, 5]


def test_the_count_takes_the_first_readings_and_the_window_the_last_of_those():
    evaluator = evaluator_of("U", window=2, count=4)
    evaluator.add("U", block([5.0] * 6))
    assert used(evaluator, "U") == [2, 3]
    evaluator.resize(3)
    assert used(evaluator, "U") == [1, 2, 3]


def test_a_restart_forgets_earlier_readings():
    evaluator = evaluator_of("U")
    evaluator.add("U", block([5.0] * 6))
    evaluator.restart(since=4)
    assert used(evaluator, "U") == [4, 5]


def test_a_reading_with_no_partner_is_not_used():
    evaluator = evaluator_of("UV", simultaneous=[["U", "V"]])
    evaluator.add("U", block([5.0] * 3, times=[10, 30, 40]))
    evaluator.add("V", block([1.0] * 4, times=[0, 10, 20, 40]))
    assert used(evaluator, "U") == [0, 2]
    assert used(evaluator, "V") == [1, 3]


def test_a_gross_error_is_used_unless_it_is_removed():
    flagging, removing = evaluator_of("U"), evaluator_of("U", outliers="remove")
    flagging.add("U", block(WITH_A_SLIP))
    removing.add("U", block(WITH_A_SLIP))
    assert used(flagging, "U") == [0, 1, 2, 3, 4, 5]
    assert used(removing, "U") == [0, 1, 3, 4, 5]
    assert removing.counted("U").tolist() == [0, 1, 2, 3, 4, 5]


def test_a_removed_gross_error_takes_its_partner_with_it():
    evaluator = evaluator_of("UV", simultaneous=[["U", "V"]], outliers="remove")
    evaluator.add("U", block(WITH_A_SLIP))
    evaluator.add("V", block([1.0] * 7, times=range(-1, 6)))
    assert used(evaluator, "V") == [1, 2, 4, 5, 6]


def test_a_withdrawal_moves_no_other_reading():
    evaluator = evaluator_of("U")
    rollback = RollbackEvaluator(evaluator)
    rollback.add("U", block([5.0] * 4))
    rollback.withdraw("U", 2, SUSPECT)
    rollback.add("U", block([5.0], times=[4]))
    assert used(evaluator, "U") == [0, 1, 4]


def test_the_latest_positions_are_remembered_however_many_were_skipped():
    positions = Positions()
    for start in range(0, 600, 6):
        positions.extend(np.array([start, start + 2, start + 4]), remembered=5)
    assert positions.last(5).tolist() == [590, 592, 594, 596, 598]
