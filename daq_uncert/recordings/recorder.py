"""Writing a recording. docs/recording.md describes the format."""

import json
import sqlite3
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from datetime import datetime
from itertools import chain, count
from pathlib import Path

from daq_uncert.errors import InputError
from daq_uncert.files.text import file_errors
from daq_uncert.instruments.reading import SUSPECT, WITHDRAWN, Event, Reading
from daq_uncert.recordings.database import APPLICATION_ID, BUSY_SECONDS, is_on_a_network
from daq_uncert.recordings.recording import Recording
from daq_uncert.recordings.run import FORMAT_VERSION, Definition, Take

_ROWS_AT_ONCE = 240  # older builds of SQLite take 999 parameters
_TABLES = (
    "definition (json TEXT NOT NULL)",
    "inputs (id INTEGER PRIMARY KEY, name TEXT NOT NULL)",
    "readings (input INTEGER NOT NULL, time REAL NOT NULL, value REAL, range REAL NOT NULL, status INTEGER NOT NULL)",
    "events (time REAL NOT NULL, source TEXT NOT NULL, kind TEXT NOT NULL, message TEXT NOT NULL)",
    "withdrawals (input INTEGER NOT NULL, first INTEGER NOT NULL, last INTEGER NOT NULL)",
    "running (since REAL NOT NULL)",
)
_PROCEDURE_TABLES = (
    "takes (number INTEGER PRIMARY KEY, step TEXT NOT NULL, outcome TEXT NOT NULL, json TEXT NOT NULL)",
    "stretches (take INTEGER NOT NULL, readings INTEGER NOT NULL, events INTEGER NOT NULL)",
)
_STANDING = f"input = ? AND status NOT IN ({WITHDRAWN}, {SUSPECT})"


def fresh_path() -> Path:
    """A name in the working folder that no file has."""
    stem = f"daq-uncert-{datetime.now():%Y%m%d-%H%M%S}"
    paths = (Path(f"{stem}{f'-{n}' * (n > 1)}.sqlite") for n in count(1))
    return next(path for path in paths if not path.exists())


def path_to_record(given: Path | None, unrecorded: bool, resume: bool) -> Path | None:
    """From the options --record, --no-record and --resume."""
    if unrecorded and given:
        raise InputError("give one of --record and --no-record.")
    if resume and not given:
        raise InputError("--resume needs --record FILE, the recording to go on in.")
    return None if unrecorded else given or fresh_path()


def refuse_to_overwrite(path: Path) -> None:
    if path.exists():
        raise InputError(f"{path} exists, and is never overwritten. Choose another name, or add --resume.")
    if not path.parent.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {path.parent}.")


