"""The ways in which talking to an instrument fails, as far as recovery needs to tell them apart."""

from daq_uncert.core.errors import InstrumentError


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


class SourceError(InstrumentError):
    """A source was lost or changed, so its output must not be switched on again unless somebody asks for that."""


class SourceChangedError(SourceError):
    """A source answers, but its output is off or may not have stayed as it was set."""


class SourceAdjustedError(SourceChangedError):
    """A setting was changed at a source's panel, while its link held and its output stayed on."""


LINK_FAILURES = (LinkError, NoReplyError, GarbledError)


class Cancelled(Exception):
    """The run is ending while a reply is awaited. This is not an error."""
