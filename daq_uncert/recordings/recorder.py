"""Writing a recording. docs/recording.md describes the format."""

import json
import logging
import sqlite3
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np

from daq_uncert.core.errors import InputError
from daq_uncert.core.files import file_errors, printable
from daq_uncert.core.messages import Message, option
from daq_uncert.core.readings import SUSPECT, WITHDRAWN, Event, Reading, Readings
from daq_uncert.recordings.database import APPLICATION_ID, is_on_a_network
from daq_uncert.recordings.held_file import HeldFile
from daq_uncert.recordings.naming import is_free, rescue_paths
from daq_uncert.recordings.recording import Recording
from daq_uncert.recordings.run import FORMAT_VERSION, Definition, StepAttempt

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
_WATCH_SECONDS = 0.2
_SETTLING_SECONDS = 0.2  # for whatever removed the file to finish with its folder
_OTHER_FORMATS = {
    *(".csv", ".tsv", ".txt", ".log", ".json", ".jsonl", ".xml", ".toml", ".yaml", ".yml"),
    *(".xlsx", ".xlsm", ".xls", ".ods", ".html", ".htm", ".pdf", ".md", ".tex", ".docx", ".png", ".svg"),
    *(".h5", ".hdf5", ".mat", ".npy", ".npz", ".parquet", ".tdms", ".zip", ".gz"),
}

_log = logging.getLogger("daq_uncert")


def refuse_to_overwrite(path: Path) -> None:
    """A recording that is yet to be made needs a free name, which does not promise another format."""
    if path.exists():
        raise InputError(
            "{path} exists, and is never overwritten. Choose another name, or add {resume}.",
            resume=option("resume", True),
            path=path,
        )
    if path.suffix.lower() in _OTHER_FORMATS:
        better = path.with_suffix(".sqlite")
        raise InputError(
            "cannot record to {path}: a recording is an SQLite file, not a {suffix} file. Record to "
            "{better}. From that, `daq-uncert export` writes CSV or xlsx, and `daq-uncert report` writes "
            "HTML.",
            path=path,
            suffix=path.suffix,
            better=better,
        )
    if not path.parent.is_dir():
        raise InputError("cannot write {path}: there is no folder {parent}.", path=path, parent=path.parent)


