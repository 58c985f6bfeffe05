"""Evaluating long recordings, beside merely fetching them."""

import os
import sqlite3
import subprocess
import sys
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import numpy as np

from benchmarks.timing import COMMAND, Row, race, timed


def long_recording(folder: Path, readings: int) -> Path:
    """A real recording's definition, with five readings a second of a noisy 230 V."""
    path = folder / f"{readings}.sqlite"
    _run("demo", "--fast", "--duration", 1, "--record", path)
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("DELETE FROM readings")
        database.execute(
            "WITH RECURSIVE counter(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM counter WHERE i < ?) "
            "INSERT INTO readings SELECT 1, i * 0.2, 230 + random() % 1000 / 1e3, 750, 0 FROM counter",
            [readings],
        )
    return path


def fetch(recording: Path) -> None:
    with closing(sqlite3.connect(recording)) as database:
        np.array(database.execute("SELECT time, value FROM readings").fetchall())


def long_runs(folder: Path) -> Iterator[Row]:
    # Memory comes first, since a child's peak is never below its parent's size.
    for readings, text in ((10**7, "10⁷"), (3 * 10**7, "3·10⁷")):
        megabytes = _run("analyze", recording := long_recording(folder, readings))
        recording.unlink()
        yield Row(f"Memory of `analyze` at {text} readings", f"{megabytes:.0f} MB", "300 MB", megabytes / 300, 1)
    recording = long_recording(folder, 3 * 10**6)
    watching = "--tolerance", "230 V +- 10%", "--every", "10min"
    plain, periodic, page, peer = race(
        lambda: _run("analyze", recording),
        lambda: _run("analyze", recording, *watching),
        lambda: _run("report", recording, *watching, "--out", folder / "report.html"),
        lambda: fetch(recording),
    )
    yield timed("`analyze` of 3·10⁶ readings", plain, "times and values into numpy", peer, 1.5)
    yield timed("The same with `--every 10min` and a tolerance", periodic, "the same", peer, 1.5)
    yield timed("Its `report`", page, "the same", peer, 2.5)


def _run(*arguments: object) -> float:
    """Returns the command's peak memory in MB."""
    with subprocess.Popen(
        [*COMMAND, *map(str, arguments)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as child:
        _, status, usage = os.wait4(child.pid, 0)
    assert not status
    return usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
