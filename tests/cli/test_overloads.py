"""An overload says that the magnitude exceeds full scale: 120 V on the 100 V range of a 34401A."""

import json
import shlex
import sys
from pathlib import Path

import numpy as np
import pytest
from textual.widgets import Digits

import daq_uncert
from daq_uncert.tui.monitor import MonitorApp
from tests.cli.test_weeks import write_log
from tests.helpers import query, results, run, shows, spawned, wait_for, write_bench, write_setup

pytestmark = pytest.mark.slow

ON_100_V = "--driver", "34401a", "--range", "100", "--function"
TELL = "import os; print(os.environ['DAQ_UNCERT_KIND'], os.environ['DAQ_UNCERT_EVENT'], file=open('alarms', 'a'))"
ON_ALARM = "--on-alarm", shlex.join([sys.executable, "-Sc", TELL])
SUPPLY = 'circuit = { source = "supply", level = 100, load = "open" }\ninstruments.dmm = { model = "34401a" }'


def alarms():
    return Path("alarms").read_text().splitlines() if Path("alarms").exists() else []


def readings(status):
    recording = Path("run.sqlite-wal").exists()
    return recording and query("run.sqlite", f"SELECT count(*) FROM readings WHERE status = {status}")[0][0]


def overloaded_log(level=100):
    """Ten minutes of overloads in an hour."""
    return write_log(np.arange(60) * 60, ["OL" if 20 <= row < 30 else level + row % 3 / 100 for row in range(60)])


@pytest.mark.parametrize(("tolerance", "kind"), [("100 V +- 10%", "above"), ("100 V +- 30%", "overload")])
def test_an_overvoltage_that_overloads_the_range_raises_an_alarm(simulated_bench, tolerance, kind):
    bench = simulated_bench(write_bench(SUPPLY))
    meter = "--resource", bench.resource, "--function", "dcv", "--range", "100", "--interval", "0.02"
    with spawned("monitor", *meter, "--tolerance", tolerance, *ON_ALARM, "--record", "run.sqlite", "--strict") as live:
        wait_for(lambda: readings(0) > 3)
        bench.change(level=150)
        wait_for(alarms)
        bench.change(level=100)
        wait_for(lambda: len(alarms()) == 2)
        live.terminate()
        printed = live.communicate(timeout=30)[0]
    assert alarms() == [f"{kind} begin", f"{kind} end"]
    assert live.returncode == 1
    assert "No excursion" not in printed
    listed = results("analyze", "run.sqlite", "--excursions")
    expected = [("above", pytest.approx(120), True)] if kind == "above" else []
    assert [(found["kind"], found["extreme"], found["overloaded"]) for found in listed] == expected


@pytest.mark.parametrize(
    ("function", "level", "tolerance", "mean", "many"),
    [
        ("dcv", 100, "100 +- 10%", "undecided", "fail"),
        ("dcv", -100, "-100 +- 10%", "undecided", "fail"),
        ("dcv", 100, "100 +- 30%", "undecided", "undecided"),  # 125 V would be inside
        ("dcv", 100, "< 110", "undecided", "undecided"),  # and so would -150 V
        ("acv", 100, "< 110", "undecided", "fail"),
        ("acv", 100, "> 50", "pass", "pass"),
    ],
)
def test_an_overload_is_outside_only_if_every_such_value_is(function, level, tolerance, mean, many):
    command = "analyze", overloaded_log(level), *ON_100_V, function, "--tolerance", tolerance
    assert results(*command)[-1]["conformity"]["verdict"] == mean
    assert results(*command, "--judge", "readings")[-1]["conformity"]["verdict"] == many
    assert results(*command, "--every", "10min")[-1]["conformity"]["verdict"] == many


def test_the_excursion_of_an_overload_has_its_times_and_its_side():
    (found,) = results("analyze", overloaded_log(-100), *ON_100_V, "dcv", "--tolerance", "-100 +- 10%", "--excursions")
    assert found["kind"] == "below"
    assert found["duration"] == 600
    assert found["n"] == 10


def test_overloads_that_are_sure_to_be_outside_count_against_the_share():
    command = "analyze", overloaded_log(), *ON_100_V, "dcv", "--tolerance", "100 +- 10%", "--judge", "readings"
    judged = results(*command, "--require", "80%", "--accept", "overload")[-1]["conformity"]
    assert judged["share"] == pytest.approx(50 / 60)
    assert judged["outside"] == 10
    assert results(*command, "--accept", "overload")[-1]["conformity"]["verdict"] == "fail"