class Recorder:
    """Writes one recording. Once `append` or `withdraw` returns, the change survives a crash.

    With `earlier`, it goes on in that file. If the file is deleted, renamed or replaced, the recording is rescued: all
    of it is copied to a new file, where it goes on, and the log says where. `on_rescue` is called if that file has
    another name. With `keep_name`, it has the old name if nothing else has taken that.
    """

    def __init__(
        self,
        path: Path,
        definition: Definition,
        earlier: Recording | None = None,
        on_rescue: Callable[[], None] | None = None,
        keep_name: bool = False,
    ) -> None:
        self.rescues = 0
        self.loss: str | None = None  # why the recording is no more, if it could not be rescued
        self._on_rescue, self._keep_name = on_rescue, keep_name
        self._turn, self._closed = threading.RLock(), threading.Event()
        self._ids = dict(earlier.ids) if earlier else {}
        self._renamed: list[HeldFile] = []
        with file_errors("write to" if earlier else "create", path):
            self._file = HeldFile(path, new=not earlier)
        self._first_path = self._file.absolute
        try:
            with self._writing():
                self._define(definition, earlier)
                self._database.commit()  # first, so that a crash leaves a recording or an empty file
                _choose_journal(self._file)
        except InputError:
            self.close()
            if not earlier:
                path.unlink(missing_ok=True)
            raise
        threading.Thread(target=self._watch, name="recording", daemon=True).start()

    @property
    def path(self) -> Path:
        """Where the recording is now. If its file has just gone, the recording is rescued first."""
        self._keep_safe()
        return self._file.path

    @property
    def absolute_path(self) -> Path:
        self._keep_safe()
        return self._file.absolute

    @property
    def surviving_path(self) -> Path | None:
        """The file to send the user to, which is none if the recording was lost."""
        path = self.path
        return None if self.loss else path

    @property
    def _database(self) -> sqlite3.Connection:
        return self._file.database

    def append(self, readings: Mapping[str, Iterable[Reading]], events: Sequence[Event]) -> None:
        with self._writing():
            for name, block in readings.items():
                self._insert(name, Readings.of(block))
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

    def keep(self, attempt: StepAttempt, from_here: bool = False) -> None:
        """Store an attempt, or its new state. With `from_here`, what is recorded next belongs to it."""
        rest = attempt.given()
        row = [rest.pop(column) for column in ("number", "step", "outcome")]
        with self._writing():
            self._add_inputs(attempt.definition)
            self._database.execute("INSERT OR REPLACE INTO takes VALUES (?, ?, ?, ?)", [*row, json.dumps(rest)])
            if from_here:
                sizes = ", ".join(f"(SELECT ifnull(max(rowid), 0) FROM {table})" for table in ("readings", "events"))
                self._database.execute(f"INSERT INTO stretches VALUES (?, {sizes})", [attempt.number])

    def close(self) -> None:
        with self._turn:
            self._keep_safe()
            self._closed.set()
            if not self.loss:
                with suppress(sqlite3.Error):
                    self._database.rollback()
                    self._database.execute("DELETE FROM running")
                    self._database.commit()
                    self._database.execute("PRAGMA busy_timeout = 0")
                    self._database.execute("PRAGMA journal_mode = DELETE")  # a finished file opens on read-only media
            for file in (self._file, *self._renamed):
                file.close()

    def _watch(self) -> None:
        """Readings may be hours apart, and a file that has no name is lost when the process ends."""
        while not self._closed.wait(_WATCH_SECONDS):
            self._keep_safe()

    def _keep_safe(self) -> None:
        with self._turn:
            if self._closed.is_set() or self.loss:
                return
            if self._file.was_overwritten():
                self._give_up(Message("another program has overwritten it"))
            elif self._file.has_gone:
                time.sleep(_SETTLING_SECONDS)
                if self._file.has_gone:
                    self._rescue()

    def _rescue(self) -> None:
        old = self._file
        with suppress(sqlite3.Error):  # so that a file that was only renamed is whole without its log
            old.database.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchall()
        old.remove_side_files()
        for path in self._rescue_paths():
            with suppress(OSError, sqlite3.Error, InputError):
                self._file = _copy_of(old, path)
                break
        else:
            self._give_up(Message("it has gone, and no copy of it could be saved"))
            return
        self.rescues += 1
        message = Message(
            "{path} was deleted, renamed or replaced during the run. Everything recorded so far has been "
            "saved in {copy}, and the recording goes on there.",
            path=old.path,
            copy=self._file.path,
        )
        _log.warning(printable(message), extra={"recording": self._file.path})
        if old.has_a_name:
            self._renamed.append(old)  # it stays locked, or a second run would go on with the same readings
        else:
            old.close()
        if self._on_rescue and self._file.absolute != old.absolute:
            self._on_rescue()

    def _rescue_paths(self) -> Iterator[Path]:
        if self._keep_name and is_free(self._first_path):
            with suppress(OSError):
                self._first_path.parent.mkdir(parents=True, exist_ok=True)
            yield self._first_path
        yield from rescue_paths(self._first_path)

    def _give_up(self, reason: str) -> None:
        self._file.remove_side_files()
        self.loss = Message(
            "the recording {path} is lost: {reason}. Start the run again, with another file.",
            path=self._file.path,
            reason=reason,
        )

    def _define(self, definition: Definition, earlier: Recording | None) -> None:
        """Also brings an earlier recording up to the present version."""
        execute = self._database.execute
        execute("BEGIN")
        execute(f"PRAGMA application_id = {APPLICATION_ID}")
        execute(f"PRAGMA user_version = {FORMAT_VERSION}")
        tables = _TABLES + _PROCEDURE_TABLES if definition.procedure else _TABLES
        for table in tables:
            execute(f"CREATE TABLE IF NOT EXISTS {table}")
        self._store(definition)
        execute("INSERT INTO running VALUES (?)", [time.time()])
        if earlier and earlier.version == 1:
            for withdrawal in earlier.withdrawals_after(0):
                self._withdraw(*withdrawal, WITHDRAWN)

    def _store(self, definition: Definition) -> None:
        self._database.execute("DELETE FROM definition")
        self._database.execute("INSERT INTO definition VALUES (?)", [json.dumps(definition.given())])
        self._add_inputs(definition)

    def _add_inputs(self, definition: Definition) -> None:
        for name in definition.channels:
            self._ids.setdefault(name, len(self._ids) + 1)
        self._database.executemany("INSERT OR IGNORE INTO inputs (name, id) VALUES (?, ?)", self._ids.items())

    def _insert(self, name: str, readings: Readings) -> None:
        """Many rows a statement, since sqlite3 gives up the interpreter lock at each. SQLite stores NaN as NULL."""
        for start in range(0, len(readings), _ROWS_AT_ONCE):
            some = readings.where(slice(start, start + _ROWS_AT_ONCE))
            cells = np.column_stack([some.time, some.value, some.range, some.status]).ravel().tolist()
            places = ",".join([f"({self._ids[name]},?,?,?,?)"] * len(some))
            self._database.execute(f"INSERT INTO readings VALUES {places}", cells)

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
            self._keep_safe()
            if self.loss:
                raise InputError(self.loss)
            try:
                yield
                self._database.commit()
            except sqlite3.Error as error:
                with suppress(sqlite3.Error):
                    self._database.rollback()
                busy = getattr(error, "sqlite_errorcode", 0) == sqlite3.SQLITE_BUSY
                cause = Message("Is another program holding it open?") if busy else Message("Is the disk full?")
                safe = Message("Every reading reported so far is in the recording.")
                raise InputError(
                    "cannot write to {path}: {error}. {cause} {safe}",
                    path=self._file.path,
                    error=error,
                    cause=cause,
                    safe=safe,
                ) from None
            # Keeps the main file whole by itself, for whoever copies it after a crash. If the disk is too full
            # for that, the readings are still safe in the log beside it.
            with suppress(sqlite3.OperationalError):
                self._database.execute("PRAGMA wal_checkpoint(PASSIVE)")
            self._keep_safe()


def _choose_journal(file: HeldFile) -> None:
    """A write-ahead log needs memory shared with the readers, which a network drive cannot give."""
    local = not is_on_a_network(file.absolute.resolve())
    (mode,) = file.database.execute(f"PRAGMA journal_mode = {'WAL' if local else 'DELETE'}").fetchone()
    file.database.execute(f"PRAGMA synchronous = {'NORMAL' if mode == 'wal' else 'FULL'}")
    file.note_side_files()


def _copy_of(file: HeldFile, path: Path) -> HeldFile:
    """A file that is open can still be read, even when it has no name."""
    copy = HeldFile(path, new=True)
    try:
        file.database.backup(copy.database)
        _choose_journal(copy)
    except sqlite3.Error:
        copy.close()
        path.unlink(missing_ok=True)
        raise
    return copy
