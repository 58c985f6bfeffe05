import json
import shutil
import signal
import sqlite3
import time
from datetime import datetime
from itertools import pairwise
from pathlib import Path

import pytest

from daq_uncert import InputError, monitor, simulate
from daq_uncert.acquisition.clock import RunClock
from daq_uncert.setup.data_files import open_run
from tests.acquisition.runs import column, events, final, stored, wait_for_readings
from tests.helpers import ROOT, codes, query, spawned, wait_for, write_setup

pytestmark = pytest.mark.slow


def last_by_the_clock():
    return datetime.fromisoformat(open_run(Path("run.sqlite")).definition.started).timestamp() + column("time")[-1]


def test_a_suspend_is_a_gap_after_which_times_are_true(monkeypatch):
    awake = time.time
    with simulate(fast=True) as bench:
        with monitor(write_setup(bench.resource), interval=0.01, duration=3600, record="run.sqlite") as live:
            wait_for_readings(live, 3)
            monkeypatch.setattr(time, "time", lambda: awake() + 8 * 3600)  # the counter stood still meanwhile
            wait_for_readings(live, 30)
            now = time.time()
    ((slept, why),), ((woke, _),) = events("gap"), events("restored")
    assert woke - slept == pytest.approx(8 * 3600, abs=1)
    assert "slept" in why
    assert last_by_the_clock() == pytest.approx(now, abs=1)
    assert column("time", f"time > {slept} AND time < {woke}") == []
    assert "gap" in codes(stored()["U"])


def run_clock(monkeypatch, wall_at, seconds):
    """The run's time at each second of the counter, where the computer's clock shows `wall_at` of that."""
    counter = 0
    monkeypatch.setattr(time, "perf_counter", lambda: counter)
    monkeypatch.setattr(time, "time", lambda: 1.8e9 + wall_at(counter))
    clock, times = RunClock(), []
    for counter in range(seconds):  # noqa: B007 (the clocks read it)
        times.append(clock.now())
    return clock, times


@pytest.mark.parametrize("drift", [-200e-6, 200e-6])
def test_a_counter_that_drifts_is_kept_to_the_clock(monkeypatch, drift):
    clock, times = run_clock(monkeypatch, lambda t: t * (1 + drift), 50_000)
    assert max(abs(stamp - t * (1 + drift)) for t, stamp in enumerate(times)) < 0.11
    assert clock.breaks == []
    assert clock.setbacks == []


def test_a_clock_that_is_set_back_is_waited_for(monkeypatch):
    clock, times = run_clock(monkeypatch, lambda t: t - 90 * (t >= 10), 200)
    assert all(earlier < later for earlier, later in pairwise(times))
    assert times[111:] == pytest.approx(range(21, 110), abs=0.11)
    assert [round(lead) for _, lead in clock.setbacks] == [89]
    assert clock.awake() == 199


def test_a_frozen_process_goes_on_and_a_killed_one_is_resumed():
    with simulate(fast=True) as bench:
        setup = write_setup(bench.resource, "timeout = 0.5")
        options = "--record", "run.sqlite", "--resume", "--count", 10**6, "--give-up", 0.5, "--interval", 0.01
        with spawned("monitor", setup, "--json", *options) as process:
            json.loads(process.stdout.readline())
            process.send_signal(signal.SIGSTOP)
            time.sleep(2)
            process.send_signal(signal.SIGCONT)
            ((woke, _),) = wait_for(lambda: events("restored"))
            wait_for(lambda: len(column("time", f"time > {woke}")) > 50)
            assert process.poll() is None
        before = column("value")
        with monitor(setup, record="run.sqlite", resume=True, count=len(before) + 5) as live:
            *_, last = live
            now = time.time()
    assert [why for _, why in events("gap")] == [
        "the program was frozen, or the computer slept.",
        "the run was interrupted, and resumed.",
    ]
    assert column("value")[:-5] == before
    assert column("time") == sorted(column("time"))
    assert last_by_the_clock() == pytest.approx(now, abs=1)
    assert last["U"].n == len(before) + 5
    assert stored() == last


def test_resume_starts_the_file_and_follows_the_meter_to_another_port():
    Path("run.sqlite").touch()
    for total in (3, 6):
        with simulate(fast=True) as bench:
            assert final(write_setup(bench.resource), count=3, record="run.sqlite", resume=True)["U"].n == total
    assert stored()["U"].n == 6


def test_the_same_duration_keeps_its_end():
    ends = []
    with simulate(fast=True) as bench:
        for duration in (600, "10min", "60"):
            with monitor(write_setup(bench.resource), duration=duration, record="run.sqlite", resume=True):
                ends.append(open_run(Path("run.sqlite")).definition.ends)
                time.sleep(0.3)
    assert ends[1] == pytest.approx(ends[0], abs=0.25)
    assert 60 < ends[2] < 90


def test_resume_refuses_another_setup_or_instrument_and_changes_nothing():
    with simulate(fast=True) as bench:
        final(write_setup(bench.resource), count=2, record="run.sqlite")
        before = Path("run.sqlite").read_bytes()
        with pytest.raises(InputError, match="inputs.U.range was 10.0, and is now 100.0"):
            final(write_setup(bench.resource, keys='function = "dcv"\nrange = 100'), record="run.sqlite", resume=True)
        meter = bench.instruments["34401a"]
        meter.identity += "B"
        with pytest.raises(InputError, match="U has another instrument"):
            final(write_setup(bench.resource), record="run.sqlite", resume=True)
        with pytest.raises(InputError, match="resume needs record"):
            final("setup.toml", resume=True)
        with pytest.raises(InputError, match="is damaged"):
            final("setup.toml", record="setup.toml", resume=True)
    assert Path("run.sqlite").read_bytes() == before


def test_version_1_is_resumed_with_its_take_back():
    shutil.copy(ROOT / "tests/fixtures/recording-1.sqlite", "run.sqlite")
    Path("setup.toml").write_text(
        '[instruments.meter]\nresource = "manual"\ndriver = "fluke-179"\n'
        '[inputs.U]\ninstrument = "meter"\nfunction = "acv"\nrange = 600\nfrequency = 50'
    )
    with monitor("setup.toml", record="run.sqlite", resume=True, count=4) as live:
        live.enter("U", "230.5")
        *_, last = live
    assert last["U"].n == 4
    assert last["U"].value == pytest.approx(230.2)
    assert stored() == last
    assert query("run.sqlite", "PRAGMA user_version") == [(3,)]
    assert len(column("value", "status = 0")) == 4
    assert column("time") == sorted(column("time"))


def test_a_slow_run_commits_once_a_reading(monkeypatch):
    statements, connect = [], sqlite3.connect

    def traced(*arguments, **options):
        database = connect(*arguments, **options)
        database.set_trace_callback(statements.append)
        return database

    monkeypatch.setattr(sqlite3, "connect", traced)
    with simulate(fast=True) as bench:
        setup = write_setup(bench.resource, keys='function = "dcv"\ntolerance = "< 6"')
        final(setup, count=3, interval=0.6, record="run.sqlite")
    assert len(events("verdict")) == 2  # a pass so far, and the pass
    assert statements.count("COMMIT") == 1 + 3 + 3  # the start; the last verdict, the mark of the end, and closing


def test_two_runs_never_write_one_recording():
    with monitor(write_setup("sim:34401a"), record="run.sqlite", interval="1min"):
        with pytest.raises(InputError, match="still recording to run.sqlite"):
            final("setup.toml", record="run.sqlite", resume=True)
