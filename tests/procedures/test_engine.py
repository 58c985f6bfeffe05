"""The engine, with a scripted operator on the simulated bench."""

from contextlib import closing, contextmanager

import pytest

from daq_uncert.acquisition.connecting import Connections
from daq_uncert.acquisition.open_instruments import OpenInstruments
from daq_uncert.core.readings import VALID, WITHDRAWN
from daq_uncert.procedures.engine import Engine
from daq_uncert.procedures.operator import Action, Leave
from daq_uncert.procedures.recorder import ProcedureRecorder
from daq_uncert.procedures.step import PlausibilityWarning, Step
from daq_uncert.setup.loading import build_setup


class Script:
    """Answers each wait with its next line, and notes what the generator was giving."""

    def __init__(self, *lines):
        self.lines, self.asked, self.instruments = list(lines), [], None

    def act(self, view, wait):
        if not wait:
            return None
        self.asked.append((view.phase, self.instruments.bench("generator").truth("voltmeter").value))
        line = self.lines.pop(0)
        return Action("type", line) if line[0].isdigit() or line == "OL" else Action(line)

    @property
    def phases(self):
        return [phase for phase, _ in self.asked]


def step(name, volts, typed=False, range_=10, **more):
    instruments = {
        "gen": {"resource": "sim:generator/generator", "waveform": "dc", "offset": volts},
        "dmm": {"resource": "sim:generator/voltmeter"},
    }
    inputs = {"U": {"instrument": "dmm", "function": "dcv", "range": range_}}
    if typed:
        instruments["hand"] = {"driver": "fluke-115"}
        inputs["H"] = {"instrument": "hand", "function": "dcv", "range": 6}
    return Step(name, build_setup({"instruments": instruments, "inputs": inputs}, {}, "test"), 3, **more)


@contextmanager
def engine_for(path, script):
    with (
        OpenInstruments(fast=True) as instruments,
        closing(ProcedureRecorder(path, "lab", ["a", "b"], {}, True)) as procedure_recorder,
    ):
        script.instruments = instruments
        yield Engine(instruments, procedure_recorder, script, 5, Connections(instruments)), procedure_recorder


def test_the_output_is_off_for_wiring_and_an_overload_only_marks_its_attempt(tmp_path):
    steps = [step("a", 2, wiring="x"), step("b", 4, range_=1, wiring="x"), step("c", 3, wiring="y")]
    with engine_for(tmp_path / "run", script := Script("enter", "enter")) as (engine, procedure_recorder):
        attempts = [engine.measure(each) for each in steps]
        assert [attempt.outcome for attempt in attempts] == ["done", "overload", "done"]
        assert script.asked == [("connect", 0), ("connect", 0)]
        result = procedure_recorder.evaluate(attempts[2], steps[2].setup).results["U"]
    assert result.n == 3
    assert result.value == pytest.approx(3, rel=0.03)


def test_typed_readings_survive_another_step_and_another_session_and_the_last_can_be_taken_back(tmp_path):
    typed = step("a", 2, typed=True)
    with engine_for(tmp_path / "run", Script("2.000", "2.00001", "quit")) as (engine, _):
        with pytest.raises(Leave):
            engine.measure(typed)
        engine.measure(step("b", 5))
    with engine_for(tmp_path / "run", Script("2,010", "2.5", "undo", "2.020", "enter")) as (engine, procedure_recorder):
        attempt = engine.measure(typed)
        rows, results = (
            procedure_recorder.readings(attempt).series["H"].readings,
            procedure_recorder.evaluate(attempt, typed.setup).results,
        )
    assert [(row.value, row.status) for row in rows] == [(2, VALID), (2.01, VALID), (2.5, WITHDRAWN), (2.02, VALID)]
    assert attempt.texts == {"H": ["2.000", "2,010", "2.5", "2.020"]}
    assert results["H"].value == pytest.approx(2.01)
    assert results["U"].n == 3
    assert results["U"].value == pytest.approx(2, rel=0.03)


def test_a_plausibility_warning_is_asked_once_and_its_waiver_is_kept(tmp_path):
    implausible = step("a", 2, adjust="turn", plausibility_check=lambda *_: PlausibilityWarning("far", "U"))
    with engine_for(tmp_path / "run", script := Script("enter", "keep")) as (engine, _):
        assert engine.measure(implausible).waived == [("far", "U")]
    assert script.phases == ["adjust", "question"]


def test_an_attended_overload_cannot_be_kept(tmp_path):
    with engine_for(tmp_path / "run", Script("keep", "enter")) as (engine, procedure_recorder):
        with pytest.raises(Leave) as left:
            engine.measure(step("a", 4, range_=1, plausibility_check=lambda *_: None))
        assert left.value.action.kind == "repeat"
        assert procedure_recorder.standing("a") is None
