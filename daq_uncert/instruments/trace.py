"""A log of every byte to and from the instruments, for a bug report."""

import threading
import time
from contextlib import suppress
from pathlib import Path

from daq_uncert.core.files import file_errors


class Trace:
    """A log of every byte that goes to or comes from the instruments."""

    def __init__(self, path: Path) -> None:
        with file_errors("write the trace", path):
            self._file = path.open("a", encoding="utf-8", buffering=1)
        self._lock = threading.Lock()
        self._start = time.perf_counter()

    def log(self, resource: str, direction: str, data: bytes) -> None:
        with self._lock, suppress(OSError):  # a failing trace must not end a measurement
            self._file.write(f"{time.perf_counter() - self._start:12.4f} {resource} {direction} {data!r}\n")

    def close(self) -> None:
        with suppress(OSError):
            self._file.close()
