"""Whether a run is going on, in words."""

import math
import time
from typing import NamedTuple

from daq_uncert.metrology.quantities.durations import duration_text
from daq_uncert.recordings.live_reader import GrowingRecording
from daq_uncert.web.content import Summary

_NOTICEABLE = 5.0  # seconds


class Status(NamedTuple):
    """`kind` gives it its colour."""

    kind: str
    headline: str
    detail: str = ""


def status_of(recording: GrowingRecording, summary: Summary) -> Status:
    state, clock = recording.state, summary.clock
    age = time.time() - recording.heard
    ago = f", {duration_text(round(age))} ago" if _NOTICEABLE < age < math.inf else ""
    last = f"Last reading at {clock.text(recording.end.time)}" if recording.end.position else "No reading was recorded"
    if failure := next((event for event in summary.troubles if event.kind == "failure"), None):
        return Status("bad", "Stopped by a fault.", f"{last}. At {clock.text(failure.time)}: {failure.message}")
    if state == "stopped":
        return Status("stopped", "Stopped.", f"The run has ended. {last}.")
    if pause := next((event for event in summary.troubles if event.kind == "pause"), None):
        return Status("quiet", "Paused.", f"The operator paused the run at {clock.text(pause.time)}.")
    lost = "".join(f" {each.source}, since {clock.text(each.time)}: {each.message}" for each in summary.troubles)
    if state == "quiet":
        awaited = "a reading" if recording.kind == "monitor" else "its operator or a steady signal"
        guess = f" The run may have been interrupted, or be waiting for {awaited}."
        return Status("quiet", "Gone quiet.", f"{last}{ago}.{lost or guess}")
    return Status("quiet", "Readings are missing.", lost.strip()) if lost else Status("live", "Live.", f"{last}{ago}.")
