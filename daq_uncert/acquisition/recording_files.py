"""What a monitor's recording and a procedure's have in common as they begin."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import daq_uncert
from daq_uncert.acquisition.clock import RunClock
from daq_uncert.recordings.locking import locked_file, locked_name
from daq_uncert.recordings.recorder import refuse_to_overwrite
from daq_uncert.recordings.run import Definition


@contextmanager
def claimed(path: Path, resume: bool) -> Iterator[bool]:
    """Keeps a second run away from the name. Says whether there is a recording under it to go on with."""
    with locked_name(path):
        if path.is_file():
            with locked_file(path, path.stat()):
                pass  # a file that is being recorded under another name is refused before anything reads it
        if not (begun := resume and is_begun(path)):
            refuse_to_overwrite(path)
        yield begun


def is_begun(path: Path) -> bool:
    """A crash in the first moment can leave an empty file, which is cleared away."""
    if path.is_file() and not path.stat().st_size:
        path.unlink()
    return path.exists()


def definition_of(setup: dict[str, Any], clock: RunClock, **more: Any) -> Definition:
    program = f"daq-uncert {daq_uncert.__version__}"
    known = {"program": program, "started": clock.started.isoformat(), "setup": setup, "channels": {}}
    return Definition.checked(known | more)
