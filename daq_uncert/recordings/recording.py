"""Reading a recording: one SQLite file. docs/recording.md describes the format."""

import json
import sqlite3
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import chain
from pathlib import Path

import numpy as np

from daq_uncert.core.errors import InputError
from daq_uncert.core.readings import STATUS_NAMES, VALID, WITHDRAWN, Event, Integers, Reading
from daq_uncert.metrology.distributions import Array
from daq_uncert.recordings.database import APPLICATION_ID, ReadOnlyDatabase
from daq_uncert.recordings.run import (
    CHUNK_ROWS,
    FORMAT_VERSION,
    Chunk,
    Definition,
    Run,
    StepAttempt,
    Stretch,
    Withdrawal,
)

SQLITE_MAGIC = b"SQLite format 3\x00"
_STRETCH = "FROM readings WHERE rowid > ? AND rowid <= ?"


class Recording(Run):
    """A recording as it stands now, even while it is being written. Opening costs the same at any length."""

    def __init__(self, path: Path) -> None:
        self._file = ReadOnlyDatabase(path)
        with self._file.connection() as database:
            database.execute("BEGIN")
            self.version = _version_of(database)
            definition = Definition.checked(json.loads(database.execute("SELECT json FROM definition").fetchone()[0]))
            size, self._events = (_last_row(database, table) for table in ("readings", "events"))
            super().__init__(definition, size)
            self.ids: dict[str, int] = dict(database.execute("SELECT name, id FROM inputs ORDER BY id"))
            self._attempts: list[tuple[int, str, str, str]] = []
            if definition.procedure:
                self.names = list(self.ids)
                self._attempts = database.execute("SELECT * FROM takes ORDER BY number").fetchall()
                self.stretches = [Stretch(*row) for row in database.execute("SELECT * FROM stretches ORDER BY rowid")]
            self._indexes = {self.ids[name]: index for index, name in enumerate(self.names)}
            self._withdrawals = _last_row(database, "withdrawals") if self.version > 1 else 0
            self._withdrawals_of_version_1 = self._marked_withdrawals(database) if self.version == 1 else []
            self.running_since = _running_since(database)

    @property
    def attempts(self) -> list[StepAttempt]:
        return self._checked_attempts

    @cached_property
    def _checked_attempts(self) -> list[StepAttempt]:
        with self._file.connection():  # for its wording of damage
            return [
                StepAttempt.checked(json.loads(rest) | {"number": number, "step": step, "outcome": outcome})
                for number, step, outcome, rest in self._attempts
            ]

    def chunks(self, after: int = 0) -> Iterator[Chunk]:
        return self.between(after, self.size)

    def between(self, after: int, last: int) -> Iterator[Chunk]:
        with self._file.connection() as database:
            for start in range(after, last, CHUNK_ROWS):
                if chunk := self._chunk(database, start, min(start + CHUNK_ROWS, last)):
                    yield chunk

    def as_recorded(self, name: str, after: int, last: int) -> list[Reading]:
        """For showing what was rejected: here a withdrawn reading keeps its value."""
        with self._file.connection() as database:
            query = f"SELECT time, value, range, status {_STRETCH} AND input = ? ORDER BY rowid"
            return [Reading(*row) for row in database.execute(query, [after, last, self.ids[name]])]

    def events_after(self, count: int) -> list[Event]:
        with self._file.connection() as database:
            query = "SELECT * FROM events WHERE rowid > ? AND rowid <= ? ORDER BY rowid"
            return [Event(*row) for row in database.execute(query, [count, self._events])]

    def withdrawals_after(self, count: int) -> list[Withdrawal]:
        if not self._withdrawals:
            return self._withdrawals_of_version_1[count:]
        with self._file.connection() as database:
            query = "SELECT input, first, last FROM withdrawals WHERE rowid > ? AND rowid <= ? ORDER BY rowid"
            rows = database.execute(query, [count, self._withdrawals])
            return [Withdrawal(self.names[self._indexes[id_]], first, last) for id_, first, last in rows]

    def _chunk(self, database: sqlite3.Connection, *stretch: int) -> Chunk | None:
        time, value = _columns(database, "time, value", stretch)
        if not len(time):
            return None
        position = np.arange(*stretch) + 1
        if len(time) < len(position):  # somebody has deleted rows
            position = _columns(database, "rowid", stretch)[0].astype(np.int64)
        index, range_, status = np.empty_like(position), np.empty_like(time), np.empty_like(position)
        for id_, its_range, its_status, positions in _kinds_of_row(database, stretch):
            rows = slice(None) if positions is None else position.searchsorted(positions)
            index[rows], range_[rows], status[rows] = self._indexes[id_], its_range, its_status
        status[np.isin(position, [withdrawal.first for withdrawal in self._withdrawals_of_version_1])] = WITHDRAWN
        if not np.isfinite(value[status == VALID]).all() or not 0 <= status.min() <= status.max() < len(STATUS_NAMES):
            raise ValueError(f"one of the rows {position[0]} to {position[-1]} is no reading")
        value[status != VALID] = np.nan
        return Chunk(position, index, time, value, range_, status)

    def _marked_withdrawals(self, database: sqlite3.Connection) -> list[Withdrawal]:
        """Version 1 left a typed reading as it was, and marked its taking back by a further row."""
        found = []
        for name in (name for name, channel in self.definition.channels.items() if not channel.resource):
            standing: list[int] = []
            for position, status in database.execute(
                "SELECT rowid, status FROM readings WHERE input = ? ORDER BY rowid", [self.ids[name]]
            ):
                if status != WITHDRAWN:
                    standing.append(position)
                elif standing:
                    found.append((position, Withdrawal(name, standing[-1], standing.pop())))
        return [withdrawal for _, withdrawal in sorted(found)]


