import json
import shlex
import sys
from datetime import datetime
from pathlib import Path
from subprocess import list2cmdline

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq_uncert import InputError, monitor, simulate
from daq_uncert.acquisition.alarm_command import AlarmCommand, split_command
from daq_uncert.acquisition.alarms import Alarm, Alarms
from daq_uncert.core.readings import SUSPECT, Reading, Readings
from daq_uncert.evaluation.rollback import RollbackEvaluator
from daq_uncert.evaluation.running import RunningEvaluator
from daq_uncert.evaluation.wall_clock import WallClock
from tests.acquisition.runs import events, final
from tests.helpers import wait_for, write_bench, write_setup

pytestmark = pytest.mark.slow

MAINS = 'function = "acv"\nrange = 750\ntolerance = "230 V ± 10 %"'
SAGGING = """
mains = { sags = [{ at = 10, lasts = 10, by = 0.2 }] }
circuit = { source = "autotransformer", level = 230 }
instruments.dmm = { model = "34401a", faults = { at = { drop = [40] } } }
"""
TELL = """
import json, os, sys
details = {key[11:]: text for key, text in os.environ.items() if key.startswith("DAQ_UNCERT_")}
print(json.dumps(details | {"argument": sys.argv[1]}), file=open("alarms", "a"))
print("noise" * 100_000), print("noise", file=sys.stderr), sys.exit(7)
"""


def test_a_noisy_failing_command_gets_each_beginning_and_end(capfd):
    with simulate(write_bench(SAGGING), fast=True) as bench:
        setup, command = write_setup(bench.resource, keys=MAINS), shlex.join([sys.executable, "-Sc", TELL, "$HOME; *"])
        with monitor(setup, interval=0.01, on_alarm=command, record="run.sqlite"):
            wait_for(lambda: Path("alarms").exists() and Path("alarms").read_text().count("\n") == 4)
    told = {(each["KIND"], each["EVENT"]): each for each in map(json.loads, Path("alarms").read_text().splitlines())}
    began, ended = told["below", "begin"], told["below", "end"]
    assert began["NAME"] == "U"
    assert began["END"] == ""
    assert began["START"] == ended["START"]
    assert began["argument"] == "$HOME; *"
    assert float(ended["EXTREME"]) == pytest.approx(184, abs=2)
    assert ended["UNIT"] == "V"
    lasted = datetime.fromisoformat(ended["END"]) - datetime.fromisoformat(ended["START"])
    assert float(ended["DURATION"]) == pytest.approx(lasted.total_seconds(), abs=1e-3)
    assert told["gap", "begin"]["NAME"] == "dmm"
    assert Path(told["gap", "end"]["RECORDING"]).name == "run.sqlite"
    assert [message for _, message in events("warning")] == ["the alarm command ended with status 7."]
    assert capfd.readouterr() == ("", "")


def test_a_missing_command_is_a_warning_at_the_start():
    assert final(write_setup("sim:34401a"), count=1, on_alarm="./no-such-thing", record="run.sqlite")["U"].n == 1
    assert "cannot be found" in events("warning")[0][1]


def test_behind_a_slow_command_the_newest_alarms_wait():
    script = 'while [ ! -e go ]; do sleep 0.02; done; echo "$DAQ_UNCERT_NAME" >> served'
    warnings = []
    with AlarmCommand(["sh", "-c", script], WallClock(), lambda: "", warnings.append) as command:
        for number in range(1000):
            command(Alarm(str(number), "gap", 0.0, None, ""))
        Path("go").touch()
        wait_for(lambda: Path("served").exists() and "999" in Path("served").read_text())
    served = Path("served").read_text().split()
    assert served[-100:] == [str(number) for number in range(900, 1000)]
    assert len(served) <= 101
    assert warnings == ["the alarm command cannot keep up, so the oldest alarms are skipped."]


@given(st.lists(st.text(" \\\"a'ż", max_size=6), max_size=4))
def test_windows_commands_are_split_as_python_joins_them(arguments):
    words = [r"C:\Program Files\tell.exe", *arguments]
    assert split_command(list2cmdline(words), windows=True) == words


@pytest.mark.parametrize("windows", [False, True])
@pytest.mark.parametrize(("text", "message"), [(" ", "is empty"), ('tell "me', "no closing quotation")])
def test_an_unreadable_command_is_refused(text, message, windows):
    with pytest.raises(InputError, match=message):
        split_command(text, windows)


@pytest.fixture
def evaluator():
    with simulate(fast=True) as bench, monitor(write_setup(bench.resource, keys=MAINS), count=1) as live:
        return RunningEvaluator(live.setup, live.channels, 100)


def test_noise_at_a_limit_is_one_excursion(evaluator):
    alarms, logged = Alarms(evaluator), []
    for second, value in enumerate([*np.random.default_rng(1).normal(253, 0.3, 300).tolist(), 230.0]):
        evaluator.add("U", Readings.of([Reading(second, value, 750.0)]))
        logged += alarms.of_excursions()
    assert alarms.count == 1
    assert [" began" in event.message for event in logged] == [True, False]


def test_withdrawn_readings_end_an_alarm_or_open_it_again(evaluator):
    told = []
    rollback, alarms = RollbackEvaluator(evaluator), Alarms(evaluator, told.append)
    for second, value in enumerate([230.0, 260.0, None, 270.0, 230.0, None, 231.0]):
        if value:
            rollback.add("U", Readings.of([Reading(second, value, 750.0)]))
        else:
            rollback.withdraw("U", 1, SUSPECT)
        list(alarms.of_excursions())
    assert [(each.start, each.end) for each in told] == [(1, None), (1, 1), (3, None), (3, 4), (3, None), (3, 6)]
    assert "withdrawn" in told[1].message
