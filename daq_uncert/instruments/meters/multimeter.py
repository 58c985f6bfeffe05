"""Taking readings from a configured multimeter, singly or in bursts."""

import time
from collections.abc import Callable
from contextlib import suppress

from daq_uncert.errors import InputError, InstrumentError
from daq_uncert.instruments.channel import Channel
from daq_uncert.instruments.conditions import Conditions, SourceConditions
from daq_uncert.instruments.driver import AC_FUNCTIONS, Driver
from daq_uncert.instruments.failures import BufferOverflowError, GarbledError, LinkError, NoReplyError
from daq_uncert.instruments.meters.configuration import Configuration
from daq_uncert.instruments.reading import GARBLED, OVERLOAD, Reading
from daq_uncert.instruments.replies import ReadingParser, parse_number
from daq_uncert.instruments.session import Session

Clock = Callable[[], float]

# Generous allowances for timeouts and pairing, not specifications.
_LINE_CYCLE = 1 / 50
_AC_SECONDS = {"slow": 7.5, "medium": 1.1, "fast": 0.7}
_UNKNOWN_SECONDS = 2.0
_READING_BYTES = 18
_BURST_BELOW_SECONDS = 0.02
_BURST_SECONDS = 0.25
_MAX_RANGE_CHANGES = 8
_DRAIN_PAUSE = 0.02
_OVERFLOW_BIT = 1 << 14
_NO_DATA = 9.91e37
_LOCAL_ERROR = "550"


