"""Kinds of instrument that the package does not have, defined with nothing but its roles.

The commands are made up for these tests, and are those of no real model. `rack` plays the other end.
"""

from typing import Self

from pydantic import model_validator

from daq_uncert.core.errors import InputError, InstrumentError
from daq_uncert.core.readings import GARBLED, Reading, Readings
from daq_uncert.core.toml_tables import NonNegative, Positive
from daq_uncert.instruments.connection import listen
from daq_uncert.instruments.input_metadata import InputMetadata
from daq_uncert.instruments.kinds import Kind
from daq_uncert.instruments.meter_settings import SourceSettings
from daq_uncert.instruments.readback import SettingsChangedError
from daq_uncert.instruments.roles import InputReader, Instrument
from daq_uncert.instruments.scpi_parsing import is_on, quantity
from daq_uncert.instruments.tables import InstrumentTable, SourceTable

STREAM_PERIOD = 0.01


class Connected(Instrument):
    """What the instruments below have in common."""

    session = driver = None

    def __init__(self, session, driver, table):
        self.session, self.driver = session, driver


def described(instrument, settings):
    return InputMetadata(
        identity=instrument.session.identity,
        resource=instrument.session.label,
        driver=instrument.driver.only(settings.function),
        settings=SourceSettings.of(settings),
    )


class QueryReader(InputReader):
    """One reading for each MEAS?."""

    period, burst, timeout = 0.001, 1, 3.0

    def __init__(self, instrument, settings, clock):
        self._instrument, self._settings, self._clock = instrument, settings, clock

    @property
    def channel(self):
        return described(self._instrument, self._settings)

    def read(self):
        value = quantity(self._instrument.session.query("MEAS?"))
        return Readings.of([Reading(self._clock(), value)])

    def reconnect(self, error):
        self._instrument.session.reopen()
        return []


class SupplyTable(SourceTable):
    kind = "supply"
    sweepable = {"voltage": "V", "current_limit": "A"}
    setting_keys = {"dcv": "voltage"}

    voltage: NonNegative = 0.0
    current_limit: Positive
    max_voltage: Positive | None = None

    @model_validator(mode="after")
    def _safe(self) -> Self:
        if self.max_voltage and self.voltage > self.max_voltage:
            raise InputError("voltage is above max_voltage.")
        return self


class Supply(Connected):
    """A `Source` that is also `Readable`: it measures its own current."""

    has_switch = True
    confirmed = None

    def apply(self, settings):
        self.switch_off()
        self.session.write(f"CURR {settings.current_limit}")
        self.session.write(f"VOLT {settings.voltage}")
        if not self.has_settings(settings):
            raise InstrumentError("it clipped a setting.")
        if settings.output:
            self.session.write("OUTP 1")
        self.confirmed = settings
        self.verify()

    def channel(self, conditions):
        known = {"identity": self.session.identity, "resource": self.session.label}
        return self.confirmed.describe_setting(self.driver, conditions).model_copy(update=known)

    def verify(self):
        if self.confirmed and self.is_switched_on() != self.confirmed.output:
            raise SettingsChangedError("its output has been switched.")
        if self.confirmed and not self.has_settings(self.confirmed):
            raise SettingsChangedError("its settings have changed.")

    def has_settings(self, settings):
        found = quantity(self.session.query("VOLT?")), quantity(self.session.query("CURR?"))
        return found == (settings.voltage, settings.current_limit)

    def is_switched_on(self):
        return is_on(self.session.query("OUTP?"))

    def send_off(self):
        self.session.write("OUTP 0")

    def switch_off(self):
        self.confirmed = None
        self.send_off()
        if self.is_switched_on():
            raise InstrumentError("its output stays on.")

    def describe(self):
        return "output on" if self.is_switched_on() else "output off"

    def describe_input(self, settings):
        return described(self, settings)

    def reader(self, settings, clock):
        return QueryReader(self, settings, clock)


class RelaysTable(InstrumentTable):
    kind = "relays"


class Relays(Connected):
    """A `Switch` with two channels."""

    def require_channel(self, channel):
        if channel not in (1, 2):
            raise InputError("it has no channel {channel}.", channel=channel)

    def select(self, channel):
        self.session.write(f"CLOS {channel or 0}")
        self.selected()

    def selected(self):
        return int(quantity(self.session.query("CLOS?"))) or None


class ScannerTable(InstrumentTable):
    kind = "scanner"


class Scanner(Relays):
    """A `Switch` with a meter of its own behind it."""

    def describe_input(self, settings):
        return described(self, settings)

    def reader(self, settings, clock):
        return QueryReader(self, settings, clock)


class HandHeldTable(InstrumentTable):
    kind = "hand-held"


class HandHeld(Connected):
    """A `Streaming` meter, whose packets look like `<dcv 1.5000>` and end with a line feed."""

    period = STREAM_PERIOD
    _unfinished = b""

    def describe_input(self, settings):
        return described(self, settings)

    def receive(self, settings, clock):
        *packets, self._unfinished = (self._unfinished + self.session.receive()).split(b"\n")
        return Readings.of([self._decoded(packet.decode(), settings, clock()) for packet in packets])

    def discard(self):
        self.session.discard()
        self._unfinished = b""

    def _decoded(self, packet, settings, time):
        if not packet.startswith("<"):
            return Reading(time, None, status=GARBLED)
        function, value = packet.strip("<>").split()
        if function != settings.function:
            raise SettingsChangedError("its dial is at {function}.", function=function)
        return Reading(time, float(value))


NEW_KINDS = {
    "supply": Kind("supply", "a supply", SupplyTable, Supply),
    "relays": Kind("switch", "a switch", RelaysTable, Relays),
    "scanner": Kind("scanner", "a scanner", ScannerTable, Scanner),
    "hand-held": Kind("hand-held", "a hand-held meter", HandHeldTable, HandHeld, listen),
}