@pytest.mark.parametrize("judged", [(), ("--judge", "readings"), ("--every", "10min"), ("--every", "25min")])
def test_overloads_of_unknown_size_can_be_accepted(judged):
    command = "analyze", overloaded_log(), "--accuracy", "1%", "--tolerance", "100 +- 10%", *judged
    assert results(*command)[-1]["conformity"]["reservations"] == ["overload"]
    accepted = results(*command, "--accept", "overload", "--strict")[-1]["conformity"]
    assert accepted["accepted"] == ["overload"]


@pytest.mark.parametrize("part", [("--window", "20"), ("--from", "30min"), ("--to", "20min")])
def test_overloads_outside_what_is_judged_withhold_nothing(part):
    run("analyze", overloaded_log(), "--accuracy", "1%", "--tolerance", "100 +- 10%", *part, "--strict")


def test_six_overloads_in_nine_readings():
    values = [5.001, 9.9e37, 9.9e37, 5.002, 9.9e37, 9.9e37, 5.0, 9.9e37, 9.9e37]
    keys = {"unit": "V", "accuracy": "0.1%", "tolerance": "5 +- 1%"}
    assert daq_uncert.analyze(values, **keys).conformity.verdict == "undecided"
    assert daq_uncert.analyze(values, range=10, judge="readings", **keys).conformity.verdict == "fail"


def test_an_output_of_one_overloaded_input_has_the_excursion():
    faults = 'faults = { at = { overload = [3, 4] } }\nmodel = "34401a"'
    bench = write_bench(f'circuit = {{ source = "supply", level = 100, load = "open" }}\n[instruments.dmm]\n{faults}')
    keys = 'function = "dcv"\nrange = 100\n[outputs.half]\nformula = "U / 2"\ntolerance = "50 V +- 10%"'
    run("monitor", write_setup(f"sim:{bench}", keys=keys), "--count", "8", "--interval", "0.01", "--fast", *ON_ALARM)
    assert alarms() == ["above begin", "above end"]


async def test_the_large_digits_give_way_to_the_overload(simulated_bench):
    bench = simulated_bench(write_bench(SUPPLY))
    with daq_uncert.monitor(write_setup(bench.resource, keys='function = "dcv"\nrange = 100'), interval=0.02) as live:
        app = MonitorApp(live, "")
        async with app.run_test(size=(80, 24)):
            await shows(app, "U = (")
            bench.change(level=150)
            await shows(app, "OVERLOAD: U is beyond the 100 V range")
            assert [digits.value for digits in app.query(Digits)] == ["", ""]
            bench.change(level=100)
            await shows(app, "U = (")


TWO_METERS = """
[instruments.voltmeter]
resource = "{voltmeter}"
[instruments.ammeter]
resource = "{ammeter}"
[inputs.U]
instrument = "voltmeter"
function = "dcv"
range = 100
[inputs.I]
instrument = "{second}"
function = "dci"
range = 1
[outputs.P]
formula = "U * I"
tolerance = "< 2 W"
"""
LOAD = """
circuit = { source = "supply", level = 10, wiring = "correct-current", resistor = 100 }
instruments = { voltmeter = { model = "34401a" }, ammeter = { model = "34401a" } }
"""


def test_a_formula_of_two_live_meters_raises_an_alarm_without_being_declared_simultaneous(simulated_bench):
    bench = simulated_bench(write_bench(LOAD))
    Path("setup.toml").write_text(TWO_METERS.format(**bench.resources, second="ammeter"))
    with spawned("monitor", "setup.toml", "--interval", "0.05", *ON_ALARM, "--record", "run.sqlite") as live:
        wait_for(lambda: readings(0) > 6)
        bench.change(level=20)
        wait_for(lambda: alarms() and readings(0) > 30)
        live.terminate()
        live.communicate(timeout=30)
    assert alarms() == ["above begin"]
    (found,) = map(json.loads, run("analyze", "run.sqlite", "--excursions", "--json").stdout.splitlines())
    assert found["extreme"] == pytest.approx(20**2 / 100, rel=0.1)


def test_a_tolerance_that_can_raise_no_alarm_is_named_before_the_start(simulated_bench):
    bench = simulated_bench(write_bench(LOAD))
    one_meter = TWO_METERS.replace('[instruments.ammeter]\nresource = "{ammeter}"\n', "")
    Path("setup.toml").write_text(one_meter.format(**bench.resources, second="voltmeter"))
    said = run("monitor", "setup.toml", "--count", "2").stderr
    assert said.startswith("The tolerance of P raises no alarm")
    with pytest.warns(UserWarning, match="raises no alarm"), daq_uncert.monitor("setup.toml", count=1):
        pass
