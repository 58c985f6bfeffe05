"""What instruments deliver: readings and events."""

from typing import NamedTuple

from daq_uncert.core.messages import Message
from daq_uncert.metrology.result import ResultWarning

# These numbers are stored in recordings. A typed reading that was taken back is WITHDRAWN, and one for which an
# instrument may have had other settings is SUSPECT.
VALID, OVERLOAD, GARBLED, WITHDRAWN, SUSPECT = range(5)
OVERLOAD_FROM = 9e37  # SCPI writes an overload as ±9.9E37
STATUS_NAMES = ("ok", "overload", "garbled", "withdrawn", "suspect")


class Reading(NamedTuple):
    """`time` is in seconds since the run began. Only a valid reading's value counts; a range of 0 is unknown."""

    time: float
    value: float | None
    range: float = 0.0
    status: int = VALID


class Event(NamedTuple):
    time: float
    source: str
    kind: str
    message: str


def overload_warning(count: int) -> ResultWarning:
    return ResultWarning("overload", Message("Overloads left out: {count:,}.", count=count))


def cut_short_warning(end: str) -> ResultWarning:
    return ResultWarning(
        "cut-short", Message("The run was set to go on until {end}, and has not got that far.", end=end)
    )


def suspect_warning(count: int) -> ResultWarning:
    return ResultWarning(
        "suspect",
        Message("Readings withdrawn, since an instrument may have had other settings: {count:,}.", count=count),
    )
