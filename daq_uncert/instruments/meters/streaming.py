"""Reading a meter that streams as if it were asked, so that no old reading passes for a new one."""

from daq_uncert.core.errors import InputError, InstrumentError
from daq_uncert.core.readings import Readings
from daq_uncert.instruments.failures import LinkError, NoReplyError
from daq_uncert.instruments.input_metadata import InputMetadata
from daq_uncert.instruments.meter_settings import MeterSettings
from daq_uncert.instruments.roles import Clock, InputReader, Instrument, Readable, Streaming

_SILENT_SECONDS = 3.0
_BACKLOG_SECONDS = 0.25  # a reading that has waited longer than this has lost its time
# A meter sends a value only after it has measured it, so a packet may tell of the signal of two periods ago.
_STALE_PERIODS = 2


def readable(instrument: Instrument) -> Readable:
    """The instrument as something that is read, whether it is asked or streams."""
    if isinstance(instrument, Readable):
        return instrument
    if isinstance(instrument, Streaming):
        return StreamedMeter(instrument)
    raise InputError("the {model} gives no readings.", model=instrument.driver.shown_model)


class StreamedMeter:
    """A `Streaming` meter in the role `Readable`."""

    def __init__(self, meter: Streaming) -> None:
        self._meter = meter
        self.session = meter.session
        self.driver = meter.driver
        self.warning = meter.warning

    def describe_input(self, settings: MeterSettings) -> InputMetadata:
        if (settings.burst or 1) > 1:
            raise InputError("bursts are not possible on the {model}.", model=self.driver.shown_model)
        return self._meter.describe_input(settings)

    def reader(self, settings: MeterSettings, clock: Clock) -> "StreamReader":
        known = {"identity": self.session.identity, "resource": self.session.label, "period": self._meter.period}
        return StreamReader(self._meter, self.describe_input(settings).model_copy(update=known), settings, clock)


class StreamReader(InputReader):
    """The readings of one input from a stream. Each reading is given once. With `burst = 1`, only the newest is."""

    burst = 1

    def __init__(self, meter: Streaming, channel: InputMetadata, settings: MeterSettings, clock: Clock) -> None:
        self._channel, self.period = channel, meter.period
        self.timeout = _SILENT_SECONDS + _STALE_PERIODS * meter.period
        self._meter, self._settings, self._clock = meter, settings, clock
        self._read_at: float | None = None  # None while the signal may have changed since the last reading

    @property
    def channel(self) -> InputMetadata:
        return self._channel

    def configure(self) -> None:
        """Nothing can be set. Waiting for a reading shows that the meter is there, and measures the right thing."""
        self._meter.discard()
        fresh_at, dropped = self._clock() + _STALE_PERIODS * self.period, 0
        while dropped < _STALE_PERIODS or self._clock() < fresh_at:
            dropped += len(self._next())
        self._read_at = self._clock()

    def verify(self) -> None:
        """Each packet was checked as it came."""

    def read(self) -> Readings:
        if self._read_at is None:
            self.configure()
        elif self._clock() - self._read_at > _BACKLOG_SECONDS:
            self._meter.discard()
            self._next()  # this one may have been cut in two
        readings = self._next()
        self._read_at = self._clock()
        if self._settings.burst == 1:
            return Readings.of([readings[-1]])
        return readings

    def rest(self) -> None:
        self._read_at = None

    def reconnect(self, error: InstrumentError) -> list[str]:
        if isinstance(error, LinkError | NoReplyError):
            self._meter.session.reopen()
        return []

    def _next(self) -> Readings:
        """At least one reading. Bytes that never make a packet count as silence."""
        limit = self._clock() + self.timeout
        while not (readings := self._meter.receive(self._settings, self._clock)):
            if self._clock() > limit:
                raise NoReplyError("it sends data, but no readings. Check the driver, the baud rate and the framing.")
        return readings
