"""A block behaves alike whether it holds arrays or one polled reading."""

import sqlite3
import subprocess
import sys
from contextlib import closing

import numpy as np
import pytest

from daq_uncert.core.readings import NO_READINGS, OVERLOAD, SUSPECT, VALID, Reading, Readings

ROWS = [Reading(0.0, 5.1, 10.0), Reading(0.5, None, 10.0, OVERLOAD), Reading(1.0, 0.5, 1.0), Reading(1.5, 0.6, 1.0)]


@pytest.mark.parametrize("reading", ROWS[:2])
@pytest.mark.parametrize("make", [lambda reading: Readings.single(*reading), lambda reading: Readings.of([reading])])
def test_a_block_of_one(make, reading):
    block = make(reading)
    assert list(block) == [reading]
    assert block[-1] == reading
    assert block.count(reading.status) == 1
    assert block.count(SUSPECT) == 0
    assert block.valid_values() == ([5.1] if reading.status == VALID else [])
    assert block.time.tolist() == [reading.time]
    assert list(block.marked(SUSPECT)) == [reading._replace(status=SUSPECT)]
    assert list(block) == [reading]


def test_single_readings_and_bursts_are_joined_in_order():
    blocks = [Readings.single(*ROWS[0]), Readings.single(*ROWS[1]), NO_READINGS, Readings.of(ROWS[2:])]
    assert list(Readings.joined(blocks)) == ROWS
    assert list(Readings.joined(blocks[::-1])) == [*ROWS[2:], ROWS[1], ROWS[0]]


def test_a_missing_value_is_nan_in_the_array():
    assert np.isnan(Readings.of(ROWS).value).tolist() == [False, True, False, False]


def test_positions_stay_with_their_readings():
    numbered = Readings.of(ROWS).numbered(first=10)
    assert numbered.where(numbered.status == VALID).position.tolist() == [10, 12, 13]


def test_a_recording_stores_whole_statuses_and_null_for_an_overload(tmp_path):
    path = tmp_path / "run.sqlite"
    overloaded = ["--resource", "sim:34401a", "--fast", "--function", "dcv", "--range", "1"]
    command = [sys.executable, "-m", "daq_uncert", "monitor", *overloaded, "--duration", "1", "--record", path]
    subprocess.run(command, capture_output=True, timeout=120)
    with closing(sqlite3.connect(path)) as database:
        kinds = database.execute("SELECT DISTINCT typeof(value), typeof(status), status FROM readings").fetchall()
    assert kinds == [("null", "integer", OVERLOAD)]
