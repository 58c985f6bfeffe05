import json
import math
import resource
import shutil
import signal
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from daq_uncert import simulate
from tests.helpers import query, results, run, spawned, write_setup

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("link", [[], ["--serial"]], ids=["visa", "serial"])
def test_against_the_simulator_in_another_process(link):
    with spawned("sim", "34401a", "--fast", "--seed", 3, *link) as simulator:
        meter = ["--resource", simulator.stdout.readline().strip(), "--function", "dcv", "--range", 10, "--nplc", 1]
        *_, result = results("monitor", *meter, "--count", 15, "--record", "run.sqlite", "--coverage", "welch")
    values = np.array(query("run.sqlite", "SELECT value FROM readings WHERE range = 10")).ravel()
    u_a, u_b = stats.sem(values), (35e-6 * values.mean() + 50e-6 + 100e-6) / math.sqrt(3)
    u_c = math.hypot(u_a, u_b)
    k = stats.t.ppf(0.975, 14 * (u_c / u_a) ** 4)
    expected = {"n": 15, "value": values.mean(), "u_a": u_a, "u_b": u_b, "u_c": u_c, "k": k, "U": k * u_c}
    assert {key: result[key] for key in expected} == pytest.approx(expected, rel=1e-9)
    assert results("analyze", "run.sqlite") == [result]


def test_demo_records_to_a_new_file_and_never_overwrites():
    done = run("demo", "--count", 3, "--fast")
    (recording,) = Path().glob("*.sqlite")
    assert recording.name in done.stderr
    assert "U = (23" in done.stdout
    before = recording.read_bytes()
    assert "never overwritten" in run("demo", "--count", 3, "--record", recording, status=2).stderr
    assert recording.read_bytes() == before


def test_after_kill_9_every_reported_reading_is_in_the_file():
    with spawned("demo", "--fast", "--json", "--window", "all", "--record", "run.sqlite") as process:
        for _ in range(4):
            reported = json.loads(process.stdout.readline())["n"]
        process.kill()
    shutil.copy("run.sqlite", "alone.sqlite")  # without the log beside it
    for name in ("run.sqlite", "alone.sqlite"):
        assert results("analyze", name)[0]["n"] >= reported > 1


def test_a_full_disk_gives_a_message_and_an_intact_recording():
    def limit_file_size():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000))

    with spawned(
        "demo", "--fast", "--json", "--window", "all", "--record", "run.sqlite", preexec_fn=limit_file_size
    ) as process:
        printed, errors = process.communicate(timeout=100)
    assert process.returncode == 2
    assert "Is the disk full?" in errors
    assert "Traceback" not in errors
    assert results("analyze", "run.sqlite")[0]["n"] == json.loads(printed.splitlines()[-1])["n"]
    assert query("run.sqlite", "PRAGMA integrity_check") == [("ok",)]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_switches_the_generator_off_and_the_meter_to_local(number):
    with simulate("generator", serial=True) as bench:
        generator = f'[instruments.gen]\nresource = "{bench.resources["generator"]}"\nfrequency = 50\nvrms = 2'
        setup = write_setup(bench.resources["voltmeter"], generator, 'function = "acv"\nrange = 10')
        state = bench.instruments["generator"].channels[0], bench.instruments["voltmeter"]
        with spawned("monitor", setup, "--json") as process:
            assert json.loads(process.stdout.readline())["value"] == pytest.approx(2, rel=0.02)
            assert state[0].on is True
            assert state[1].remote is True
            process.send_signal(number)
            assert process.wait(30) == 0
    assert state[0].on is False
    assert state[1].remote is False


def test_a_closed_pipe_ends_the_run_cleanly():
    with simulate(serial=True, fast=True) as bench:
        with spawned("monitor", write_setup(bench.resource), "--json") as process:
            process.stdout.readline()
            process.stdout.close()
            process.wait(30)
            assert "Traceback" not in process.stderr.read()
    assert not bench.instruments["34401a"].remote


def test_giving_up_is_status_3_with_the_data_kept():
    with simulate("awkward", fast=True) as bench:
        setup = write_setup(bench.resources["unplugged"])
        done = run(
            "monitor",
            setup,
            "--json",
            "--count",
            9,
            "--give-up",
            0.3,
            "--record",
            "run.sqlite",
            "--trace",
            "t.log",
            status=3,
        )
    assert "gave up after 0.3 s" in done.stderr
    assert json.loads(done.stdout.splitlines()[-1])["n"] == results("analyze", "run.sqlite")[0]["n"] == 4
    assert Path("t.log").read_text().count("> b'READ?\\n'") == 5


def test_typed_readings_from_standard_input():
    meter = [
        "--resource",
        "manual",
        "--driver",
        "analog",
        "--function",
        "dcv",
        "--range",
        100,
        "--accuracy",
        "class 0.5",
    ]
    done = run("monitor", *meter, "--json", stdin="50,5\nfifty\n99\nundo\n51.5\n")
    result = json.loads(done.stdout.splitlines()[-1])
    assert result["n"] == 2
    assert result["value"] == 51
    assert result["u_b"] == pytest.approx(0.5 / math.sqrt(3))
    assert "Refused: 'fifty'" in done.stderr


def test_an_unknown_meter_warns_until_its_accuracy_is_stated():
    *_, result = results(
        "monitor", "--resource", "sim:generic", "--function", "dcv", "--count", 15, "--fast", "--record", "r.db"
    )
    assert "no-accuracy" in [warning["code"] for warning in result["warnings"]]
    (stated,) = results("analyze", "r.db", "--accuracy", "0.1% range")
    assert stated["warnings"] == []
    assert stated["u_b"] == pytest.approx(0.01 / math.sqrt(3))


def test_with_periods_json_has_only_those_and_then_the_overall_result():
    *periods, overall = results("demo", "--every", "0.4s", "--duration", 1.5, "--record", "run.sqlite", "--strict")
    assert overall["period"] is None
    assert sum(each["n"] for each in periods) == overall["n"]
    assert len({each["period"]["start"] for each in periods}) == len(periods) > 1
    assert results("analyze", "run.sqlite")[:-1] == periods


def test_a_run_and_its_replay_end_with_extremes_excursions_and_a_status():
    live = run("demo", "--fast", "--count", 300, "--record", "run.sqlite", "--strict", "--judge", "readings", status=1)
    replayed = run("replay", "run.sqlite", "--speed", 1e6, "--strict", "--require", "80%", "--timezone", "+05:30")
    assert "FAIL: 207 to 253 V" in live.stdout
    assert "PASS: 207 to 253 V" in replayed.stdout
    for done in (live, replayed):
        assert "Lowest 19" in done.stdout
        assert "Excursions: 1 below" in done.stdout
    assert "UTC+05:30" in replayed.stdout
