"""Choosing a recording's name: by default, and when its file has gone during the run."""

import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import datetime
from itertools import count
from pathlib import Path

from daq_uncert.core.errors import InputError
from daq_uncert.instruments.links.locks import InUseError, exclusive_use

SIDE_FILES = ("-wal", "-shm", "-journal")  # what SQLite adds to a recording's name


@contextmanager
def path_to_record(given: Path | None, unrecorded: bool, resume: bool) -> Iterator[Path | None]:
    """From the options --record, --no-record and --resume. A default name is reserved for the length of the block."""
    if unrecorded and given:
        raise InputError("give one of --record and --no-record.")
    if resume and not given:
        raise InputError("--resume needs --record FILE, the recording to go on in.")
    if given or unrecorded:
        yield given
        return
    with ExitStack() as reservation:
        for path in _numbered(Path(), f"daq-uncert-{datetime.now():%Y%m%d-%H%M%S}"):
            with suppress(InUseError):
                reservation.enter_context(exclusive_use(f"default name {path.resolve()}"))
                if not path.exists():
                    break
        yield path


def rescue_paths(path: Path) -> Iterator[Path]:
    """Free names for a recording whose file has gone: in its own folder, the working, the home and a temporary one."""
    folder_finders: list[Callable[[], Path | str]] = [lambda: path.parent, Path.cwd, Path.home, tempfile.gettempdir]
    for find_folder in folder_finders:
        try:
            folder = Path(find_folder())
        except (OSError, RuntimeError):  # the working folder was removed too, or the user has no home
            continue
        yield next(name for name in _numbered(folder, f"{path.stem}-rescued") if is_free(name))


def is_free(path: Path) -> bool:
    return not any(os.path.lexists(f"{path}{ending}") for ending in ("", *SIDE_FILES))


def _numbered(folder: Path, stem: str) -> Iterator[Path]:
    yield folder / f"{stem}.sqlite"
    for number in count(2):
        yield folder / f"{stem}-{number}.sqlite"
