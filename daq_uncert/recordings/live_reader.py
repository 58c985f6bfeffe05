"""A recording that may still be written, resumed or replaced, and whether anything is still arriving in it."""

import math
import time
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from daq_uncert.core.errors import InputError
from daq_uncert.core.files import file_errors
from daq_uncert.recordings.database import APPLICATION_ID
from daq_uncert.recordings.recording import SQLITE_MAGIC, Recording
from daq_uncert.recordings.run import CHUNK_ROWS, Chunk, Run

State = Literal["live", "quiet", "stopped"]
_COARSEST_STAMP = 2.5  # seconds: FAT and some shares give two changes as close as this the same time
_MISSED_READINGS = 3
_LEAST_PATIENCE, _WIRING_PATIENCE = 10.0, 120.0  # seconds; in a lab, people rewire between the steps
_LATEST_ROWS = 256
_APPLICATION_ID_AT = slice(68, 72)
_LONGEST_RUN = 2e9  # seconds


class Place(NamedTuple):
    """How many readings, events and withdrawals have been seen of the run that began at `started`.

    `time` is that of the last of those readings.
    """

    started: str = ""
    position: int = 0
    time: float = 0.0
    events: int = 0
    withdrawals: int = 0

    def is_in(self, run: Run) -> bool:
        """False once the file holds another run, or an older copy of this one."""
        if self.started != run.definition.started or self.position > run.size:
            return False
        last = [
            moment for chunk in pieces(run, max(0, self.position - 1), self.position) for moment in chunk.time.tolist()
        ]
        counted = (self.events, run.events_after), (self.withdrawals, run.withdrawals_after)
        return last in ([], [self.time]) and all(after(count - 1) for count, after in counted if count)

    def after(self, chunk: Chunk) -> "Place":
        return self._replace(position=int(chunk.position[-1]), time=float(chunk.time[-1]))


def pieces(run: Run, after: int, last: int, rows: int = CHUNK_ROWS) -> Iterator[Chunk]:
    """As `Run.between`, but the file is closed while the caller works, so that a slow one is never in a run's way."""
    for start in range(after, last, rows):
        for chunk in list(run.between(start, min(start + rows, last))):
            if not np.abs(chunk.time).max() < _LONGEST_RUN:
                raise InputError("the recording is damaged (a time after row {start:,} is absurd).", start=start)
            yield chunk


class LiveRecordingReader:
    """Watches a recording that another program may still be writing.

    After a `look`, `run` is the recording as it stood then, and `end` the place after all that it held.

    `generation` counts the runs that the file has held. `heard` is when the last reading came, by this computer's
    clock, since that of the one that records may be off.
    """

    run: Recording

    def __init__(self, path: Path) -> None:
        self.path, self.end, self.generation = path, Place(), 0
        self.heard = self._looked = self._opened = -math.inf  # the last is when its writer was first seen
        self._step = 0.0
        self._stamps: object = None
        self._look_again = math.inf

    @property
    def kind(self) -> str:
        """`monitor`, `sweep` or `lab`."""
        return procedure.kind if (procedure := self.run.definition.procedure) else "monitor"

    @property
    def state(self) -> State:
        since = self.run.running_since
        if since is None:
            return "stopped"
        patience = max(_MISSED_READINGS * self._step, _WIRING_PATIENCE if self.kind == "lab" else _LEAST_PATIENCE)
        return "live" if time.time() - max(self.heard, min(since, self._opened)) < patience else "quiet"

    def look(self) -> bool:
        """Whether the file may have changed. One that has not is not opened."""
        stamps, now = _stamps_of(self.path), time.time()
        changed = stamps != self._stamps
        if due := changed or time.monotonic() > self._look_again:
            self._take(self._open(), now)
            self._stamps, self._look_again = stamps, time.monotonic() + (_COARSEST_STAMP if changed else math.inf)
        self._looked = now
        return due

    def _open(self) -> Recording:
        if not self.generation:
            with file_errors("read", self.path):
                if not _has_the_header(self.path):
                    raise InputError(
                        "{path} is not a recording. `daq-uncert monitor --record` makes one.", path=self.path
                    )
        return Recording(self.path)

    def _take(self, run: Recording, now: float) -> None:
        origin, same = _origin_of(run, self.path), self.end.is_in(run)
        end = self.end if same else Place(run.definition.started)
        events, withdrawals = len(run.events_after(end.events)), len(run.withdrawals_after(end.withdrawals))
        latest = list(pieces(run, max(0, run.size - _LATEST_ROWS), run.size)) if run.size > end.position else []
        if not same:
            self.generation, self.heard, self._looked = self.generation + 1, -math.inf, -math.inf
        if not same or run.running_since != self.run.running_since:
            self._opened = now
        for chunk in latest:
            end, self.heard = end.after(chunk), min(now, max(self._looked, origin + float(chunk.time.max())))
            self._step = _usual_step(chunk)
        self.run = run
        self.end = end._replace(events=end.events + events, withdrawals=end.withdrawals + withdrawals)


def is_a_recording(path: Path) -> bool:
    """By its header alone."""
    with suppress(OSError):
        return _has_the_header(path)
    return False


def _has_the_header(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        header = file.read(100)
    return header.startswith(SQLITE_MAGIC) and int.from_bytes(header[_APPLICATION_ID_AT]) == APPLICATION_ID


def _stamps_of(path: Path) -> list[tuple[int, int, int]]:
    with file_errors("read", path):
        found = [path.stat()]
    with suppress(OSError):  # only a run that is open has a log
        found.append(Path(f"{path.resolve()}-wal").stat())
    return [(status.st_ino, status.st_size, status.st_mtime_ns) for status in found]


def _origin_of(run: Run, path: Path) -> float:
    try:
        return datetime.fromisoformat(run.definition.started).timestamp()
    except ValueError as error:
        raise InputError("{path}: the recording is damaged ({error}).", path=path, error=error) from None


def _usual_step(chunk: Chunk) -> float:
    """Between two readings of the fastest input."""
    steps = [float(np.median(np.diff(part.time))) for _, part in chunk.by_input() if len(part.time) > 1]
    return min(steps, default=0.0)