def read_recording(path: Path) -> Run:
    return Recording(path)


def check_version(version: int) -> None:
    if version > FORMAT_VERSION:
        raise InputError(
            "its format version is {version}, newer than this program's. Upgrade daq-uncert.", version=version
        )


def _version_of(database: sqlite3.Connection) -> int:
    (owner,), (version,) = (database.execute(f"PRAGMA {p}").fetchone() for p in ("application_id", "user_version"))
    if owner != APPLICATION_ID:
        raise InputError("this is a database, but not a daq-uncert recording.")
    check_version(version)
    return int(version)


def _running_since(database: sqlite3.Connection) -> float | None:
    """When the program began that has yet to close the file, as a Unix time. Older files show only whether one has."""
    if database.execute("SELECT 1 FROM sqlite_master WHERE name = 'running'").fetchone():
        since: float | None = database.execute("SELECT max(since) FROM running").fetchone()[0]
        return since
    return 0.0 if database.execute("PRAGMA journal_mode").fetchone() == ("wal",) else None


def _last_row(database: sqlite3.Connection, table: str) -> int:
    return database.execute(f"SELECT max(rowid) FROM {table}").fetchone()[0] or 0


def _columns(database: sqlite3.Connection, names: str, stretch: Sequence[int]) -> Array:
    """NULL becomes NaN."""
    rows = database.execute(f"SELECT {names} {_STRETCH} ORDER BY rowid", stretch)
    return np.fromiter(chain.from_iterable(rows), float).reshape(-1, len(rows.description)).T.copy()


def _kinds_of_row(
    database: sqlite3.Connection, stretch: Sequence[int]
) -> Iterator[tuple[int, float, int, Integers | None]]:
    """Each input, range and status with its positions, after a first kind that stands for all the other rows.

    A cell costs most on its way into Python, and these three columns seldom change.
    """
    id_, range_ = database.execute(f"SELECT input, range {_STRETCH} LIMIT 1", stretch).fetchone()
    yield id_, range_, VALID, None
    others = f"{_STRETCH} AND (input != ? OR range != ? OR status) GROUP BY 1, 2, 3"
    for row in database.execute(f"SELECT input, range, status, group_concat(rowid) {others}", [*stretch, id_, range_]):
        yield row[0], row[1], row[2], np.fromstring(row[3], np.int64, sep=",")
