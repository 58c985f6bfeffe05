"""A stored measurement, whichever file it came from."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from daq_uncert.files.schema import Count, Table
from daq_uncert.instruments.channel import Channel
from daq_uncert.instruments.driver import Driver
from daq_uncert.instruments.reading import Event, Reading

FORMAT_VERSION = 1


class Definition(Table):
    """All that evaluation needs besides the readings, so that no other file has to survive."""

    program: str
    started: str  # ISO 8601, UTC
    setup: dict[str, Any]
    channels: dict[str, Channel]
    drivers: dict[str, Driver] = {}  # of the inputs that are not live
    count: Count | None = None


@dataclass(frozen=True)
class Run:
    """`readings` gives each input's name and reading, in the order of recording, and can be called again."""

    definition: Definition
    events: list[Event]
    size: int  # how many readings there are
    readings: Callable[[], Iterator[tuple[str, Reading]]]
