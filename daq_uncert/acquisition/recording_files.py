"""What a monitor's recording and a procedure's have in common as they begin."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import daq_uncert
from daq_uncert.acquisition.clock import RunClock
from daq_uncert.errors import InputError
from daq_uncert.instruments.failures import LinkError
from daq_uncert.instruments.links.locks import exclusive_use
from daq_uncert.recordings.recorder import refuse_to_overwrite
from daq_uncert.recordings.run import Definition


@contextmanager
def claimed(path: Path, resume: bool) -> Iterator[bool]:
    """Keeps a second run out of the file. Says whether there is a recording in it to go on with."""
    with ExitStack() as claim:
        try:
            claim.enter_context(exclusive_use(str(path.resolve())))
        except LinkError:
            raise InputError(f"another daq-uncert is still recording to {path}. End that one first.") from None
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
