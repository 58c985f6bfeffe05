"""A recording's name, its lock, and what becomes of it when its file goes in mid-run."""

import json
import os
import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from datetime import datetime
from pathlib import Path

import pytest

from daq_uncert import InputError, monitor, sweep
from daq_uncert.recordings import naming, recorder
from tests.acquisition.runs import final
from tests.cli.test_endings import on_a_terminal
from tests.helpers import query, results, run, spawned, wait_for, write_setup
from tests.procedures.sweeps import levels, write_sweep

pytestmark = pytest.mark.slow

TYPED = "monitor", "--resource", "manual", "--driver", "34401a", "--function", "dcv", "--range", 10, "--window", "all"
RECORD = Path("data/r.sqlite")


def replace(path):
    Path("other").write_text("somebody else's")
    Path("other").replace(path)


@contextmanager
def typing(*options):
    """A run with two readings in it, to which no more come by themselves."""
    RECORD.parent.mkdir()
    with spawned(*TYPED, "--record", RECORD, *options, stdin=subprocess.PIPE) as process:
        assert process.stderr.readline() == f"Recording to {RECORD}\n"
        print("1.0\n2.0", file=process.stdin, flush=True)
        wait_for(lambda: len(query(RECORD, "SELECT * FROM readings")) == 2)
        yield process


def saved_in(process):
    while not (found := re.search("saved in (.*), and", line := process.stderr.readline())):
        assert line, "the run ended without naming a file"
    return Path(found[1])


def values(path):
    assert query(path, "PRAGMA integrity_check") == [("ok",)]
    return [value for (value,) in query(path, "SELECT value FROM readings")]


@pytest.mark.parametrize(
    ("mishap", "rescued"),
    [
        (RECORD.unlink, "data/r-rescued.sqlite"),
        (lambda: RECORD.rename("moved.sqlite"), "data/r-rescued.sqlite"),
        (lambda: replace(RECORD), "data/r-rescued.sqlite"),
        (lambda: shutil.rmtree("data"), "r-rescued.sqlite"),
        (lambda: Path("data").rename("old"), "r-rescued.sqlite"),
    ],
    ids=["deleted", "renamed", "replaced", "folder removed", "folder renamed"],
)
def test_a_recording_that_goes_is_saved_while_no_readings_come(mishap, rescued):
    with typing() as process:
        mishap()
        path = saved_in(process)
        assert path == Path(rescued).resolve()
        assert values(path) == [1, 2]
        _, errors = process.communicate("3.0\n", timeout=60)
    assert process.returncode == 0
    assert errors.splitlines()[-1] == f"The readings are in {path}"
    assert values(path) == [1, 2, 3]
    assert results("analyze", path)[0]["value"] == 2
    assert not list(Path().glob("data/r.sqlite-*"))
    assert not RECORD.exists() or RECORD.read_text() == "somebody else's"


def test_a_rescued_recording_is_watched_too_and_survives_kill_9():
    with typing() as process:
        RECORD.unlink()
        saved_in(process).unlink()
        path = saved_in(process)
        process.kill()
    assert values(path) == [1, 2]


def test_a_recording_that_goes_just_before_the_end_is_saved():
    with monitor(write_setup("sim:34401a"), count=3, record="r.sqlite") as live:
        list(live)
        Path("r.sqlite").unlink()
    assert len(values(live.recording)) == 3


def test_a_recording_with_no_log_is_saved_too(monkeypatch):
    monkeypatch.setattr(recorder, "is_on_a_network", lambda _: True)
    with monitor(write_setup("sim:34401a"), count=5, record="r.sqlite") as live:
        for _ in live:
            Path("r.sqlite").unlink(missing_ok=True)
    assert len(values("r-rescued.sqlite")) == 5


@pytest.mark.parametrize("typed", ["3.0\n", ""], ids=["more readings", "no more readings"])
def test_a_recording_that_is_overwritten_in_place_is_not_said_to_be_safe(typed):
    with typing() as process:
        RECORD.write_text("somebody else's")
        _, errors = process.communicate(typed, timeout=60)
    assert process.returncode == 2
    assert "is lost: another program has overwritten it" in errors
    assert "The readings are in" not in errors
    assert RECORD.read_text() == "somebody else's"


@pytest.mark.parametrize("give_another_name", [os.rename, os.link, os.symlink])
def test_a_second_run_is_kept_out_under_any_name(give_another_name):
    with typing() as process:
        give_another_name(RECORD.resolve(), "s.sqlite")
        assert "still recording to s.sqlite" in run(*TYPED, "--record", "s.sqlite", "--resume", status=2).stderr
        _, errors = process.communicate("3.0\n", timeout=60)
    assert values(errors.split()[-1]) == [1, 2, 3]
    assert values("s.sqlite") == ([1, 2] if give_another_name is os.rename else [1, 2, 3])


def test_the_old_name_is_free_for_another_run():
    with typing() as process:
        RECORD.unlink()
        path = saved_in(process)
        run(*TYPED, "--record", RECORD, stdin="7.0\n")
        process.communicate("3.0\n", timeout=60)
    assert values(RECORD) == [7]
    assert values(path) == [1, 2, 3]


