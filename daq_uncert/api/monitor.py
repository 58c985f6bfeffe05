"""`daq_uncert.monitor`."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from typing import Any, Unpack

from daq_uncert.acquisition.live import Live, start
from daq_uncert.acquisition.run_options import RunOptions
from daq_uncert.setup.generated_keywords import MonitorKeywords
from daq_uncert.setup.loading import load_changed


@contextmanager
def monitor(setup: str | PathLike[str], **options: Unpack[MonitorKeywords]) -> Iterator[Live]:
    """Run a setup file's instruments. Options are those of `daq-uncert monitor`; only `record` writes a file."""
    changes: dict[str, Any] = dict(options)
    run_options = RunOptions.checked(
        {key: value for key in RunOptions.model_fields if (value := changes.pop(key, None)) is not None}
    )
    loaded = load_changed(setup, changes)
    for notice in loaded.unwatched_limits():
        warnings.warn(notice, stacklevel=3)
    with start(loaded, run_options) as live:
        yield live
