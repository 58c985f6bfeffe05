"""Setting a function generator safely: off, load, everything else, read it all back, and only then on."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TypeVar

from daq_uncert.core.errors import InputError, InstrumentError
from daq_uncert.core.messages import Message
from daq_uncert.instruments.commands import Commands, dialect_of
from daq_uncert.instruments.driver import Driver
from daq_uncert.instruments.failures import GarbledError
from daq_uncert.instruments.generators import replies
from daq_uncert.instruments.generators.dialects import CASES, DIALECTS, SHAPE_STATES, STATES
from daq_uncert.instruments.generators.signal import Signal, source_channel
from daq_uncert.instruments.input_metadata import InputMetadata
from daq_uncert.instruments.meter_settings import MeterSettings
from daq_uncert.instruments.readback import Readback, SettingsChangedError, contradiction, setting_name
from daq_uncert.instruments.scpi_parsing import is_on, quantity
from daq_uncert.instruments.session import Session

Value = TypeVar("Value")


class Generator:
    """A function generator, in the role `Source`. The `confirmed` signal may be rounded to its own digits."""

    def __init__(self, session: Session, driver: Driver, channel: int = 1) -> None:
        if channel > driver.channels:
            raise InputError("the {model} has no channel {channel}.", model=driver.shown_model, channel=channel)
        self.session, self.driver, self._number = session, driver, channel
        self._dialect = dialect_of(driver, DIALECTS, CASES)
        self._commands = self._commands_for("sine")
        self._confirmation = Readback(session, self._commands["error?"])
        self.confirmed: Signal | None = None

    @property
    def has_switch(self) -> bool:
        return bool(self._commands["on"])

    @property
    def warning(self) -> str | None:
        if self.has_switch:
            return None
        return Message(
            "The {model} cannot switch its output off. It is set to 0 V DC instead, and stays live.",
            model=self.driver.shown_model,
        )

    @property
    def unconfirmed(self) -> list[str]:
        return self._confirmation.unconfirmed

    def apply(self, signal: Signal) -> None:
        signal.check()
        if not signal.output and not self.has_switch and (signal.shape != "dc" or signal.offset):
            raise InputError(
                "the {model} has no output switch, so it cannot be set with output = false.",
                model=self.driver.shown_model,
            )
        self.confirmed, self._commands = None, self._commands_for(signal.shape)
        self.session.go_remote()
        self._send("off")
        self._send("clear")
        try:
            self._confirmation.begin()
            self.switch_off()
            confirmed = self._program(signal)
            if signal.output:
                self._send("on")
            self._require_output(signal.output)
        except InstrumentError:
            with suppress(InstrumentError):
                self.switch_off()
            raise
        self.confirmed = confirmed

    def verify(self) -> None:
        """Raises `SettingsChangedError` where the output is no longer what was set."""
        if signal := self.confirmed:
            self._require_output(signal.output)
            self._read_back(signal)

    def has_settings(self, signal: Signal) -> bool:
        try:
            self._read_back(signal)
        except SettingsChangedError:
            return False
        return True

    def is_switched_on(self) -> bool:
        """False also where it has no switch, or does not say."""
        return self.has_switch and bool(self._confirm("output", "output being on", is_on, lambda _: ""))

    def describe(self) -> str:
        """The present state, read without changing it."""
        self.session.go_remote()
        live = self._in_words("output?", lambda text: "on" if is_on(text) else "off") if self.has_switch else "on"
        load = self._in_words("load?", lambda text: _load_text(replies.parse_load(text)))
        return f"{self._in_words('waveform?', replies.parse_waveform)}, output {live}, load {load}"

    def send_off(self) -> None:
        self._send("off")

    def switch_off(self) -> None:
        self.confirmed = None
        self._send("off")
        self._require_output(False)
        if not self.has_switch:
            self._require_shape("dc")
            self._number_of("dc", 0.0, "V")

    def channel(self, conditions: MeterSettings) -> InputMetadata:
        """One of the settings as an input."""
        known = {"identity": self.session.identity, "resource": self.session.label, "unconfirmed": self.unconfirmed}
        return source_channel(self.driver, self.confirmed or Signal(), conditions).model_copy(update=known)

    def _commands_for(self, shape: str) -> Commands:
        number = self._number
        suffix = f":CH{number}" if number > 1 else ""
        return Commands(self._dialect, self.driver, (shape, f"ch{number}"), n=str(number), suffix=suffix)

    def _unit(self, signal: Signal) -> str:
        return "VRMS" if signal.vrms and "{vpp}" not in self._commands["amplitude"] else "VPP"

    def _program(self, signal: Signal) -> Signal:
        """Returns the signal as read back."""
        self._confirmation.errors()
        self._confirmation.clear_states(self._commands, STATES)
        self._send("high_z" if signal.load == "high-z" else "load", value=signal.load)
        refusal = self._confirmation.errors()
        if signal.shape == "dc":
            self._send("dc", value=signal.offset)
        else:
            self._program_wave(signal)
        if errors := self._confirmation.errors():
            raise InstrumentError("it refused or clipped a setting, with error {errors}.", errors="; ".join(errors))
        confirmed = self._read_back(signal)
        if refusal and self._confirmation.doubts("load"):  # the voltage may be twice the setting
            raise InstrumentError("it refused the load, with error {errors}.", errors="; ".join(refusal))
        return confirmed

    def _program_wave(self, signal: Signal) -> None:
        unit = self._unit(signal)
        self._send("waveform", value=self._dialect.words[signal.shape])
        self._send("unit", unit=unit)
        self._send("offset", value=0)  # an old offset could clip the new amplitude
        self._confirmation.errors()  # conflicts with the old settings, which no longer matter
        self._confirmation.clear_states(self._commands, SHAPE_STATES)
        self._send("frequency", value=signal.frequency or 0)
        self._send("amplitude", value=signal.vrms or signal.vpp or 0, vpp=signal.peak_to_peak, unit=unit)
        self._send("offset", value=signal.offset)

    def _read_back(self, signal: Signal) -> Signal:
        """Some generators clip a value, or ignore it, without any error."""
        load = math.inf if signal.load == "high-z" else signal.load
        self._confirm("load", "load", replies.parse_load, partial(self._objection, "load", load))
        self._require_shape(signal.shape)
        self._confirmation.confirm_states(self._commands, (*STATES, *SHAPE_STATES))
        if signal.shape == "dc":
            return signal.model_copy(update={"offset": self._number_of("dc", signal.offset, "V")})
        unit = self._unit(signal)
        self._confirmation.expect("amplitude unit", self._commands["unit?"], unit)
        amplitude = signal.rms if unit == "VRMS" else signal.peak_to_peak
        confirmed = {
            "frequency": self._number_of("frequency", signal.frequency or 0, "HZ"),
            "offset": self._number_of("offset", signal.offset, "V"),
            "vrms": None,
            unit.lower(): self._number_of("amplitude", amplitude, f"V|{unit}"),
        }
        return signal.model_copy(update=confirmed)

    def _number_of(self, key: str, wanted: float, unit: str) -> float:
        """A setting as read back, or as wanted where it is unconfirmed."""
        name = "DC level" if key == "dc" else key
        actual = self._confirm(key, name, partial(quantity, unit=unit), partial(self._objection, name, wanted))
        return wanted if actual is None else actual

    def _objection(self, name: str, wanted: float, actual: float) -> str:
        """A generator rounds to its digits, or to its finest step where that is coarser. Half of either is allowed."""
        rounding = 1e-6 if name == "frequency" else 0.51 * 10.0 ** (1 - self.driver.setting_digits)
        step = self.driver.setting_steps.get("offset" if name == "DC level" else name, 0.0)
        if math.isclose(actual, wanted, rel_tol=rounding, abs_tol=max(1e-6, 0.51 * step)):
            return ""
        return Message(
            "its {setting} is {actual:.8g}, but {wanted:.8g} was asked for: clipped or ignored.",
            setting=setting_name(name),
            actual=actual,
            wanted=wanted,
        )

    def _require_shape(self, wanted: str) -> None:
        def objection(shape: str) -> str:
            right = shape in (wanted, self._dialect.reads_as.get(wanted))
            return "" if right else contradiction("waveform", shape, wanted)

        self._confirm("waveform", f"{wanted} waveform", replies.parse_waveform, objection)

    def _require_output(self, on: bool) -> None:
        if on:
            name, complaint = "output being on", Message("its output is off, but should be on.")
        else:
            name, complaint = "output being off", Message("its output is on, but should be off.")
        self._confirm("output", name, is_on, lambda actual: "" if actual == on else complaint)

    def _confirm(
        self, key: str, name: str, parse: Callable[[str], Value], objection: Callable[[Value], str]
    ) -> Value | None:
        query = self._commands[f"{key}?"]
        return self._confirmation.confirm(name, query, lambda reply: parse(replies.field(f"{key}?", reply)), objection)

    def _in_words(self, key: str, parse: Callable[[str], str]) -> str:
        reply = self._confirmation.ask(self._commands[key]) or "unknown"
        try:
            return parse(replies.field(key, reply))
        except GarbledError:
            return reply[:40]

    def _send(self, key: str, **values: float | str) -> None:
        for command in self._commands.each(key, **values):
            self.session.write(command)


def _load_text(ohms: float) -> str:
    return f"{ohms:g} Ω" if ohms < math.inf else "high impedance"
