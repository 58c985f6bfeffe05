"""A run that outlasts its meter's absence, and one whose readings are all withdrawn."""

import json
import subprocess
import time
from datetime import datetime
from pathlib import Path

import pytest

from daq_uncert import InstrumentError, monitor, simulate
from daq_uncert.acquisition import run_options
from daq_uncert.recordings.recording import Recording
from tests.helpers import command, query, results, run, spawned, wait_for, write_bench, write_setup

pytestmark = pytest.mark.slow

OUTAGE = '[instruments.dmm]\nmodel = "34401a"\nfaults = {{ at = {{ drop = [3] }}, outage = {seconds} }}\n'
GENERATOR = '[instruments.gen]\nresource = "sim:generator/generator"\nwaveform = "dc"\noffset = 1'
TYPED = "monitor", "--resource", "manual", "--driver", "34401a", "--function", "dcv", "--range", 10, "--no-record"
JUDGED = *TYPED, "--tolerance", "4..6"


@pytest.fixture
def _impatient(monkeypatch):
    """Half a second stands in for the default of 30 s."""
    monkeypatch.setattr(run_options, "DEFAULT_GIVE_UP", 0.5)


@pytest.mark.usefixtures("_impatient")
@pytest.mark.parametrize(
    "end",
    [{"duration": "7d"}, {"count": 10**5}, {"count": 1300, "interval": 0.5}],
    ids=["duration", "pace", "interval"],
)
def test_a_long_run_outlasts_an_outage(end):
    with simulate(write_bench(OUTAGE.format(seconds=2)), fast=True) as bench:
        with monitor(write_setup(bench.resource), **end) as live:
            assert any(found["U"].n > 3 for found in live)


@pytest.mark.usefixtures("_impatient")
@pytest.mark.parametrize(
    ("more", "options"),
    [
        ("", ["--duration", "10min"]),
        ("", ["--count", 100]),
        ("", ["--count", 100, "--duration", "7d"]),
        ("", ["--duration", "7d", "--give-up", 0.5]),
        ("", ["--give-up", 0.5]),
        (GENERATOR, ["--duration", "7d"]),
    ],
    ids=["short", "few", "few in a week", "asked to", "asked to, with no end", "drives a source"],
)
def test_any_other_run_gives_up(more, options):
    with simulate(write_bench(OUTAGE.format(seconds=600)), fast=True) as bench:
        with pytest.raises(InstrumentError, match="gave up after 0.5 s"):
            command("monitor", write_setup(bench.resource, more), "--no-record", *options)


def end_of(path):
    definition = Recording(Path(path)).definition
    return datetime.fromisoformat(definition.started).timestamp() + definition.ends


def test_a_resumed_run_waits_for_its_meter_and_keeps_its_end(tmp_path):
    port = tmp_path / "ttyUSB0"
    arguments = "monitor", write_setup(port), "--duration", "7d", "--record", "r.sqlite", "--resume", "--json"
    ends, counts = [], []
    with simulate(serial=True, fast=True) as bench:
        for _ in ("starts the recording", "goes on in it"):
            with spawned(*arguments) as process:
                assert "Waiting for the meter" in process.stderr.readline()
                time.sleep(1)
                port.symlink_to(bench.resource)
                wait_for(lambda: json.loads(process.stdout.readline())["n"] > sum(counts))
                process.terminate()
                process.communicate(timeout=60)
            assert process.returncode == 0
            port.unlink()
            ends.append(end_of("r.sqlite"))
            counts.append(len(query("r.sqlite", "SELECT * FROM readings")))
    assert counts[1] > counts[0] > 0
    assert ends[1] == pytest.approx(ends[0], abs=0.5)


@pytest.mark.parametrize(
    ("more", "options", "waits"),
    [
        ("", ["--duration", "7d"], False),
        ("", ["--duration", "1min", "--resume"], False),
        (GENERATOR, ["--duration", "7d", "--resume"], False),
        ("", ["--duration", "7d", "--resume", "--give-up", 2], True),
    ],
    ids=["not resumed", "short", "drives a source", "asked to give up"],
)
def test_any_other_run_fails_without_its_meter(tmp_path, more, options, waits):
    errors = run("monitor", write_setup(tmp_path / "ttyUSB0", more), "--record", "r.sqlite", *options, status=3).stderr
    assert "no such port" in errors
    assert ("Waiting for the meter" in errors) == waits
    assert not Path("r.sqlite").exists()


def test_a_meter_that_another_run_has_is_not_waited_for():
    with simulate(fast=True) as bench, monitor(write_setup(bench.resource), interval="1min"):
        assert "in use" in run("monitor", "setup.toml", "--record", "r.sqlite", "--resume", status=3).stderr


def test_after_undo_the_last_json_line_has_no_result():
    with spawned(*JUDGED, "--json", "--strict", stdin=subprocess.PIPE) as process:
        print("5.0", file=process.stdin, flush=True)
        passed = json.loads(process.stdout.readline())
        print("undo", file=process.stdin, flush=True)
        withdrawn = json.loads(process.stdout.readline())
        rest, errors = process.communicate("", timeout=60)
    assert passed["value"] == 5
    assert withdrawn.keys() == passed.keys()
    assert withdrawn["statement"] == "no result"
    assert withdrawn["value"] is None
    assert withdrawn["conformity"] is None
    assert withdrawn["warnings"][0]["code"] == "no-result"
    assert rest == ""
    assert "the readings were withdrawn" in errors
    assert process.returncode == 1


def test_readings_that_are_withdrawn_before_any_is_shown_leave_that_line_too():
    assert results(*JUDGED, stdin="5.0\nundo\n")[-1]["statement"] == "no result"


def test_a_new_reading_after_undo_gives_a_result_again():
    assert results(*JUDGED, stdin="5.0\nundo\n5.5\n")[-1]["value"] == 5.5


@pytest.mark.parametrize("periods", [[], ["--every", "1h"]], ids=str)
def test_when_every_reading_is_suspect_the_last_json_line_has_no_result(periods):
    bench_file = write_bench('[instruments.dmm]\nmodel = "34401a"\nfaults = { chance = { panel = 1 } }')
    with simulate(bench_file, fast=True) as bench:
        setup = write_setup(bench.resource, keys='function = "dcv"\nrange = 10\ntolerance = "4..6"')
        lines = results("monitor", setup, "--count", 5, "--no-record", *periods, status=3)
    assert lines[-1]["statement"] == "no result"


def test_from_python_the_last_item_is_empty():
    seen = []
    with monitor(write_setup("manual", 'driver = "34401a"')) as live:
        live.enter("U", "5.0")
        for found in live:
            seen.append(found)
            if len(seen) == 1:
                live.enter("U", "undo")
                live.stop()
    assert seen[0]["U"].value == 5
    assert seen[-1] == {}
