"""Keeping a second run away from a recording's name, and from its file."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from daq_uncert.core.errors import InputError
from daq_uncert.instruments.links.locks import InUseError, exclusive_use


@contextmanager
def locked_name(path: Path) -> Iterator[None]:
    """SQLite finds a file's log by its name, so two runs may not share a name even for two files."""
    with _locked(str(path.resolve()), path):
        yield


@contextmanager
def locked_file(path: Path, status: os.stat_result) -> Iterator[None]:
    """Keeps other runs out of the file, whatever name or link they reach it by.

    The lock is on a file elsewhere, named after this file's number. A lock on the recording itself would shut its
    readers out on Windows, and would clash with SQLite's own locks on macOS and on network drives.
    """
    if not status.st_ino:  # some network drives do not number their files
        yield
        return
    with _locked(f"file {status.st_dev} {status.st_ino}", path):
        yield


@contextmanager
def _locked(place: str, path: Path) -> Iterator[None]:
    with ExitStack() as lock:
        try:
            lock.enter_context(exclusive_use(place))
        except InUseError:
            raise InputError(
                "another daq-uncert is still recording to {path}. End that one first.", path=path
            ) from None
        yield