class Multimeter:
    def __init__(self, session: Session, driver: Driver, request: Conditions, clock: Clock = time.perf_counter) -> None:
        self.session, self.driver = session, driver
        self._clock = clock
        self._configuration = Configuration(session, driver, request)
        self._commands, self._wanted = self._configuration.commands, self._configuration.wanted
        self._function = driver.function(request.function or "")
        self._parser = ReadingParser(driver.dialect != "generic", driver.acquisition.overload)
        self._update = driver.acquisition.update_seconds.get(self._wanted.rate or "slow", 0.0)
        self.period = self._seconds_per_reading()
        self.burst = self._burst_size()
        self._draining = self.burst > 1 and driver.acquisition.burst == "drain"
        self.timeout = 2 + 2 * self.period * (self.burst if self._wanted.range else 3)
        self._range = self._ready_at = self._drained_at = 0.0
        self._held: tuple[str, list[Reading]] | None = None
        self._running = False

    @property
    def channel(self) -> Channel:
        return Channel(
            identity=self.session.identity,
            resource=self.session.label,
            driver=self.driver.only(self._wanted.function or ""),
            settings=SourceConditions.of(self._wanted),
            period=self.period,
        )

    def configure(self) -> None:
        self._running = False
        self._configuration.apply()
        if self.burst > 1:
            size = self.driver.acquisition.burst_size if self._draining else self.burst
            self._configuration.send("samples", value=size)
        self._range = self._configuration.present_range()
        self._ready_at = self._clock() + self.driver.acquisition.settle_seconds

    def verify(self) -> None:
        self._configuration.verify()

    def read(self) -> list[Reading]:
        """The next reading or burst. After a garbled reply the link is already back in step."""
        try:
            return self._drain() if self._draining else self._ask()
        except GarbledError:
            self.session.resynchronise(self.timeout)
            if self._draining:
                raise
            self.verify()
            return [Reading(self._clock(), None, self._range, GARBLED)] * self.burst

    def read_one(self) -> Reading:
        """The next single reading, waiting out any change of range."""
        for _ in range(_MAX_RANGE_CHANGES):
            if readings := self.read():
                return readings[-1]
        raise InstrumentError("it keeps changing range. Choose a fixed one.")

    def recover(self, error: InstrumentError) -> list[str]:
        """Get back in step after a failure and restore the settings. Returns what the error queue held."""
        complaints = self.reconnect(error)
        self.configure()
        return complaints

    def reconnect(self, error: InstrumentError) -> list[str]:
        """Get back in step after a failure, changing no setting. Returns what the error queue held."""
        if isinstance(error, NoReplyError) and self.session.link.serial:
            self.session.resynchronise(self.timeout)
        elif not isinstance(error, BufferOverflowError):
            self.session.reopen(self.timeout)
        complaints = []
        if isinstance(error, NoReplyError | LinkError):
            complaints = self.session.errors(self._commands["error?"])
            # Behind a serial-to-network bridge, a meter needs the command that on GPIB is an error.
            self.session.needs_remote |= any(text.startswith(_LOCAL_ERROR) for text in complaints)
        self.session.go_remote()
        return complaints

    def rest(self) -> None:
        """Stop a running acquisition, so that the meter's memory does not fill while nobody reads it."""
        if self._running:
            self._running = False
            for command in self._commands.each("abort"):
                self.session.write(command)

    def close(self) -> None:
        with suppress(InstrumentError):
            self.rest()
        self.session.close()

    def _ask(self) -> list[Reading]:
        if self._update:
            # The display value repeats between updates, and repeats would understate the scatter.
            self.session.pause(self._ready_at - self._clock())
        start = self._clock()
        if self.burst == 1:
            reply = self.session.query(self._commands["read"], self.timeout)
        else:
            for command in self._commands.each("start"):
                self.session.write(command)
            if self._commands["wait"]:
                self.session.query(self._commands["wait"], self.timeout)
            reply = self.session.query(self._commands.each("fetch", value=self.burst)[0], self.timeout)
        end = self._clock()
        self._ready_at = end + self._update
        if reply.startswith(f'+{_LOCAL_ERROR},"'):  # a Fluke answers with the error itself
            raise InstrumentError("it was put in local from its panel.")
        values = self._parser.parse(reply)
        if self._wanted.function == "freq":  # with no signal a counter gives 0
            values = [value or _NO_DATA for value in values]
        if len(values) != self.burst:
            raise GarbledError(f"it sent {len(values)} readings in place of {self.burst}.")
        if not self._wanted.range:
            previous, self._range = self._range, self._configuration.present_range()
            if self._update and previous != self._range:  # old digits may show under the new exponent
                self._ready_at += self.driver.acquisition.settle_seconds
                return []
        return self._confirmed(self._stamped(values, start, end))

    def _confirmed(self, readings: list[Reading]) -> list[Reading]:
        """Hold back a first reading of an unusual shape until the next one shows whether it lost a byte."""
        if self._held is None and not self._parser.doubtful:
            return readings
        shape, held = self._held or (self._parser.habit, [])
        if shape != self._parser.habit:
            held = [reading._replace(value=None, status=GARBLED) for reading in held]
        if self._parser.doubtful and readings[0].value is not None:
            self._held = self._parser.habit, readings
            return held
        self._held = None
        return held + readings if not self._parser.doubtful else readings

    def _drain(self) -> list[Reading]:
        """Collect what a free-running meter has stored. It drops its oldest readings without an error."""
        if not self._running:
            self._configuration.send("start")
            self._running, self._drained_at = True, self._clock()
        self.session.pause(self._drained_at + _DRAIN_PAUSE - self._clock())
        now = self._clock()
        values = self._parser.parse(self.session.query(self._commands["fetch"], self.timeout))
        if self._commands["overflow?"]:
            status = parse_number(self.session.query(self._commands["overflow?"]))
            if status % (2 * _OVERFLOW_BIT) >= _OVERFLOW_BIT:
                raise BufferOverflowError("its reading memory overflowed, and readings were lost.")
        if not values:
            if now - self._drained_at > (self.session.timeout or self.timeout) + 2 * self.period:
                raise NoReplyError("it has stopped taking readings.")
            self.session.pause(_DRAIN_PAUSE)
            return []
        start, self._drained_at = self._drained_at, now
        return self._stamped(values, start, now)

    def _stamped(self, values: list[float], start: float, end: float) -> list[Reading]:
        """Readings spread evenly over the time in which they were taken."""
        range_, ceiling = self._range, self.driver.acquisition.overload
        if range_ and self._function.ranges:  # overload markers differ by model, but all are beyond the range
            ceiling = min(ceiling, 1.25 * self._function.full_scale(range_))
        elif range_:
            ceiling = min(ceiling, 100 * range_)
        step = (end - start) / len(values)
        first = start + step / 2
        return [
            Reading(first + index * step, value, range_)
            if -ceiling < value < ceiling
            else Reading(first + index * step, None, range_, GARBLED if value == _NO_DATA else OVERLOAD)
            for index, value in enumerate(values)
        ]

    def _seconds_per_reading(self) -> float:
        wanted = self._wanted
        if self._update:
            measuring = self._update
        elif wanted.nplc:
            measuring = wanted.nplc * _LINE_CYCLE * (1 if wanted.autozero is False else 2)
        elif wanted.function in AC_FUNCTIONS and wanted.ac_filter:
            measuring = _AC_SECONDS[wanted.ac_filter]
        else:
            measuring = _UNKNOWN_SECONDS
        return measuring + _READING_BYTES * self.session.link.seconds_per_byte

    def _burst_size(self) -> int:
        """Bursts need a fixed range, because a buffer does not say which range each reading was taken on."""
        acquisition, asked = self.driver.acquisition, self._wanted.burst
        able = acquisition.burst and self._wanted.range
        if asked is None:
            quick = able and self.period < _BURST_BELOW_SECONDS
            return min(acquisition.burst_size, round(_BURST_SECONDS / self.period)) if quick else 1
        if asked > 1 and not able:
            reason = "need a fixed range" if acquisition.burst else f"are not possible on the {self.driver.model}"
            raise InputError(f"bursts {reason}.")
        if asked > acquisition.burst_size:
            raise InputError(f"the {self.driver.model} takes bursts of up to {acquisition.burst_size:,} readings.")
        return asked
