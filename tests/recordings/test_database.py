import os
import shutil
import sqlite3
import tempfile
from contextlib import closing, contextmanager
from pathlib import Path, PurePosixPath, PureWindowsPath

import numpy as np
import pytest

from daq_uncert import InputError, monitor, simulate
from daq_uncert.recordings import recorder
from daq_uncert.recordings.database import is_on_a_network, uri_of
from daq_uncert.recordings.recording import read_recording
from daq_uncert.recordings.run import CHUNK_ROWS, Chunk
from tests.acquisition.runs import stored
from tests.helpers import ROOT, write_setup

FIXTURE = ROOT / "tests/fixtures/recording-2.sqlite"


def fill(database, rows):
    database.execute("DELETE FROM readings")
    database.executemany("INSERT INTO readings VALUES (?, ?, ?, ?, ?)", rows)


@contextmanager
def read_only(files):
    """A folder with copies of the files, seen as a user who may not write there. Root may write anywhere."""
    with tempfile.TemporaryDirectory() as folder:
        for file in files:
            Path(shutil.copy(file, folder)).chmod(0o444)
        Path(folder).chmod(0o555)
        user = os.geteuid()
        os.seteuid(user or 65534)
        try:
            yield Path(folder)
        finally:
            os.seteuid(user)


def values(path):
    return [value for chunk in read_recording(path).chunks() for value in chunk.value.tolist()]


@pytest.mark.parametrize("beside", [["-wal", "-shm"], ["-wal"], []], ids=str)
def test_a_crashed_recording_opens_whole_in_a_read_only_folder(beside):
    shutil.copy(FIXTURE, "run.sqlite")
    values(Path("run.sqlite"))  # imports what the other user may not read
    with closing(sqlite3.connect("run.sqlite")) as database:
        database.execute("PRAGMA journal_mode = WAL")
        fill(database, [(1, t, 5.0, 10, 0) for t in range(3)])
        database.commit()
        if not beside:
            database.execute("PRAGMA wal_checkpoint")
        with read_only([f"run.sqlite{end}" for end in ("", *beside)]) as folder:
            assert values(folder / "run.sqlite") == [5.0] * 3


def test_a_crash_in_a_commit_with_no_log_is_rolled_back():
    shutil.copy(FIXTURE, "run.sqlite")
    before = values(Path("run.sqlite"))
    with closing(sqlite3.connect("run.sqlite")) as database:
        database.execute("PRAGMA cache_size = 1")  # so that the half-done change reaches the file
        fill(database, [(1, t, 0.0, 10, 0) for t in range(5000)])
        with read_only(["run.sqlite", "run.sqlite-journal"]) as folder:
            np.testing.assert_equal(values(folder / "run.sqlite"), before)


def test_sqlite_takes_the_uri_of_a_share(tmp_path):
    """Here a path with two slashes is a local one, so the first folder plays the server."""
    shutil.copy(FIXTURE, "a #1.sqlite")
    share = PureWindowsPath(f"/{tmp_path}/a #1.sqlite")
    with pytest.raises(sqlite3.OperationalError, match="authority"):
        sqlite3.connect(share.as_uri(), uri=True)
    with closing(sqlite3.connect(f"{uri_of(share)}?mode=ro", uri=True)) as database:
        assert database.execute("PRAGMA user_version").fetchone() == (2,)


def test_network_drives_are_recognised():
    mounts = Path("mounts")
    mounts.write_text(
        "/dev/a / ext4 rw 0 0\n//nas/x /mnt/our\\040lab cifs rw 0 0\ntmpfs /mnt/our\\040lab/t tmpfs rw 0 0\n"
    )
    paths = [PurePosixPath(each) for each in ("/mnt/our lab/a/r", "/mnt/our lab/t/r", "/mnt/our labs/r")]
    paths += [PureWindowsPath(r"\\nas\x\r"), PureWindowsPath(r"C:\r")]
    assert [is_on_a_network(path, mounts) for path in paths] == [True, False, False, True, False]


def test_on_a_network_drive_there_is_no_log_and_readers_still_follow(monkeypatch):
    monkeypatch.setattr(recorder, "is_on_a_network", lambda _: True)
    with simulate(fast=True) as bench:
        with monitor(write_setup(bench.resource), count=60, interval=0.01, record="run.sqlite") as live:
            for results in live:
                assert stored()["U"].n >= results["U"].n
                assert not Path("run.sqlite-wal").exists()
    assert stored()["U"].n == 60


def test_chunks_give_every_column_in_order_from_any_position():
    shutil.copy(FIXTURE, "run.sqlite")
    rng, size = np.random.default_rng(1), CHUNK_ROWS + 50
    columns = rng.choice([1, 2], size), np.arange(size) / 8, rng.random(size), rng.choice([1.0, 10.0], size)
    status = rng.choice([0, 0, 0, 1, 4], size)
    with closing(sqlite3.connect("run.sqlite")) as database, database:
        fill(database, zip(*(each.tolist() for each in (*columns, status)), strict=True))
        database.execute("DELETE FROM readings WHERE rowid = 20")
    run = read_recording(Path("run.sqlite"))
    expected = np.array(
        [np.arange(size) + 1, columns[0] - 1, columns[1], np.where(status, np.nan, columns[2]), columns[3], status]
    )
    for after in (7, size - 3):
        wanted = (expected[0] > after) & (expected[0] != 20)
        read = Chunk.joined(list(run.chunks(after)))
        found = [read.position, read.input, read.time, read.value, read.range, read.status]
        np.testing.assert_equal(np.array(found), expected[:, wanted])
    assert list(run.chunks(size)) == []


@pytest.mark.parametrize("change", ["value = 'x'", "value = NULL", "value = 1e999", "input = 9", "status = 77"])
def test_a_row_that_is_no_reading_is_damage(change):
    shutil.copy(FIXTURE, "run.sqlite")
    with closing(sqlite3.connect("run.sqlite")) as database, database:
        database.execute(f"UPDATE readings SET {change} WHERE rowid = 1")
    with pytest.raises(InputError, match="run.sqlite: the recording is damaged"):
        values(Path("run.sqlite"))


@pytest.mark.parametrize("name", ["recording-2.sqlite", "export-2.csv"])
def test_format_2_opens(name):
    shutil.copy(ROOT / "tests/fixtures" / name, name)
    read, typed = (stored(name)[each] for each in "UV")
    assert read.n == 3
    assert read.value == pytest.approx(5, abs=1e-3)
    assert read.warnings[0].code == "suspect"
    assert typed.n == 3
    assert typed.value == pytest.approx(230.1)
    assert typed.u_b == pytest.approx((2.301 + 0.3) / 3**0.5)
