"""A run that was given an end passes only once it has reached that end."""

import shutil
import signal
import sys
from pathlib import Path

import pytest

import daq_uncert
from daq_uncert.tui.monitor import MonitorApp
from tests.helpers import ROOT, query, results, run, shows, spawned, wait_for, write_setup

pytestmark = pytest.mark.slow

JUDGED = 'function = "dcv"\nrange = 10\ntolerance = "5 V +- 1 %"'


def has_readings(count):
    return Path("run.sqlite-wal").exists() and query("run.sqlite", "SELECT count(*) FROM readings")[0][0] >= count


def reservations(*arguments, **options):
    return results(*arguments, "--strict", **options)[-1]["conformity"]["reservations"]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such signals")
@pytest.mark.parametrize(
    ("end", "ending", "status"),
    [(("--duration", "7d"), "SIGTERM", 1), (("--count", "100000"), "SIGINT", 1), (("--duration", "7d"), "SIGKILL", -9)],
)
def test_a_run_that_is_ended_early_does_not_pass(end, ending, status):
    setup = write_setup("sim:34401a", keys=JUDGED)
    with spawned("monitor", setup, *end, "--fast", "--interval", "0.02", "--record", "run.sqlite", "--strict") as live:
        wait_for(lambda: has_readings(30))
        live.send_signal(getattr(signal, ending))
        assert live.wait(30) == status
    assert reservations("analyze", "run.sqlite", status=1) == ["cut-short"]
    assert reservations("analyze", "run.sqlite", "--accept", "cut-short") == ["cut-short"]
    middle = query("run.sqlite", "SELECT time FROM readings LIMIT 1 OFFSET 15")[0][0]
    first = query("run.sqlite", "SELECT min(time) FROM readings")[0][0]
    assert reservations("analyze", "run.sqlite", "--to", f"{middle - first:.3f}s") == []
    assert reservations("analyze", "run.sqlite", "--to", "1d", status=1) == ["cut-short"]
    run("export", "run.sqlite")
    assert reservations("analyze", "run.csv", status=1) == ["cut-short"]
    assert reservations("replay", "run.sqlite", "--speed", "1000", status=1) == ["cut-short"]


@pytest.mark.parametrize("end", [("--count", "5"), ("--duration", "1.5"), ("--until-U", "0.01")])
def test_a_run_that_reaches_its_end_passes(end):
    setup = write_setup("sim:34401a", keys=JUDGED)
    assert reservations("monitor", setup, *end, "--fast", "--interval", "0.01", "--record", "run.sqlite") == []
    assert reservations("analyze", "run.sqlite") == []
    assert reservations("replay", "run.sqlite", "--speed", "1000") == []


@pytest.mark.parametrize(("end", "verdict"), [({}, "pass"), ({"until_U": 0.01}, "undecided")])
def test_only_a_run_with_an_end_can_be_cut_short(end, verdict):
    with daq_uncert.monitor(
        write_setup("sim:34401a", keys=JUDGED), interval="1min", record="run.sqlite", **end
    ) as live:
        next(iter(live))
    assert daq_uncert.load_recording("run.sqlite").results["U"].conformity.verdict == verdict


def test_resuming_to_the_end_lifts_the_reservation():
    setup = write_setup("sim:34401a", keys=JUDGED)
    with daq_uncert.monitor(setup, count=6, interval="1min", record="run.sqlite") as live:
        assert next(iter(live))["U"].conformity.reservations == ("cut-short",)
    assert reservations("monitor", setup, "--count", "6", "--fast", "--record", "run.sqlite", "--resume") == []
    assert reservations("analyze", "run.sqlite") == []


def test_a_finished_period_is_not_cut_short():
    setup = write_setup("sim:34401a", keys=f"{JUDGED}\nnplc = 1")
    with daq_uncert.monitor(setup, duration="7d", every=0.5, record="run.sqlite") as live:
        period = next(found["U"] for found in live if found["U"].period)
    assert period.conformity.verdict == "pass"
    stored = daq_uncert.load_recording("run.sqlite")
    assert stored.periods[0]["U"].conformity.verdict == "pass"
    assert stored.results["U"].conformity.verdict == "undecided"


@pytest.mark.parametrize(("name", "status"), [("recording-2-timed", 0), ("recording-2-cut-short", 1)])
def test_the_readings_of_version_2_show_whether_it_was_cut_short(name, status):
    shutil.copy(ROOT / f"tests/fixtures/{name}.sqlite", "old.sqlite")
    assert reservations("analyze", "old.sqlite", status=status) == ["cut-short"][:status]


async def test_the_screen_says_pass_so_far():
    with daq_uncert.monitor(write_setup("sim:34401a", keys=JUDGED), duration="7d") as live:
        app = MonitorApp(live, "")
        async with app.run_test(size=(80, 24)):
            await shows(app, "PASS so far: 4.95 to 5.05 V")
