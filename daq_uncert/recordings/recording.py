"""The recording: one SQLite file. docs/recording.md describes the format."""

import json
import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from datetime import datetime
from itertools import chain, count
from pathlib import Path

from daq_uncert.errors import InputError, located
from daq_uncert.files.text import file_errors
from daq_uncert.instruments.reading import Event, Reading
from daq_uncert.recordings.run import FORMAT_VERSION, Definition, Run

SQLITE_MAGIC = b"SQLite format 3\x00"
_APPLICATION_ID = int.from_bytes(b"DAQU")
_ROWS_AT_ONCE = 240  # older builds of SQLite take 999 parameters
_SCHEMA = f"""
PRAGMA journal_mode = WAL;
PRAGMA synchronous = NORMAL;
BEGIN;
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};
CREATE TABLE definition (json TEXT NOT NULL);
CREATE TABLE inputs (id INTEGER PRIMARY KEY, name TEXT NOT NULL);
CREATE TABLE readings (
    input INTEGER NOT NULL, time REAL NOT NULL, value REAL, range REAL NOT NULL, status INTEGER NOT NULL
);
CREATE TABLE events (time REAL NOT NULL, source TEXT NOT NULL, kind TEXT NOT NULL, message TEXT NOT NULL);
"""


def fresh_path() -> Path:
    """A name in the working folder that no file has."""
    stem = f"daq-uncert-{datetime.now():%Y%m%d-%H%M%S}"
    paths = (Path(f"{stem}{f'-{n}' * (n > 1)}.sqlite") for n in count(1))
    return next(path for path in paths if not path.exists())


def refuse_to_overwrite(path: Path) -> None:
    if path.exists():
        raise InputError(f"{path} exists, and is never overwritten. Choose another name.")
    if not path.parent.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {path.parent}.")


class Recorder:
    """Once `append` returns, the readings survive a crash."""

    def __init__(self, path: Path, definition: Definition) -> None:
        self.path = path
        self._ids = {name: index for index, name in enumerate(definition.channels, 1)}
        with file_errors("create", path):
            path.touch(exist_ok=False)
        try:
            with self._writing():
                self._database = sqlite3.connect(path, check_same_thread=False, cached_statements=16)
                self._database.executescript(_SCHEMA)
                self._database.execute("INSERT INTO definition VALUES (?)", [json.dumps(definition.given())])
                self._database.executemany("INSERT INTO inputs (name, id) VALUES (?, ?)", self._ids.items())
                self._commit()
        except InputError:
            self.close()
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
            self._commit()

    def close(self) -> None:
        with suppress(sqlite3.Error, AttributeError), closing(self._database):
            self._database.rollback()
            self._database.execute("PRAGMA busy_timeout = 0")
            self._database.execute("PRAGMA journal_mode = DELETE")  # a finished file opens on read-only media

    def _commit(self) -> None:
        self._database.commit()
        # Keeps the main file whole by itself, for whoever copies it after a crash. If the disk is too full
        # for that, the readings are still safe in the log beside it.
        with suppress(sqlite3.OperationalError):
            self._database.execute("PRAGMA wal_checkpoint(PASSIVE)")

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            raise InputError(
                f"cannot write to {self.path}: {error}. Is the disk full? "
                "Every reading reported so far is in the recording."
            ) from None


def read_recording(path: Path) -> Run:
    """A recording as it stands now, even while it is being written."""
    with _reading(path) as database:
        (owner,), (version,) = (database.execute(f"PRAGMA {p}").fetchone() for p in ("application_id", "user_version"))
        if owner != _APPLICATION_ID:
            raise InputError("this is a database, but not a daq-uncert recording.")
        check_version(version)
        definition = Definition.checked(json.loads(database.execute("SELECT json FROM definition").fetchone()[0]))
        names = dict(database.execute("SELECT id, name FROM inputs"))
        (last,) = database.execute("SELECT max(rowid) FROM readings").fetchone()
        events = [Event(*row) for row in database.execute("SELECT * FROM events ORDER BY rowid")]

    def readings() -> Iterator[tuple[str, Reading]]:
        with _reading(path) as database:
            for row in database.execute("SELECT * FROM readings WHERE rowid <= ? ORDER BY rowid", [last]):
                yield names[row[0]], Reading(*row[1:])

    return Run(definition, events, last or 0, readings)


def check_version(version: int) -> None:
    if version > FORMAT_VERSION:
        raise InputError(f"its format version is {version}, newer than this program's. Upgrade daq-uncert.")


@contextmanager
def _reading(path: Path) -> Iterator[sqlite3.Connection]:
    with located(path):
        try:
            uri = f"{path.resolve().as_uri()}?mode=ro"
            with closing(sqlite3.connect(uri, uri=True, check_same_thread=False)) as database:
                yield database
        except (sqlite3.Error, json.JSONDecodeError, TypeError, KeyError) as error:
            raise InputError(f"the recording is damaged or cannot be opened ({error}).") from None
