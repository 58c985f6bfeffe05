"""Which recordings are served. A request can only name one of these, and never a path."""

import os
import re
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path

from daq_uncert.core.files import file_errors, printable
from daq_uncert.recordings.live_reader import LiveRecordingReader, is_a_recording
from daq_uncert.web.bench import Bench

_DEPTH = 2  # of the folders within the folder, as in bench-3/lab-results
_RESCAN_SECONDS = 1.0
_MOST_READERS = 64  # most of them only wait their turn


class Benches:
    """One recording, or those of a folder as they come and go."""

    def __init__(self, path: Path) -> None:
        with file_errors("read", path):
            self.path, self.is_folder = path, path.is_dir()
            if self.is_folder:
                os.scandir(path).close()
        self._found: dict[str, Bench] = {}
        self._turn, self._scan_at = threading.Lock(), 0.0
        self._readers = ThreadPoolExecutor(_MOST_READERS, "reader")
        self._refreshes: dict[Bench, Future[None]] = {}
        if not self.is_folder:
            LiveRecordingReader(path).look()
            self._found[path.name] = Bench(path, _readable(path.name))

    def all(self) -> list[Bench]:
        with self._turn:
            if self.is_folder and time.monotonic() >= self._scan_at:
                self._scan()
            return list(self._found.values())

    def named(self, name: str | None) -> Bench | None:
        return next((bench for bench in self.all() if bench.name == name or not self.is_folder), None)

    def refresh(self, benches: list[Bench], seconds: float | None = None) -> None:
        """Waits no longer than `seconds`, so that one long recording does not hold up the others' tiles."""
        with self._turn:
            self._refreshes = {bench: refresh for bench, refresh in self._refreshes.items() if not refresh.done()}
            for bench in (bench for bench in benches if bench not in self._refreshes):
                self._refreshes[bench] = self._readers.submit(bench.refresh)
            pending = [self._refreshes[bench] for bench in benches]
        wait(pending, seconds)

    def close(self) -> None:
        self._readers.shutdown(wait=False, cancel_futures=True)

    def _scan(self) -> None:
        """A file stays a bench once it has been one, so that damage shows on its tile."""
        files = {_readable(file.relative_to(self.path).as_posix()): file for file in _files_in(self.path, _DEPTH)}
        self._found = {
            name: self._found.get(name) or Bench(files[name], name)
            for name in sorted(files, key=_natural_order)
            if name in self._found or is_a_recording(files[name])
        }
        self._scan_at = time.monotonic() + _RESCAN_SECONDS


def _files_in(folder: Path, depth: int) -> Iterator[Path]:
    """Links are not followed, since they may lead out of the folder."""
    with suppress(OSError):
        for entry in list(os.scandir(folder)):
            if entry.name.startswith(".") or entry.name.endswith(("-wal", "-shm", "-journal")):
                continue
            if entry.is_file(follow_symlinks=False):
                yield Path(entry.path)
            elif depth and entry.is_dir(follow_symlinks=False):
                yield from _files_in(Path(entry.path), depth - 1)


def _readable(name: str) -> str:
    return printable(name.encode(errors="backslashreplace").decode())


def _natural_order(name: str) -> list[str]:
    """
    >>> sorted(["bench10", "Bench9"], key=_natural_order)
    ['Bench9', 'bench10']
    """
    return [part.zfill(20) if part.isdecimal() else part for part in re.split(r"(\d+)", name.lower())]
