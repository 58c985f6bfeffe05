"""What the tests of `view` and `publish` share: a recording that grows as a test tells it to."""

import os
import shutil
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from importlib.util import find_spec
from pathlib import Path

import pytest

from daq_uncert.core.readings import SUSPECT, Event, Reading
from daq_uncert.recordings.recorder import Recorder
from daq_uncert.recordings.recording import Recording
from tests.helpers import ROOT

NOON = datetime(2026, 3, 2, 12, tzinfo=UTC)
NOON_NS = 1_772_452_800 * 10**9
_MODEL = Recording(ROOT / "tests/fixtures/recording-2.sqlite").definition


def require(program=None, module=None):
    """.ci/run installs them, so there a missing one is a failure."""
    if (program and not shutil.which(program)) or (module and not find_spec(module)):
        reason = f"it needs {' and '.join(filter(None, (program, module)))}, which .ci/run installs"
        (pytest.fail if os.environ.get("DAQ_UNCERT_SERVERS") == "required" else pytest.skip)(reason)


class Writer(Recorder):
    def add(self, times, values, name="U"):
        self.append({name: [Reading(float(t), float(v), 10.0) for t, v in zip(times, values, strict=True)]}, [])

    def suspect(self, count, name="U"):
        self.withdraw(name, count, SUSPECT)

    def event(self, time, kind, message=""):
        self.append({}, [Event(time, "U", kind, message)])


@contextmanager
def writing(path="run.sqlite", names=("U",), started=NOON, count=None, keys=None, resume=False, **setup):
    """Each input has a meter of its own, on 10 V DC, good to 1 %. `keys` are the inputs', and `setup` the others."""
    channel = next(iter(_MODEL.channels.values()))
    channel = channel.model_copy(update={"settings": type(channel.settings)(function="dcv", range=10)})
    own = {"function": "dcv", "range": 10, "accuracy": "1%"} | (keys or {})
    setup |= {
        "timezone": "UTC",
        "instruments": {name: {"resource": f"COM{index + 1}"} for index, name in enumerate(names)},
        "inputs": {name: {"instrument": name} | own for name in names},
    }
    changes = {
        "setup": setup,
        "channels": dict.fromkeys(names, channel),
        "started": started.isoformat(),
        "count": count,
    }
    earlier = Recording(Path(path)) if resume else None
    with closing(Writer(Path(path), _MODEL.model_copy(update=changes), earlier)) as writer:
        yield writer