def test_a_refused_run_in_the_same_process_leaves_sqlites_locks_in_place():
    """Another program could take the file out of its write-ahead mode if the first run no longer held a lock on it."""
    with monitor(write_setup("sim:34401a"), record="r.sqlite", interval="1min"):
        os.link("r.sqlite", "s.sqlite")
        with pytest.raises(InputError, match="still recording"):
            final("setup.toml", record="s.sqlite", resume=True)
        script = "import sqlite3; sqlite3.connect('r.sqlite', timeout=0).execute('PRAGMA journal_mode = DELETE')"
        assert b"locked" in subprocess.run([sys.executable, "-c", script], capture_output=True).stderr


def test_the_screen_names_the_new_file():
    with on_a_terminal("demo", "--record", "r.sqlite") as (process, drawn, type_keys):
        wait_for(lambda: b"Quit" in drawn, 60)
        Path("r.sqlite").unlink()
        wait_for(lambda: b"deleted" in drawn)
        wait_for(lambda: "→ /".encode() in drawn)
        type_keys(b"q")
        assert process.wait(30) == 0
    assert f"The readings are in {Path('r-rescued.sqlite').resolve()}".encode() in drawn


def test_a_sweep_goes_on_in_the_rescued_file_and_says_how_to_resume_that():
    setup = write_sweep('[sweep]\nset = "gen.offset"\nvalues = [1, 2, 3, 4, 5, 6]\nreadings = 3\n')
    with spawned("sweep", setup, "--json", "--record", "r.sqlite") as process:
        process.stdout.readline()
        Path("r.sqlite").unlink()
        path = saved_in(process)
        process.terminate()
        _, errors = process.communicate(timeout=60)
    assert f"--record {path} --resume" in errors
    points = results("sweep", setup, "--fast", "--record", path, "--resume")
    assert [round(point["value"]) for point in points] == [1, 2, 3, 4, 5, 6]


def test_a_sweep_from_python_names_the_rescued_file(caplog):
    found = sweep(
        write_sweep(levels(1, 2, 3)),
        fast=True,
        record="r.sqlite",
        on_point=lambda _: Path("r.sqlite").unlink(missing_ok=True),
    )
    assert [point["U"].value for point in found] == [p["value"] for p in results("analyze", "r-rescued.sqlite")]
    assert f"The readings are in {Path('r-rescued.sqlite').resolve()}" in caplog.text


def test_the_labs_progress_comes_back_under_the_name_that_the_next_session_looks_for():
    lab = "lab", "--simulate", "--yes", "--tasks", "1", "--out", "out", "--json"
    with spawned(*lab) as process:
        wait_for(lambda: Path("out/progress.sqlite-wal").exists(), 60)
        Path("out").rename("gone")
        printed, errors = process.communicate(timeout=100)
    assert process.returncode == 0, errors
    assert f"saved in {Path('out/progress.sqlite').resolve()}" in errors
    takes = query("out/progress.sqlite", "SELECT * FROM takes")
    assert results(*lab) == [json.loads(line) for line in printed.splitlines()]
    assert query("out/progress.sqlite", "SELECT * FROM takes") == takes


def test_the_lab_says_so_in_polish():
    with spawned("lab", "--simulate", "--yes", "--tasks", "1", "--out", "out", "--lang", "pl") as process:
        process.stderr.readline()
        Path("out/progress.sqlite").unlink()
        _, errors = process.communicate(timeout=100)
    assert "został usunięty" in errors
    assert f"Odczyty są w {Path('out/progress.sqlite').resolve()}" in errors


def test_the_alarm_command_is_given_the_rescued_file():
    with typing("--tolerance", "< 5", "--on-alarm", """sh -c 'echo "$DAQ_UNCERT_RECORDING" > told'""") as process:
        RECORD.unlink()
        path = saved_in(process)
        print("9.0", file=process.stdin, flush=True)
        assert wait_for(lambda: Path("told").exists() and Path("told").read_text()) == f"{path}\n"


def test_runs_that_start_together_all_record():
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda _: run("demo", "--fast", "--count", 3), range(3)))
    assert [len(values(path)) for path in Path().glob("daq-uncert-*.sqlite")] == [3, 3, 3]


def test_a_default_name_is_taken_before_its_file_is_made(monkeypatch):
    class Noon(datetime):
        @classmethod
        def now(cls):
            return cls(2026, 3, 2, 12)

    monkeypatch.setattr(naming, "datetime", Noon)
    with ExitStack() as runs:
        names = [runs.enter_context(naming.path_to_record(None, False, False)).name for _ in range(2)]
    assert names == ["daq-uncert-20260302-120000.sqlite", "daq-uncert-20260302-120000-2.sqlite"]


@pytest.mark.parametrize("name", ["y.csv", "y.XLSX", "y.txt", "y.html"])
@pytest.mark.parametrize("command", [["demo"], ["demo", "--resume"], ["sweep", "rc-filter"]], ids=str)
def test_the_suffix_of_another_format_is_refused(command, name):
    errors = run(*command, "--record", name, status=2).stderr
    assert "Record to y.sqlite" in errors
    assert "daq-uncert export" in errors
    assert not list(Path().iterdir())


def test_a_recording_that_already_has_such_a_suffix_is_resumed():
    run("demo", "--fast", "--count", 3, "--record", "y.sqlite")
    Path("y.sqlite").rename("y.csv")
    assert results("demo", "--fast", "--count", 5, "--record", "y.csv", "--resume")[-1]["n"] == 5
