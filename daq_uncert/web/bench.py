"""One recording as all its viewers share it. It is read only while somebody looks, and once for all of them."""

import math
import threading
import time
from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path
from typing import Any, NamedTuple

from daq_uncert.core.errors import InputError
from daq_uncert.metrology.quantities.durations import duration_text
from daq_uncert.recordings.live_reader import LiveRecordingReader
from daq_uncert.web.content import RunContent, Summary, ViewerChoice
from daq_uncert.web.lab_content import LabContent
from daq_uncert.web.monitor_content import MonitorContent
from daq_uncert.web.sweep_content import SweepContent

_KINDS: dict[str, Callable[[LiveRecordingReader], RunContent]] = {
    "monitor": MonitorContent,
    "sweep": SweepContent,
    "lab": LabContent,
}
# An update rests for three times its own duration, so that a costly method leaves the processor to the run.
_REST, _LEAST_REST, _LONGEST_REST = 3, 0.25, 5.0
_VIEWS_KEPT = 32
_FIRST_READING = threading.Lock()  # pint and pydantic set themselves up at first use, which two threads must not share
_DRAWING = threading.Lock()  # matplotlib's settings are global

_NOTICEABLE = 5.0  # seconds


class Status(NamedTuple):
    """The line that says whether a run is live, quiet or stopped. `kind` gives the line its colour."""

    kind: str
    headline: str
    detail: str = ""


def status_of(recording: LiveRecordingReader, summary: Summary) -> Status:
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
    lost = "".join(f" {event.source}, since {clock.text(event.time)}: {event.message}" for event in summary.troubles)
    if state == "quiet":
        awaited = "a reading" if recording.kind == "monitor" else "its operator or a steady signal"
        guess = f" The run may have been interrupted, or be waiting for {awaited}."
        return Status("quiet", "Gone quiet.", f"{last}{ago}.{lost or guess}")
    return Status("quiet", "Readings are missing.", lost.strip()) if lost else Status("live", "Live.", f"{last}{ago}.")


class Tile(NamedTuple):
    """One recording in brief. There is no summary while the recording cannot be read."""

    name: str
    status: Status
    summary: Summary | None


class Bench:
    """One recording, followed once for all its viewers."""

    def __init__(self, path: Path, name: str) -> None:
        self.name, self._recording = name, LiveRecordingReader(path)
        self._turn, self._rest_until = threading.Lock(), 0.0
        self._content: RunContent | None = None
        self._summary: Summary | None = None
        self._fault = ""
        self._generation, self._state = 0, ""
        self._details: dict[ViewerChoice, dict[str, Any]] = {}
        self._report: tuple[Summary, str] | None = None

    def tile(self) -> Tile:
        """As of the last refresh. It never waits."""
        summary = self._summary
        if summary is None:
            status = Status("bad", "Cannot be read.", self._fault) if self._fault else Status("", "Reading…")
            return Tile(self.name, status, None)
        return Tile(self.name, status_of(self._recording, summary), summary)

    def refresh(self) -> None:
        with self._turn:
            if time.monotonic() < self._rest_until:
                return
            began, is_first = time.monotonic(), self._summary is None
            try:
                with nullcontext() if self._content else _FIRST_READING:
                    self._update()
            except Exception as error:  # whatever is wrong with one file, the other benches are still shown
                self._fail(error)
            rest = 0.0 if is_first and self._summary else _REST * (time.monotonic() - began)
            self._rest_until = time.monotonic() + min(_LONGEST_REST, max(_LEAST_REST, rest))

    def page(self, view: ViewerChoice) -> tuple[str, dict[str, Any]]:
        """A template and its fields."""
        self.refresh()
        with self._turn:
            if not (self._content and self._summary):
                return "run.html", {"tile": self.tile()}
            if view not in self._details:
                try:
                    details = self._content.details(view)
                except InputError as error:  # a zoom reads the file again
                    self._fail(error)
                    return "run.html", {"tile": self.tile()}
                self._details = dict([*self._details.items(), (view, details)][-_VIEWS_KEPT:])
            return self._content.template, {"tile": self.tile(), **self._details[view]}

    def report(self) -> str:
        with _DRAWING:
            self.refresh()
            content, summary = self._content, self._summary
            if not (content and summary and summary.has_report):
                raise InputError("it needs a result, of a monitor or a sweep." if summary else self._fault)
            if self._report is None or self._report[0] is not summary:
                self._report = summary, content.report()
            return self._report[1]

    def _update(self) -> None:
        recording = self._recording
        changed = recording.look()
        if self._content is None or self._generation != recording.generation:
            self._content, self._generation = _KINDS[recording.kind](recording), recording.generation
        if changed or self._summary is None or self._state != recording.state:
            self._state = recording.state
            self._summary, self._details = self._content.update(), {}

    def _fail(self, error: Exception) -> None:
        """After a refusal, reading goes on where it was. Viewers are not told where the file lies."""
        if not isinstance(error, InputError):
            self._content, error = (
                None,
                InputError("{name} cannot be evaluated ({error!r}).", name=self.name, error=error),
            )
        self._fault, self._summary = str(error).replace(str(self._recording.path), self.name), None