class Recorder:
    """Once `append` or `withdraw` returns, the change survives a crash. With `earlier`, it goes on in that file."""

    def __init__(self, path: Path, definition: Definition, earlier: Recording | None = None) -> None:
        self.path, self._turn = path, threading.Lock()
        self._ids = dict(earlier.ids) if earlier else {}
        with file_errors("write to" if earlier else "create", path):
            path.open("r+b" if earlier else "xb").close()
        try:
            with self._writing():
                self._database = sqlite3.connect(
                    path, timeout=BUSY_SECONDS, check_same_thread=False, cached_statements=16
                )
                self._define(definition, earlier)
                self._database.commit()  # first, so that a crash leaves a recording or an empty file
                self._choose_journal()
        except InputError:
            self.close()
            if not earlier:
                path.unlink(missing_ok=True)
            raise

    def append(self, readings: Mapping[str, Sequence[Reading]], events: Sequence[Event]) -> None:
        with self._writing():
            for name, rows in readings.items():
                # Many rows a statement: sqlite3 gives up the interpreter lock at each one, and waits to get it back.
                for start in range(0, len(rows), _ROWS_AT_ONCE):
                    some = rows[start : start + _ROWS_AT_ONCE]
                    places = ",".join([f"({self._ids[name]},?,?,?,?)"] * len(some))
                    self._database.execute(f"INSERT INTO readings VALUES {places}", list(chain.from_iterable(some)))
            self._database.executemany("INSERT INTO events VALUES (?, ?, ?, ?)", events)

    def withdraw(self, name: str, how_many: int, status: int) -> None:
        """Give an input's last standing readings this status. They keep their values."""
        with self._writing():
            latest = f"SELECT rowid AS position FROM readings WHERE {_STANDING} ORDER BY rowid DESC LIMIT ?"
            query = f"SELECT min(position), max(position) FROM ({latest})"
            first, last = self._database.execute(query, [self._ids[name], how_many]).fetchone()
            self._withdraw(name, first, last, status)

    def take_back(self, name: str, position: int) -> None:
        with self._writing():
            self._withdraw(name, position, position, WITHDRAWN)

    def redefine(self, definition: Definition) -> None:
        with self._writing():
            self._store(definition)

    def keep(self, take: Take, from_here: bool = False) -> None:
        """Store a take, or its new state. With `from_here`, what is recorded next belongs to it."""
        rest = take.given()
        row = [rest.pop(column) for column in ("number", "step", "outcome")]
        with self._writing():
            self._add_inputs(take.definition)
            self._database.execute("INSERT OR REPLACE INTO takes VALUES (?, ?, ?, ?)", [*row, json.dumps(rest)])
            if from_here:
                sizes = ", ".join(f"(SELECT ifnull(max(rowid), 0) FROM {table})" for table in ("readings", "events"))
                self._database.execute(f"INSERT INTO stretches VALUES (?, {sizes})", [take.number])

    def close(self) -> None:
        with suppress(sqlite3.Error, AttributeError), closing(self._database):
            self._database.rollback()
            self._database.execute("DELETE FROM running")
            self._database.commit()
            self._database.execute("PRAGMA busy_timeout = 0")
            self._database.execute("PRAGMA journal_mode = DELETE")  # a finished file opens on read-only media

    def _choose_journal(self) -> None:
        """A write-ahead log needs memory shared with the readers, which a network drive cannot give."""
        local = not is_on_a_network(self.path.resolve())
        (mode,) = self._database.execute(f"PRAGMA journal_mode = {'WAL' if local else 'DELETE'}").fetchone()
        self._database.execute(f"PRAGMA synchronous = {'NORMAL' if mode == 'wal' else 'FULL'}")

    def _define(self, definition: Definition, earlier: Recording | None) -> None:
        """Also brings an earlier recording up to the present version."""
        execute = self._database.execute
        execute("BEGIN")
        execute(f"PRAGMA application_id = {APPLICATION_ID}")
        execute(f"PRAGMA user_version = {FORMAT_VERSION}")
        for table in _TABLES + _PROCEDURE_TABLES * bool(definition.procedure):
            execute(f"CREATE TABLE IF NOT EXISTS {table}")
        self._store(definition)
        execute("INSERT INTO running VALUES (?)", [time.time()])
        for take_back in earlier.withdrawals_after(0) if earlier and earlier.version == 1 else ():
            self._withdraw(*take_back, WITHDRAWN)

    def _store(self, definition: Definition) -> None:
        self._database.execute("DELETE FROM definition")
        self._database.execute("INSERT INTO definition VALUES (?)", [json.dumps(definition.given())])
        self._add_inputs(definition)

    def _add_inputs(self, definition: Definition) -> None:
        for name in definition.channels:
            self._ids.setdefault(name, len(self._ids) + 1)
        self._database.executemany("INSERT OR IGNORE INTO inputs (name, id) VALUES (?, ?)", self._ids.items())

    def _withdraw(self, name: str, first: int, last: int, status: int) -> None:
        rows = [first, last, self._ids[name]]
        self._database.execute(
            f"UPDATE readings SET status = {status} WHERE rowid BETWEEN ? AND ? AND {_STANDING}", rows
        )
        self._database.execute("INSERT INTO withdrawals (first, last, input) VALUES (?, ?, ?)", rows)

    @contextmanager
    def _writing(self) -> Iterator[None]:
        """One transaction. A procedure's thread and its collector's take turns."""
        with self._turn:
            try:
                yield
                self._database.commit()
            except sqlite3.Error as error:
                with suppress(sqlite3.Error, AttributeError):
                    self._database.rollback()
                busy = getattr(error, "sqlite_errorcode", 0) == sqlite3.SQLITE_BUSY
                cause = "Is another program holding it open?" if busy else "Is the disk full?"
                safe = "Every reading reported so far is in the recording."
                raise InputError(f"cannot write to {self.path}: {error}. {cause} {safe}") from None
            # Keeps the main file whole by itself, for whoever copies it after a crash. If the disk is too full
            # for that, the readings are still safe in the log beside it.
            with suppress(sqlite3.OperationalError):
                self._database.execute("PRAGMA wal_checkpoint(PASSIVE)")
