"""What an instrument can do. Acquisition and procedures ask for these roles, and never for an instrument's class.

| Role | The instrument | Example |
| --- | --- | --- |
| `Readable` | is set up for an input, and gives readings when it is asked | a bench multimeter |
| `Streaming` | sends readings unasked, and takes no commands | a hand-held meter |
| `Source` | has an output, which goes off at every ending | a function generator |
| `Switch` | connects one of its channels to a meter | a relay multiplexer |

An instrument has a role if it has that role's members, so `isinstance(instrument, Source)` asks whether it can be a
source. One instrument may have several roles: a supply that reports its current is a `Source` and is `Readable`.

Only one thread at a time calls an instrument. A failure is an `InstrumentError`, and `failures` has the kinds that
recovery tells apart. Whatever waits must raise `Cancelled` soon after `session.cancel` is set, because the safe stop
depends on that. `cancel` may be replaced between two calls, so look it up each time.
"""

import threading
from collections.abc import Callable
from typing import Any, Protocol, runtime_checkable

from daq_uncert.core.errors import InstrumentError
from daq_uncert.core.readings import Reading, Readings
from daq_uncert.instruments.driver import Driver
from daq_uncert.instruments.input_metadata import InputMetadata
from daq_uncert.instruments.meter_settings import MeterSettings

Clock = Callable[[], float]  # the seconds since the run began


class Connection(Protocol):
    """An open line to an instrument. A `Session` is one for SCPI, and a `Listener` is one for a meter that streams."""

    label: str  # the resource as the user wrote it
    identity: str
    cancel: threading.Event

    @property
    def description(self) -> str:
        """How the instrument is reached, in words."""

    def go_remote(self) -> None:
        """Take control from the front panel."""

    def resynchronise(self, timeout: float = ...) -> None:
        """Get back in step on the same link, so that no late reply is taken for the next one."""

    def reopen(self, timeout: float = ...) -> None:
        """Get a fresh link to the same instrument."""

    def close(self) -> None:
        """Give the instrument back. This never fails, awaits no reply, and does nothing a second time."""


class Instrument(Protocol):
    """What every connected instrument has, whatever its roles."""

    @property
    def session(self) -> Connection: ...

    @property
    def driver(self) -> Driver: ...

    @property
    def warning(self) -> str | None:
        """What the user must be told about this instrument before a run."""
        return None


class InputReader(Protocol):
    """An instrument as one input needs it. Several inputs may take turns on one instrument, each with its reader."""

    period: float  # the seconds that one reading is expected to take
    burst: int  # how many readings one `read` is expected to give
    timeout: float  # the seconds that one `read` may take

    @property
    def channel(self) -> InputMetadata:
        """The instrument and its settings, as they were read back."""

    def configure(self) -> None:
        """Set the instrument up for this input. The next reading is settled, and is taken after this call."""

    def verify(self) -> None:
        """Raises `SettingsChangedError` where anything that can change a reading is not as it was set."""

    def read(self) -> Readings:
        """The next readings. An empty block means that `read` must be called again."""

    def read_one(self) -> Reading:
        """The next single reading."""
        while not (readings := self.read()):
            pass
        return readings[-1]

    def rest(self) -> None:
        """Nobody will read for a while. Whatever is measured meanwhile must not come out of a later `read`."""

    def reconnect(self, error: InstrumentError) -> list[str]:
        """Get back in step after this failure, changing no setting. Returns the instrument's own complaints."""


@runtime_checkable
class Readable(Instrument, Protocol):
    """An instrument that gives readings when it is asked."""

    def describe_input(self, settings: MeterSettings) -> InputMetadata:
        """The input as it should turn out. Nothing is set, and what the instrument cannot do is an `InputError`."""

    def reader(self, settings: MeterSettings, clock: Clock) -> InputReader:
        """The reader for one input. Nothing is set until its `configure` is called."""


@runtime_checkable
class Streaming(Instrument, Protocol):
    """A meter that sends readings unasked. `meters.streaming` makes it `Readable`, and keeps old readings out."""

    @property
    def period(self) -> float:
        """The seconds from one reading to the next."""

    def describe_input(self, settings: MeterSettings) -> InputMetadata:
        """The input as it should turn out. What the meter cannot measure is an `InputError`."""

    def receive(self, settings: MeterSettings, clock: Clock) -> Readings:
        """Wait for data, and give the readings that it completes, which may be none.

        Raises `NoReplyError` after a silence, and `SettingsChangedError` if the meter measures something else.
        """

    def discard(self) -> None:
        """Forget everything that has arrived. What comes next may begin in the middle of a packet."""


@runtime_checkable
class Source(Instrument, Protocol):
    """An instrument with an output. Its settings are its own kind's `SourceTable`."""

    @property
    def has_switch(self) -> bool:
        """Whether the output can be switched off. Without a switch, off means 0 V."""

    @property
    def confirmed(self) -> Any:
        """The settings as they were read back after the last `apply`, or None while off or half set."""

    def apply(self, settings: Any, /) -> None:
        """Switch off, make the settings, read them back, and only then switch on, if `settings.output` says so."""

    def channel(self, conditions: MeterSettings) -> InputMetadata:
        """One of the confirmed settings as an input."""

    def verify(self) -> None:
        """Raises `SettingsChangedError` where the output or a setting is not as `confirmed`. Nothing is set."""

    def has_settings(self, settings: Any, /) -> bool:
        """Whether the instrument still has these confirmed settings, whether its output is on or off."""

    def is_switched_on(self) -> bool:
        """False also where the instrument does not say."""

    def send_off(self) -> None:
        """Send the command that switches off, and await no reply. It must work on a link that is out of step."""

    def switch_off(self) -> None:
        """Switch off, and fail unless the instrument confirms that."""

    def describe(self) -> str:
        """The present state in words, read without changing it."""


@runtime_checkable
class Switch(Instrument, Protocol):
    """An instrument that connects one of its channels at a time to a meter."""

    def require_channel(self, channel: int) -> None:
        """Raises `InputError` if the switch has no such channel. Nothing is set."""

    def select(self, channel: int | None) -> None:
        """Open every channel, then close this one, if any. Returns once the contacts have settled."""

    def selected(self) -> int | None:
        """The channel that is closed now, as the instrument reports it."""
