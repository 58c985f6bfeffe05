"""Taking readings from a configured multimeter, singly or in bursts."""

import math
import time
from itertools import count

import numpy as np

from daq_uncert.core.errors import InstrumentError
from daq_uncert.core.readings import GARBLED, NO_READINGS, OVERLOAD, VALID, Reading, Readings
from daq_uncert.instruments.driver import Driver
from daq_uncert.instruments.failures import BufferOverflowError, GarbledError, LinkError, NoReplyError
from daq_uncert.instruments.input_metadata import InputMetadata
from daq_uncert.instruments.meter_settings import MeterSettings, SourceSettings
from daq_uncert.instruments.meters import timing
from daq_uncert.instruments.meters.configuration import Configuration
from daq_uncert.instruments.meters.request import MeterRequest, likely_range
from daq_uncert.instruments.reading_parser import DisplayParser, ReadingParser, parse_number
from daq_uncert.instruments.roles import Clock
from daq_uncert.instruments.session import Session

_MAX_RANGE_CHANGES = 8
_DRAIN_PAUSE = 0.02
_OVERFLOW_BIT = 1 << 14
_NO_DATA = 9.91e37
_LOCAL_ERROR = "550"
_LOCAL_REPLY = f'+{_LOCAL_ERROR},"'


class Multimeter:
    """A meter on an open session, with the settings that one input needs."""

    def __init__(
        self, session: Session, driver: Driver, request: MeterSettings, clock: Clock = time.perf_counter
    ) -> None:
        self.session, self.driver = session, driver
        self._clock = clock
        self._request = MeterRequest(driver, request)
        self._configuration = Configuration(session, self._request)
        self._commands, self._wanted = self._request.commands, self._request.wanted
        self._function = driver.function(request.function or "")
        self._read_command = self._commands["read"]
        self._parser = self._new_parser()
        self._update = timing.update_seconds(self._request)
        self.period = timing.seconds_per_reading(self._request, session.link.seconds_per_byte)
        self._per_reply = timing.readings_per_reply(session.link.longest_reply)
        self.burst = timing.burst_size(self._request, self.period, self._per_reply)
        self.timeout = timing.reply_timeout(self._request, self.period, self.burst)
        self._draining = self.burst > 1 and driver.acquisition.burst == "drain"
        self._range = self._wanted.range or 0.0
        self._ready_at = self._drained_at = 0.0
        self._held: tuple[str, Readings] | None = None
        self._ceilings: dict[float, float] = {}  # by range
        self._awaited = 0  # the readings still to come from a running acquisition

    @property
    def channel(self) -> InputMetadata:
        return InputMetadata(
            identity=self.session.identity,
            resource=self.session.label,
            driver=self.driver.only(self._wanted.function or ""),
            settings=SourceSettings.of(self._wanted),
            period=self.period,
            terminals=self._configuration.terminals,
            unconfirmed=self._configuration.confirmation.unconfirmed,
        )

    def configure(self) -> None:
        """Put the meter into a known state. The next reading is settled, and taken after this."""
        self._awaited, self._held = 0, None
        self._configuration.apply()
        if self.burst > 1:
            size = self.driver.acquisition.burst_size if self._draining else self.burst
            self._configuration.send("samples", value=size)
        self._follow_range()
        self._settle()

    def verify(self) -> None:
        """Raises `SettingsChangedError` where anything that can change a reading is not as it was set."""
        self._configuration.verify()

    def read(self) -> Readings:
        """The next reading or burst. After a garbled reply the link is already back in step."""
        try:
            return self._drain() if self._draining else self._ask()
        except GarbledError:
            self.session.resynchronise(self.timeout)
            if self._draining:
                raise
            self.verify()
            return Readings.of([Reading(self._clock(), None, self._range, GARBLED)] * self.burst)

    def read_one(self) -> Reading:
        """The next single reading, waiting out any change of range."""
        for _ in count() if self._draining else range(_MAX_RANGE_CHANGES):  # a drain has its own timeout
            if readings := self.read():
                return readings[-1]
        raise InstrumentError("it keeps changing range. Choose a fixed one.")

    def reconnect(self, error: InstrumentError) -> list[str]:
        """Get back in step after a failure, changing no setting. Returns what the error queue held."""
        if isinstance(error, NoReplyError) and self.session.link.serial:
            self.session.resynchronise(self.timeout)
        elif not isinstance(error, BufferOverflowError):
            self.session.reopen(self.timeout)
        complaints = []
        if isinstance(error, NoReplyError | LinkError):
            complaints = self._configuration.confirmation.errors()
            # Behind a serial-to-network bridge, a meter needs the command that on GPIB is an error.
            self.session.needs_remote |= any(text.startswith(_LOCAL_ERROR) for text in complaints)
        self.session.go_remote()
        return complaints

    def rest(self) -> None:
        """Stop a running acquisition, so that the meter's memory does not fill while nobody reads it."""
        if self._awaited:
            self._awaited = 0
            for command in self._commands.each("abort"):
                self.session.write(command)

    def _ask(self) -> Readings:
        start = self._clock()
        if start < self._ready_at:
            self.session.pause(self._ready_at - start)
            start = self._clock()
        reply = self.session.query(self._read_command, self.timeout) if self.burst == 1 else self._burst_reply()
        end = self._clock()
        # A display value repeats between updates, and repeats would understate the scatter.
        self._ready_at = end + self._update
        if reply.startswith(_LOCAL_REPLY):  # a Fluke answers with the error itself
            raise InstrumentError("it was put in local from its panel.")
        if not self._wanted.range and self._follow_range() and self.driver.acquisition.settle_seconds:
            self._settle()  # old digits may show under the new exponent
            return NO_READINGS
        values = self._parser.parse(reply.partition(",")[0] if self._request.dialect.second_value else reply)
        if len(values) != self.burst:
            raise GarbledError("it sent {count} readings in place of {burst}.", count=len(values), burst=self.burst)
        if self._request.function.counting and values == [0]:  # what a counter gives when it sees no signal
            if self._configuration.lower_threshold():
                return NO_READINGS
            values = [_NO_DATA]
        return self._confirmed(self._stamped(values, start, end))

    def _burst_reply(self) -> str:
        for command in self._commands.each("start"):
            self.session.write(command)
        if self._commands["wait"]:
            self.session.query(self._commands["wait"], self.timeout)
        return self.session.query(self._commands.each("fetch", value=self.burst)[0], self.timeout)

    def _follow_range(self) -> bool:
        """Whether the range has changed."""
        previous, self._range = self._range, self._configuration.present_range()
        if previous != self._range and self._request.dialect.notation == "display":
            self._parser, self._held = self._new_parser(), None
        return previous != self._range

    def _settle(self) -> None:
        """A display shows its old value until a whole conversion has passed."""
        self._ready_at = self._clock() + self.driver.acquisition.settle_seconds + self._update

    def _new_parser(self) -> ReadingParser:
        notation, overload = self._request.dialect.notation, self.driver.acquisition.overload
        if notation == "display":
            return DisplayParser(self._request.has_range, overload)
        return ReadingParser(notation == "scientific", overload)

    def _confirmed(self, readings: Readings) -> Readings:
        """Hold back a first reading of an unusual shape until the next one shows whether it lost a byte."""
        if self._held is None and not self._parser.doubtful:
            return readings
        shape, held = self._held or (self._parser.habit, NO_READINGS)
        if shape != self._parser.habit:
            held = Readings.of(reading._replace(value=None, status=GARBLED) for reading in held)
        if self._parser.doubtful and readings[0].value is not None:
            self._held = self._parser.habit, readings
            return held
        self._held = None
        return readings if self._parser.doubtful else Readings.joined([held, readings])

    def _drain(self) -> Readings:
        """Collect what a free-running meter has stored. It drops its oldest readings without an error."""
        if self._awaited <= 0:
            self._configuration.send("start")
            self._awaited, self._drained_at = self.driver.acquisition.burst_size, self._clock()
        self.session.pause(self._drained_at + _DRAIN_PAUSE - self._clock())
        now = self._clock()
        stored = parse_number(self._configuration.confirmation.ask(self._commands["stored?"]) or "1")
        values = self._fetch(stored) if stored else []
        self._awaited -= len(values)
        if not values:
            if now - self._drained_at > (self.session.timeout or self.timeout) + 2 * self.period:
                raise NoReplyError("it has stopped taking readings.")
            self.session.pause(_DRAIN_PAUSE)
            return NO_READINGS
        start = self._drained_at
        self._drained_at += (now - start) * min(1, len(values) / stored)  # less, where some are left for later
        return self._stamped(values, start, self._drained_at)

    def _fetch(self, stored: float) -> list[float]:
        fetch = self._commands.each("fetch", value=self._per_reply or "")[0]
        values = self._parser.parse(self.session.query(fetch, self.timeout))
        status = parse_number(self._configuration.confirmation.ask(self._commands["overflow?"]) or "0")
        # Which register holds the overflow bit is in doubt, so a full memory counts as an overflow too.
        is_full = max(stored, len(values)) >= (self.driver.acquisition.memory or math.inf)
        if is_full or status % (2 * _OVERFLOW_BIT) >= _OVERFLOW_BIT:
            raise BufferOverflowError("its reading memory overflowed, and readings were lost.")
        return values

    def _stamped(self, values: list[float], start: float, end: float) -> Readings:
        """Readings spread evenly over the time in which they were taken."""
        range_ = self._range or likely_range(self._request, values[0])
        if range_ not in self._ceilings:
            self._ceilings[range_] = self._ceiling(range_)
        ceiling = self._ceilings[range_]
        step = (end - start) / len(values)
        first = start + step / 2
        if len(values) == 1 and -ceiling < values[0] < ceiling:
            return Readings.single(first, values[0], range_)
        value = np.array(values)
        status = np.where(np.abs(value) < ceiling, VALID, OVERLOAD)
        status[value == _NO_DATA] = GARBLED
        value[status != VALID] = np.nan
        return Readings(first + np.arange(len(value)) * step, value, np.full(len(value), float(range_)), status)

    def _ceiling(self, range_: float) -> float:
        """The least magnitude that marks an overload. The marks differ by model, but all are beyond the range."""
        marker = self.driver.acquisition.overload
        if not range_:
            return marker
        if self._function.ranges:
            return min(marker, 1.25 * self._function.full_scale(range_))
        return min(marker, 100 * range_)
