"""Evaluating one take of a recording in steps."""

from datetime import datetime
from typing import Any

from daq_uncert.evaluation.running import Measurement, window_for_all
from daq_uncert.evaluation.stored import feed
from daq_uncert.recordings.attempts import TakeRun
from daq_uncert.recordings.run import Run, Take
from daq_uncert.setup.loading import build_setup
from daq_uncert.setup.setup import Setup


def setup_of(take: Take, changes: dict[str, Any], origin: str = "") -> Setup:
    """The setup that the take was measured with."""
    return build_setup(take.definition.setup, changes, origin, drivers=take.definition.drivers)


def measurement_of(whole: Run, take: Take, setup: Setup, count: int | None = None) -> Measurement:
    """Fed with the take's readings so far, up to `count` of each input or else the take's own."""
    definition = take.definition
    most = definition.count or 1
    window = window_for_all(most, most * len(definition.channels), setup.options)
    started = datetime.fromisoformat(definition.started)
    measurement = Measurement(setup, definition.channels, window, count or most, started)
    feed(measurement, TakeRun(whole, take))
    return measurement
