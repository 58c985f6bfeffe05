"""The one interface of stored readings, whether they are our recordings or another program's logs."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, Self

from daq_uncert.core.messages import Message, option
from daq_uncert.core.readings import Event
from daq_uncert.evaluation.history import History
from daq_uncert.evaluation.periods import PeriodResults
from daq_uncert.evaluation.running import Evaluation
from daq_uncert.evaluation.wall_clock import WallClock
from daq_uncert.instruments.input_metadata import InputMetadata
from daq_uncert.metrology.budget.monte_carlo import Progress
from daq_uncert.metrology.distributions import Array
from daq_uncert.setup.setup import Setup


class AnalysisRequest(NamedTuple):
    """What `analyze` and `report` ask of stored files.

    `reading` holds the options for logs, `type_b` an input's other keys, and `changes` the top-level ones.
    `history` asks for a summary of the whole run where nothing else needs it, and `timed` insists on times.
    """

    reading: Mapping[str, Any]
    type_b: Mapping[str, Any]
    changes: Mapping[str, Any]
    window: int | None = None
    since: str | None = None
    until: str | None = None
    history: bool = False
    timed: bool = False
    on_period: Callable[[PeriodResults], None] | None = None
    progress: Progress | None = None


class Analysis(NamedTuple):
    """The outcome of evaluating stored files.

    `names` are the results that were asked for. A log with no usable times has no `history`.
    """

    source: "StoredData"
    setup: Setup
    evaluation: Evaluation
    history: History | None
    names: list[str]


class StoredData(ABC):
    """The readings of one signal, from one file or from several. `files` are the files' names, as they were given."""

    files: Sequence[str]

    @property
    def origin(self) -> str:
        """What a message calls the data."""
        return ", ".join(self.files)

    @property
    def events(self) -> Sequence[Event]:
        """What happened while the readings were taken, as far as the files say."""
        return ()

    @property
    def channels(self) -> Mapping[str, InputMetadata]:
        """The instrument behind each input, as far as the files say."""
        return {}

    @abstractmethod
    def facts(self, file_name: str) -> dict[str, str]:
        """What the head of a report says of the data, by label."""

    @abstractmethod
    def clock(self, zone: str | None) -> WallClock:
        """What the data's seconds are as dates and times of day."""

    @abstractmethod
    def time_span(self) -> tuple[float, float]:
        """The times of the first and the last reading. Readings with no usable times are an `InputError`."""

    @abstractmethod
    def between(self, start: float, end: float) -> Self:
        """The part from `start` until just before `end`."""

    @abstractmethod
    def analyze(self, request: AnalysisRequest) -> Analysis:
        """The results of all the readings."""

    def rows(self, window: int | None) -> Array | None:
        """The row of each reading in the window, which shows the gaps in a series that has no times."""
        return None


def span_options() -> Message:
    return Message("{since} and {until}", since=option("since"), until=option("until"))
