"""What instruments deliver: readings, events, and the description of a channel."""

import re
from typing import NamedTuple

from daq_uncert.errors import InputError
from daq_uncert.files.schema import NonNegative, Table
from daq_uncert.instruments.conditions import SourceConditions
from daq_uncert.instruments.driver import Driver
from daq_uncert.metrology import prefixes
from daq_uncert.metrology.sample import MAX_MAGNITUDE

# These numbers are stored in recordings. WITHDRAWN takes back the typed reading before it.
VALID, OVERLOAD, GARBLED, WITHDRAWN = range(4)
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


def parse_typed(text: str, unit: str, full_scale: float | None = None, digit: float | None = None) -> float:
    """A reading as a person types it. What the display could not have shown is refused.

    >>> parse_typed("230,4", "V"), parse_typed("-12.5 mV", "V")
    (230.4, -0.0125)
    """
    match = re.fullmatch(
        r"([-+]?(?:[0-9]+(?:[.,][0-9]+)?|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?)\s*([^\W\d]*)",
        text.strip().replace("−", "-"),
    )
    factor = (prefixes.factor(match[2], unit) if match[2] else 1.0) if match else None
    if match is None or factor is None:
        raise TypedError(
            "not-a-number", f"{text.strip()!r} is not a reading in {unit}. Type it like 12.3 or 12,3."
        )
    value = float(f"{float(match[1].replace(',', '.')) * factor:.15g}")
    if abs(value) > (full_scale or MAX_MAGNITUDE):
        raise TypedError("beyond-range", f"{value:g} {unit} is beyond this range. Check the decimal mark.")
    if digit and abs(value / digit - round(value / digit)) > 1e-6:
        raise TypedError(
            "too-fine", f"{value:g} {unit} is finer than this range's last digit, {digit:g} {unit}."
        )
    return value


class TypedError(InputError):
    """A refused reading. `code` lets a screen say it in another language."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code
