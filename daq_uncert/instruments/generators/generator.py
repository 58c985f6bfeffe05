"""Setting a function generator safely: off, load, everything else, read it all back, and only then on."""

import math
from contextlib import suppress

from daq_uncert.errors import InputError, InstrumentError
from daq_uncert.instruments.channel import Channel
from daq_uncert.instruments.commands import Commands
from daq_uncert.instruments.conditions import Conditions, SourceConditions
from daq_uncert.instruments.driver import Driver
from daq_uncert.instruments.generators import readback
from daq_uncert.instruments.generators.dialects import DIALECTS
from daq_uncert.instruments.generators.signal import Signal
from daq_uncert.instruments.replies import parse_number
from daq_uncert.instruments.session import Session

_WORDS = {"sine": "SIN", "square": "SQU", "ramp": "RAMP"}
_SIGLENT_WORDS = {"sine": "SINE", "square": "SQUARE", "ramp": "RAMP"}


class Generator:
    """`signal` is what the instrument last confirmed, which may be rounded to its own digits."""

    def __init__(self, session: Session, driver: Driver, channel: int = 1) -> None:
        if channel > driver.channels:
            raise InputError(f"the {driver.model} has no channel {channel}.")
        self.session, self.driver = session, driver
        self._commands = Commands(DIALECTS, driver, n=str(channel), suffix=f":CH{channel}" * (channel > 1))
        self._siglent = driver.dialect == "siglent"
        self.signal: Signal | None = None

    @property
    def warning(self) -> str | None:
        if self._commands["on"]:
            return None
        return f"The {self.driver.model} cannot switch its output off. It is set to 0 V DC instead, and stays live."

    def apply(self, signal: Signal) -> None:
        signal.check()
        self.session.go_remote()
        self._send("clear")
        self.switch_off()
        try:
            self._program(signal)
            confirmed = self._read_back(signal)
            if signal.output:
                self._send("on")
            self._require_output(signal.output)
        except InstrumentError:
            with suppress(InstrumentError):
                self.switch_off()
            raise
        self.signal = confirmed

    def verify(self) -> None:
        """Fail where the output is no longer what was set."""
        if self.signal:
            self._read_back(self.signal)
            self._require_output(self.signal.output)

    def describe(self) -> str:
        """The present state, read without changing it."""
        self.session.go_remote()
        live = not self._commands["output?"] or readback.parse_switch(self._ask("output?"))
        load = readback.parse_load(self._ask("load?"))
        shape = readback.parse_waveform(self._ask("waveform?"))
        return (
            f"{shape}, output {'on' if live else 'off'}, load {f'{load:g} Ω' if load < math.inf else 'high impedance'}"
        )

    def switch_off(self) -> None:
        self.signal = None
        self._send("off")
        self._require_output(False)
        if not self._commands["on"]:
            self._require_shape("dc")
            self._confirm("dc", 0.0)

    def close(self) -> None:
        """Switch off, over a fresh link if need be. Fails only where the output may still be on."""
        self.session.cancel.clear()
        try:
            try:
                self._send("off")  # first of all, since even a link that is out of step carries a command
                self.session.resynchronise()
                self.switch_off()
            except InstrumentError:
                self.session.reopen()
                self.switch_off()
        except InstrumentError as error:
            raise InstrumentError(f"its output may STILL BE ON. Switch it off by hand. ({error})") from None
        finally:
            self.session.close()

    def channel(self, conditions: Conditions) -> Channel:
        """One of the settings as an input: acv is the RMS amplitude, dcv the offset, freq the frequency."""
        signal, function = self.signal or Signal(), conditions.function or ""
        if signal.shape == "dc" and function != "dcv":
            raise InputError(f"a DC output has no {function}.")
        settings = SourceConditions.of(
            conditions,
            frequency=signal.frequency,
            waveform=signal.shape,
            peak_to_peak=signal.peak_to_peak,
            load=signal.load,
        )
        return Channel(
            identity=self.session.identity,
            resource=self.session.label,
            driver=self.driver.only(function),
            settings=settings,
            setting={"acv": signal.rms, "dcv": signal.offset, "freq": signal.frequency}[function],
        )

    def _program(self, signal: Signal) -> None:
        if signal.load == "high-z":
            self._send("high_z")
        else:
            self._send("load", value=signal.load)
        if signal.shape != "dc":
            unit = "VRMS" if signal.vrms else "VPP"
            self._send("waveform", value=(_SIGLENT_WORDS if self._siglent else _WORDS)[signal.shape])
            self._send("unit", unit=unit)
            self._send("offset", value=0)  # an old offset could clip the new amplitude
        self.session.errors(self._commands["error?"])  # conflicts with the old settings, which no longer matter
        if signal.shape == "dc":
            self._send("dc", value=signal.offset)
        else:
            self._send("frequency", value=signal.frequency or 0)
            self._send("amplitude", value=signal.vrms or signal.vpp or 0, vpp=signal.peak_to_peak, unit=unit)
            self._send("offset", value=signal.offset)
        if errors := self.session.errors(self._commands["error?"]):
            raise InstrumentError(f"it refused or clipped a setting, with error {'; '.join(errors)}.")

    def _read_back(self, signal: Signal) -> Signal:
        """Some generators clip a value, or ignore it, without any error."""
        load = math.inf if signal.load == "high-z" else signal.load
        self._require("load", readback.parse_load(self._ask("load?")), load)
        self._require_shape(signal.shape)
        if signal.shape == "dc":
            return signal.model_copy(update={"offset": self._confirm("dc", signal.offset)})
        key, amplitude = ("vrms", signal.rms) if signal.vrms and not self._siglent else ("vpp", signal.peak_to_peak)
        if self._commands["unit?"] and (unit := self._ask("unit?")).lower() != key:
            raise InstrumentError(f"its amplitude is in {unit}, but {key.upper()} was asked for.")
        confirmed = {
            "frequency": self._confirm("frequency", signal.frequency or 0),
            "offset": self._confirm("offset", signal.offset),
            "vrms": None,
            key: self._confirm("amplitude", amplitude),
        }
        return signal.model_copy(update=confirmed)

    def _confirm(self, key: str, wanted: float) -> float:
        actual = parse_number(self._ask(f"{key}?"))
        self._require("DC level" if key == "dc" else key, actual, wanted)
        return actual

    def _require(self, name: str, actual: float, wanted: float) -> None:
        rounding = 1e-6 if name == "frequency" else 0.51 * 10.0 ** (1 - self.driver.setting_digits)
        if not math.isclose(actual, wanted, rel_tol=rounding, abs_tol=1e-6):
            raise InstrumentError(f"its {name} is {actual:.8g}, but {wanted:.8g} was asked for: clipped or ignored.")

    def _require_shape(self, wanted: str) -> None:
        shape = readback.parse_waveform(self._ask("waveform?"))
        if shape != wanted and (self.driver.dialect, wanted, shape) != ("dg1022", "dc", "ARB"):
            raise InstrumentError(f"its waveform is {shape}, but {wanted} was asked for.")

    def _require_output(self, on: bool) -> None:
        if self._commands["output?"] and readback.parse_switch(self._ask("output?")) != on:
            raise InstrumentError(f"its output is {'off' if on else 'on'}, but should be {'on' if on else 'off'}.")

    def _ask(self, key: str) -> str:
        return readback.field(key, self.session.query(self._commands[key]))

    def _send(self, key: str, **values: float | str) -> None:
        for command in self._commands.each(key, **values):
            self.session.write(command)
