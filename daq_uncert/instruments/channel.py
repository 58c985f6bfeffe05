"""The description of the instrument behind an input, as a recording stores it."""

from daq_uncert.files.schema import NonNegative, Table
from daq_uncert.instruments.conditions import SourceConditions
from daq_uncert.instruments.driver import Driver


class Channel(Table):
    """The instrument behind one input, with its settings as read back and its accuracy figures."""

    identity: str = ""
    resource: str = ""
    driver: Driver
    settings: SourceConditions
    period: NonNegative = 0  # the seconds that one reading is expected to take
    setting: float | None = None  # a generator's set value
