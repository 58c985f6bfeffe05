"""The ways in which talking to an instrument fails, as far as recovery needs to tell them apart."""

from daq_uncert.errors import InstrumentError


class LinkError(InstrumentError):
    """The link would not open, or has dropped."""


class NoReplyError(InstrumentError):
    """No whole reply came in time. Whatever arrives later must never be taken for the next one."""


class GarbledError(InstrumentError):
    """A reply did not have the expected shape."""


class BufferOverflowError(InstrumentError):
    """The meter's memory overflowed, and readings were lost."""


class WrongInstrumentError(InstrumentError):
    """Another instrument answers where the first one was."""


class Cancelled(Exception):  # not an error: the run is ending while a reply is awaited
    pass
