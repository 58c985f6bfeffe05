"""A procedure works from its own copy of the attempt at hand, which must equal what the file holds."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import daq_uncert
from daq_uncert.core.readings import GARBLED, SUSPECT, VALID, WITHDRAWN, Event, Reading
from daq_uncert.instruments.catalogue import load_driver
from daq_uncert.instruments.input_metadata import InputMetadata
from daq_uncert.instruments.meter_settings import SourceSettings
from daq_uncert.procedures.recorder import ProcedureRecorder
from daq_uncert.procedures.step import Step
from daq_uncert.recordings.attempts import AttemptRun
from daq_uncert.recordings.recording import Recording
from daq_uncert.setup.loading import build_setup
from tests.lab.students import simulated, watched

CHANNEL = InputMetadata(driver=load_driver("generic"), settings=SourceSettings(function="dcv"))
SWEEP = """
[instruments.gen]
resource = "sim:generator/generator"
waveform = "dc"
[instruments.dmm]
resource = "sim:generator/voltmeter"
[inputs.U]
instrument = "dmm"
function = "dcv"
range = 10
[sweep]
set = "gen.offset"
values = [1, 2, 3, 4]
readings = 5
"""


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def opened(monkeypatch):
    """Every database that is opened from now on."""
    paths, connect = [], sqlite3.connect

    def noting(path, *arguments, **keywords):
        paths.append(path)
        return connect(path, *arguments, **keywords)

    monkeypatch.setattr(sqlite3, "connect", noting)
    return paths


def step(name, count, **keys):
    keys["instruments"] = {meter: {"resource": meter} for meter in "UI"}
    keys["inputs"] = {meter: {"instrument": meter, "function": "dcv", "limit": 0.01} for meter in "UI"}
    return Step(name, build_setup(keys, {}, ""), count)


def recorder_at(path):
    return closing(ProcedureRecorder(Path(path), "lab", ["a", "b"], {}, resume=True))


def rows_of(run):
    return [list(chunk.rows()) for chunk in run.chunks()]


def test_a_sweep_opens_no_database_between_its_points_and_gives_what_its_recording_gives(opened):
    Path("sweep.toml").write_text(SWEEP)
    counts = []
    live = daq_uncert.sweep("sweep.toml", record="run.sqlite", fast=True, on_point=lambda _: counts.append(len(opened)))
    assert counts == [counts[0]] * 4
    stored = daq_uncert.load_recording("run.sqlite").points
    assert [point["U"].to_dict() for point in live] == [point["U"].to_dict() for point in stored]


def test_a_lab_opens_no_database_for_its_steps(opened):
    with simulated("7") as lab_session:
        opened.clear()
        watched(lab_session)
        assert len(lab_session.outcomes(7)) == 2
        assert opened == []


def test_the_copy_follows_withdrawals_and_a_break_as_the_file_does():
    with recorder_at("run") as procedure:
        attempt = procedure.begin(step("a", 9), {"U": CHANNEL, "I": CHANNEL})
        procedure.recorder.append({"I": [Reading(0, 0.1)], "U": [Reading(0, 5.0), Reading(1, 5.1)]}, [])
        procedure.recorder.append(
            {"U": [Reading(2, 5.2), Reading(3, None, 0, GARBLED), Reading(4, 5.4, 0, SUSPECT)]}, []
        )
        procedure.recorder.withdraw("U", 2, SUSPECT)
        procedure.take_back(attempt, "U")
        assert rows_of(procedure.run_of(attempt)) == rows_of(AttemptRun(Recording(Path("run")), attempt))

        procedure.begin(step("b", 9), {"U": CHANNEL, "I": CHANNEL})
        procedure.recorder.append({"U": [Reading(5, 9.9)]}, [Event(5, "U", "gap", "of the other step")])
        procedure.go_on(attempt)
        procedure.recorder.append({"U": [Reading(6, 5.6)]}, [Event(6, "U", "gap", "of this step")])
        held, series = procedure.run_of(attempt), procedure.readings(attempt).series["U"]
        stored = AttemptRun(Recording(Path("run")), attempt)
        assert list(map(sorted, rows_of(held))) == list(map(sorted, rows_of(stored)))
        assert held.events == stored.events
    assert series.readings.status.tolist() == [VALID, WITHDRAWN, SUSPECT, SUSPECT, SUSPECT, VALID]
    assert series.values == [5.0, 5.6]


def test_a_reading_without_a_partner_is_unused_even_where_it_equals_one_that_is_used():
    with recorder_at("run") as procedure:
        attempt = procedure.begin(step("a", 2, simultaneous=[["U", "I"]]), {"U": CHANNEL, "I": CHANNEL})
        volts = [Reading(time, 5.0) for time in (0, 0, 10, 20)]
        procedure.recorder.append({"U": volts, "I": [Reading(time, 0.1) for time in (0, 10, 20)]}, [])
        used = procedure.readings(attempt).series["U"].used.tolist()
    assert sorted(used[:2]) == [False, True]
    assert used[2:] == [True, False]
