"""What instruments deliver: readings, events, and the description of a channel."""

from typing import NamedTuple

from daq_uncert.files.schema import NonNegative, Table
from daq_uncert.instruments.conditions import SourceConditions
from daq_uncert.instruments.driver import Driver
from daq_uncert.metrology.result import ResultWarning

# These numbers are stored in recordings. WITHDRAWN takes back the typed reading before it.
VALID, OVERLOAD, GARBLED, WITHDRAWN = range(4)
OVERLOAD_FROM = 9e37  # SCPI writes an overload as ±9.9E37
STATUS_NAMES = ("ok", "overload", "garbled", "withdrawn")


class Reading(NamedTuple):
    """`time` is in seconds since the run began. Only a valid reading has a value; a range of 0 is unknown."""

    time: float
    value: float | None
    range: float = 0.0
    status: int = VALID


class Event(NamedTuple):
    time: float
    source: str
    kind: str
    message: str


class Channel(Table):
    """The instrument behind one input, with its settings as read back and its accuracy figures."""

    identity: str = ""
    resource: str = ""
    driver: Driver
    settings: SourceConditions
    period: NonNegative = 0  # the seconds that one reading is expected to take
    setting: float | None = None  # a generator's set value


def overload_warning(count: int) -> ResultWarning:
    return ResultWarning("overload", f"Overloads left out: {count:,}.")
