import gc
import os
import signal
from pathlib import Path

import pytest
from hypothesis import settings

from daq_uncert.simulator.pytest_plugin import simulated_bench  # noqa: F401  (with or without its entry point)

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


def pytest_collection_finish():
    """A full collection of all that is imported by now would stall an instrument's thread for longer than a timeout."""
    gc.freeze()


@pytest.fixture(scope="session")
def reference():
    folder = os.environ.get("DAQ_UNCERT_REFERENCE")
    if not folder:
        pytest.skip("DAQ_UNCERT_REFERENCE does not name the folder of reference data")
    return Path(folder).resolve()


@pytest.fixture(autouse=True)
def _work_in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session", autouse=True)
def _let_commands_receive_signals():
    """Under `nohup` or `&`, a command would inherit ignored signals and obey that. A handler is not inherited."""
    for name in ("SIGINT", "SIGQUIT", "SIGHUP"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) == signal.SIG_IGN:
            signal.signal(getattr(signal, name), lambda *_: None)
