"""The file that a recorder writes, which stays open and locked whatever becomes of its name."""

import os
import sqlite3
from contextlib import ExitStack, closing, suppress
from pathlib import Path

from daq_uncert.recordings.database import BUSY_SECONDS
from daq_uncert.recordings.locking import locked_file
from daq_uncert.recordings.naming import SIDE_FILES


class HeldFile:
    """An SQLite file that is open for writing, and can tell whether its name still leads to it.

    A `new` one must not exist yet. `path` is the name as the user gave it.
    """

    def __init__(self, path: Path, new: bool) -> None:
        self.path, self.absolute = path, path.absolute()
        self._real_path = path.resolve()
        self._side_files: dict[Path, os.stat_result] = {}
        self._size = 0
        with ExitStack() as stack:
            # Closing any descriptor of a file drops SQLite's locks on it. So the file is not opened here unless the
            # lock is ours, and this descriptor is closed after the database.
            if not new:
                stack.enter_context(locked_file(path, path.stat()))
            self._descriptor = stack.enter_context(path.open("xb" if new else "r+b")).fileno()
            if new:
                stack.enter_context(locked_file(path, self._status))
            database = sqlite3.connect(path, timeout=BUSY_SECONDS, check_same_thread=False, cached_statements=16)
            self.database = stack.enter_context(closing(database))
            self._cleanup = stack.pop_all()

    @property
    def has_gone(self) -> bool:
        """Whether it was deleted, renamed or replaced, by itself or with its folder."""
        try:
            return not all(os.path.samestat(path.stat(), self._status) for path in {self.absolute, self._real_path})
        except (FileNotFoundError, NotADirectoryError):
            return True
        except OSError:  # a folder that may no longer be entered still holds the file
            return False

    @property
    def has_a_name(self) -> bool:
        return self._status.st_nlink > 0

    def was_overwritten(self) -> bool:
        """Whether it has shrunk since this was last asked, which a recording never does by itself."""
        before = self._size
        with suppress(OSError):  # on a drive that has failed, the next write says so
            self._size = self._status.st_size
        return self._size < before

    def note_side_files(self) -> None:
        """Once the journal is chosen, learn which files beside this one are its own."""
        self.database.execute("SELECT count(*) FROM sqlite_master").fetchall()  # which opens the log
        for ending in SIDE_FILES:
            side_file = Path(f"{self._real_path}{ending}")
            with suppress(OSError):
                self._side_files[side_file] = side_file.stat()

    def remove_side_files(self) -> None:
        """Remove the log from beside the old name, where SQLite would apply it to any other file of that name."""
        for side_file, status in self._side_files.items():
            with suppress(OSError):
                if os.path.samestat(side_file.stat(), status):
                    side_file.unlink()

    def close(self) -> None:
        with suppress(sqlite3.Error, OSError):
            self._cleanup.close()

    @property
    def _status(self) -> os.stat_result:
        return os.fstat(self._descriptor)
