"""Writing a file whole or not at all."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from daq_uncert.core.errors import InputError
from daq_uncert.core.files import file_errors
from daq_uncert.core.messages import option


def choose_target(named: Path | None, source: Path, suffixes: Sequence[str]) -> Path:
    """The file to write. Only one that the user named may be replaced, and never the source."""
    if named is None and not source.name:
        raise InputError("{source} is a folder. Name a file.", source=source)
    target = named or source.with_suffix(suffixes[0])
    if target.suffix.lower() not in suffixes:
        raise InputError(
            "{out} must end in {names}, and {target} does not.",
            out=option("out"),
            names=" or ".join(suffixes),
            target=target,
        )
    with file_errors("write", target):
        if target.exists() and (named is None or (source.exists() and target.samefile(source))):
            raise InputError("{target} exists. Name another file with {out}.", out=option("out"), target=target)
    return target


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft to write, which takes the place of `path` only once it is complete."""
    draft = path.with_name(f".{path.name[:50]}.{os.getpid()}.part")  # short enough for any name that is allowed
    with file_errors("write", path):
        try:
            yield draft
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
