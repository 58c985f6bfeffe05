"""One daq-uncert to an instrument, among all the users of a computer.

The system holds each lock for its process, so none outlives one that is killed.
"""

import hashlib
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from daq_uncert.instruments.failures import LinkError


class InUseError(LinkError):
    """Another daq-uncert holds the lock."""


def in_use() -> InUseError:
    return InUseError(
        "it is in use by another program: a daq-uncert has it open, perhaps under another name or for another user. "
        "End that one first."
    )


@contextmanager
def exclusive_use(place: str) -> Iterator[None]:
    import filelock

    path = _folder() / f"{hashlib.sha256(os.fsencode(place)).hexdigest()[:32]}.lock"
    lock = filelock.FileLock(path, mode=0o666, thread_local=False)
    try:
        with suppress(FileExistsError):
            path.parent.mkdir()
            path.parent.chmod(0o1777)
        lock.acquire(blocking=False)
    except filelock.Timeout:
        raise in_use() from None
    except OSError:
        pass  # a computer with nowhere to keep locks can still measure
    try:
        yield
    finally:
        lock.release()


def _folder() -> Path:
    """The temporary folder is each user's own on Windows and macOS, and wherever TMPDIR is set."""
    common = os.environ.get("PUBLIC", tempfile.gettempdir()) if os.name == "nt" else "/tmp"
    return Path(common, "daq-uncert-locks")
