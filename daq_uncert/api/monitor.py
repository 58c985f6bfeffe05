"""`daq_uncert.monitor`."""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from os import PathLike
from typing import Any, Literal, Unpack

from daq_uncert.acquisition.live import Live, start
from daq_uncert.acquisition.run_options import RunOptions
from daq_uncert.metrology.options import OptionKeywords
from daq_uncert.setup.loading import load_changed


class MonitorKeywords(OptionKeywords, total=False):
    """The options of `daq-uncert monitor`, for an editor to complete."""

    title: str | None
    window: int | Literal["all"] | None
    noise: str | PathLike[str] | Iterable[float] | None
    count: int | None
    duration: float | str | None
    interval: float | str | None
    until_U: float | None
    give_up: float | str | None
    record: str | PathLike[str] | None
    resume: bool | None
    trace: str | PathLike[str] | None
    every: float | str | None
    judge: Literal["mean", "readings", "periods", "rms"] | None
    require: float | str | None
    decision: Literal["probability", "simple", "guard-band", "non-binary"] | None
    accept: str | Sequence[str] | None
    hysteresis: float | str | None
    timezone: str | None
    on_alarm: str | None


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
