"""What a page shows of a recording, whatever kind of run it holds."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

from daq_uncert.core.readings import STATUS_NAMES, VALID, Event
from daq_uncert.evaluation.wall_clock import WallClock
from daq_uncert.metrology.result import Result
from daq_uncert.presentation.results import Headline
from daq_uncert.presentation.signal_summary import reading_text
from daq_uncert.recordings.attempts import by_input_and_unit
from daq_uncert.recordings.live_reader import pieces
from daq_uncert.recordings.run import Run

_LATEST_ROWS = 512


class StepProgress(NamedTuple):
    """How far a sweep or a lab has got, as a bar and as a sentence."""

    done: int
    planned: int
    text: str


class Summary(NamedTuple):
    """All that a tile shows. `troubles` are what keeps readings from coming, and `latest` has a line an input."""

    title: str
    clock: WallClock
    results: Sequence[Result] = ()
    headlines: Sequence[Headline] = ()
    latest: Sequence[str] = ()
    troubles: Sequence[Event] = ()
    problems: Sequence[str] = ()
    progress: StepProgress | None = None
    simulated: bool = False
    has_report: bool = False


class ViewerChoice(NamedTuple):
    """What a viewer has chosen. With no `end`, the chart shows the last `length` seconds, or else everything."""

    name: str = ""
    width: int = 900
    length: float | None = None
    end: float | None = None
    fitted: bool = False


class RunContent(Protocol):
    """The content of one kind of run's page: a monitor's, a sweep's or a lab's."""

    template: str

    def update(self) -> Summary:
        """Catch up with the recording."""

    def details(self, view: ViewerChoice) -> dict[str, Any]:
        """The fields of its template, as of the last update."""

    def report(self) -> str: ...


def latest_readings(run: Run, clock: WallClock) -> dict[str, str]:
    """Of each input that is among the last rows, as the meter gave it."""
    found = {}
    for chunk in pieces(run, max(0, run.size - _LATEST_ROWS), run.size):
        for name, unit, part in by_input_and_unit(run, chunk):
            status = int(part.status[-1])
            text = reading_text(float(part.value[-1]), unit) if status == VALID else STATUS_NAMES[status]
            found[name] = f"{name}: {text} at {clock.moment(float(part.time[-1])):%H:%M:%S}"
    return found
