import shutil
import sqlite3
from contextlib import closing
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

from daq_uncert.core.errors import InputError
from daq_uncert.evaluation.tail import Follower, as_ended
from daq_uncert.recordings.live_reader import LiveRecordingReader
from daq_uncert.recordings.recording import Recording
from tests.acquisition.runs import stored
from tests.helpers import ROOT
from tests.watched import NOON, writing


class Watcher:
    def __init__(self, path="run.sqlite"):
        self.recording, self.periods = LiveRecordingReader(Path(path)), {}
        self.follower = Follower(self.recording, on_period=lambda each: self.periods.update({each.start: each.results}))

    def results(self):
        self.recording.look()
        evaluator = as_ended(self.follower.catch_up())
        return evaluator.evaluate(evaluator.setup.options).results


def figures(results):
    return {
        name: (each.n, each.statement, each.warnings, each.conformity, pytest.approx(each.value, rel=1e-12))
        for name, each in results.items()
    }


@pytest.mark.parametrize(
    "setup",
    [
        {},
        {"convention": "lab"},
        {"every": 20, "simultaneous": [["U", "I"]], "outputs": {"r": {"formula": "U / I", "tolerance": "0.9..1.1"}}},
    ],
)
def test_it_agrees_with_analyze_after_every_change(setup):
    random, watcher = np.random.default_rng(1), Watcher()
    with writing(names=("U", "I"), **setup) as writer:
        for step in range(12):
            for name in "UI":
                writer.add(np.arange(15) + 15 * step, random.normal(5, 0.1, 15), name)
            watcher.results()
            if step % 3 == 2:  # within the last batch, within the rollback, and beyond it
                writer.suspect({2: 3, 5: 20, 8: 1, 11: 140}[step])
            if step == 6:
                writer.event(104, "gap", "the link was lost.")
                writer.event(105, "restored")
            assert figures(watcher.results()) == figures(stored())


def test_a_period_comes_again_without_its_withdrawn_readings():
    watcher = Watcher()
    with writing(every=10) as writer:
        writer.add(range(12), [1] * 8 + [9] * 4)
        watcher.results()
        assert watcher.periods[0]["U"].value == pytest.approx(2.6)
        writer.suspect(4)
        writer.add([12], [1])
        watcher.results()
    assert watcher.periods[0]["U"].value == 1
    assert watcher.periods[0]["U"].period.complete is False


def test_an_update_and_a_withdrawal_read_only_the_end_of_a_long_run():
    watcher = Watcher()
    with writing() as writer:
        for start in range(0, 1000, 50):
            writer.add(range(start, start + 50), [2] * 50)
            watcher.results()
        with closing(sqlite3.connect("run.sqlite")) as database, database:
            database.execute("UPDATE readings SET status = 99 WHERE rowid < 700")  # reading these again would fail
        writer.suspect(10)
        writer.add([1000], [2])
        assert watcher.results()["U"].n == 991


def test_a_resumed_run_goes_beyond_its_first_count_and_period():
    watcher = Watcher()
    with writing(count=3, every=10) as writer:
        writer.add(range(3), [1, 2, 3])
    assert watcher.results()["U"].n == 3
    assert watcher.recording.state == "stopped"
    assert watcher.periods == {}
    with writing(count=5, every=10, resume=True) as writer:
        writer.add([8, 11], [6, 8])
        assert watcher.results()["U"].value == 4
        assert watcher.periods[0]["U"].value == 3
        assert watcher.recording.state == "live"


def test_a_restart_lifts_the_count():
    watcher = Watcher()
    with writing(count=2) as writer:
        writer.add([0], [1])
        watcher.results()
        writer.event(0.5, "restart")
        writer.add([1, 2], [2, 3])
        assert watcher.results()["U"].n == 3
        assert figures(watcher.results()) == figures(stored())


def test_another_run_or_an_older_copy_is_read_afresh():
    watcher = Watcher()
    with writing() as writer:
        writer.add(range(3), [1, 2, 3])
    shutil.copy("run.sqlite", "older.sqlite")
    with writing(resume=True) as writer:
        writer.suspect(1)
    assert watcher.results()["U"].value == 1.5
    Path("older.sqlite").replace("run.sqlite")
    assert watcher.results()["U"].value == 2
    Path("run.sqlite").unlink()
    with pytest.raises(InputError, match="cannot read run.sqlite"):
        watcher.results()
    with writing(started=NOON + timedelta(1)) as writer:
        writer.add(range(4), [7] * 4)
    assert watcher.results()["U"].value == 7
    assert watcher.results()["U"].n == 4


@pytest.mark.parametrize(("age", "step", "state"), [(2, 1, "live"), (60, 1, "quiet"), (60, 600, "live")])
def test_a_run_is_quiet_once_readings_are_overdue(age, step, state):
    with writing(started=datetime.now(UTC) - timedelta(seconds=age + 2 * step)) as writer:
        writer.add([0, step, 2 * step], [1, 2, 3])
        with closing(sqlite3.connect("run.sqlite")) as database, database:
            database.execute("UPDATE running SET since = since - ?", [age + 2 * step])
        (recording := LiveRecordingReader(Path("run.sqlite"))).look()
        assert recording.state == state
        writer.add([3 * step], [4])  # whatever the recording computer's clock says
        recording.look()
        assert recording.state == "live"


def test_a_watched_run_ends_as_one_whole_file():
    with writing() as writer:
        writer.add([0], [1])
        Watcher().results()
    assert [file.name for file in Path().iterdir()] == ["run.sqlite"]
    assert Recording(Path("run.sqlite")).running_since is None


@pytest.mark.parametrize("name", ["recording-1.sqlite", "recording-2.sqlite"])
def test_every_version_is_followed(name):
    watcher = Watcher(path := ROOT / "tests/fixtures" / name)
    assert figures(watcher.results()) == figures(stored(path))
    assert watcher.recording.state == "stopped"


@pytest.mark.parametrize("keys", [{"instrument": None, "file": "secret.csv"}, {"noise": "secret.csv"}])
def test_a_forged_setup_reads_no_other_file(keys):
    Path("secret.csv").write_text("1\n2\n3\n")
    with writing(keys=keys), pytest.raises(InputError, match="names another file"):
        Watcher().results()
