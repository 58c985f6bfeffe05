"""The multimeters that run by themselves and answer with their display: Rigol and Owon."""

import math
from functools import partial
from typing import ClassVar

from daq_uncert.instruments.functions import function_named
from daq_uncert.metrology.quantities.prefixes import nominal
from daq_uncert.simulator.meter import HEADERS, VirtualMeter, short_name
from daq_uncert.simulator.scpi import ScpiError, number, out_of_range


class DisplayMeter(VirtualMeter):
    """A multimeter that measures at its own pace, and answers with what its display shows.

    A poll between two updates gets the same value again, in fast mode too, since the client does the waiting.
    """

    update_seconds: ClassVar[dict[str, float]]

    def reset(self) -> None:
        super().reset()
        self.rate = "S"
        self._shown = 0.0
        self._update = -1
        self._origin = -self.update_seconds["S"]

    def seconds(self) -> float:
        return self.update_seconds[self.rate]

    def set_rate(self, argument: str) -> None:
        if argument.upper() not in self.update_seconds:
            raise ScpiError(-224, "Illegal parameter value")
        self.rate = argument.upper()

    def select(self, function: str, range_: float | None = None) -> None:
        """The display keeps its old value until a whole conversion has passed."""
        self.converter.select(function, range_)
        self._origin = self.world.real_time()
        self._update = 0

    def display(self) -> float:
        update = int((self.world.real_time() - self._origin) / self.seconds())
        if update != self._update and not self.is_on("trigger"):
            (self._shown,) = self.take(1)
            self._update = update
            self._delay = 0.0
        return self._shown


class RigolDm3058(DisplayMeter):
    """The Rigol DM3058.

    Its trigger interval can be set longer than a conversion.
    """

    update_seconds: ClassVar = {"S": 1 / 2.5, "M": 1 / 20, "F": 1 / 50}
    style = ".6e"
    overload = "9.900000e+37"
    high_impedance_to = 2.0
    interval_unit = "ms"
    interval_seconds = 1e-3
    _NAMES: ClassVar = {"res": "2WR", "fres": "4WR"}

    def declare(self) -> None:
        self._native = self.description.faults.command_set is None
        self.on("CMDSET", lambda argument: setattr(self, "_native", argument.upper() == "RIGOL"))
        for function, header in HEADERS.items():
            header = header.replace("[:DC]", ":DC")
            self.on(f"FUNCtion:{header}", partial(self._select, function))
            self.on(f"MEASure:{header}?", partial(self._measure, function))
            self.on(f"MEASure:{header}", partial(self._set_range, function))
            self.on(f"MEASure:{header}:RANGe?", lambda _: self._range_index())
            self.on(f"RATE:{header}", self.set_rate)
            self.on(f"RATE:{header}?", lambda _: self.rate_reply())
        self.on("FUNCtion?", lambda _: self._NAMES.get(self.converter.function, self.converter.function.upper()))
        self.on("MEASure", lambda argument: setattr(self.converter, "autorange", argument.upper() == "AUTO"))
        self.declare_mode("high impedance", "MEASure:VOLTage:DC:IMPEdance", "10M", "10G")
        self.declare_mode("null", "CALCulate:FUNCtion", "NONE", "REL")
        self.declare_mode("trigger", "TRIGger:SOURce", "AUTO", "SINGLE")
        self.declare_mode("hold", "TRIGger:AUTO:HOLD", "OFF", "ON")
        self.on("TRIGger:AUTO:INTErval", lambda argument: setattr(self, "interval", number(argument)))
        self.on("TRIGger:AUTO:INTErval?", lambda _: f"{self.interval:g}{self.interval_unit}")
        self.modes.add("second display")
        self.on("FUNCtion2:ON?", lambda _: self.modes.get("second display"))
        self.on("FUNCtion2:CLEar", lambda _: self.modes.release("second display"))

    def reset(self) -> None:
        super().reset()
        self.interval = 0.0

    def mess_up(self) -> None:
        super().mess_up()
        self.interval = 2000.0

    def seconds(self) -> float:
        return max(super().seconds(), self.interval * self.interval_seconds)

    def _select(self, function: str, _: str) -> None:
        if not self._native:
            raise ScpiError(-113, "Undefined header")
        self.select(function)

    def _measure(self, function: str, _: str) -> str:
        if self.is_on("second display"):
            raise ScpiError(-221, "Settings conflict")
        if function != self.converter.function or not self._native:
            self._select(function, "")
            self._update = -1
        text = self.deliver([self.display()])
        return f"#9{len(text) + 1:09d}{text}" if "3058" in self.identity and not self.on_serial else text

    def _set_range(self, function: str, argument: str) -> None:
        ranges = self.converter.ranges(function)
        if not 0 <= (index := int(number(argument))) < len(ranges):
            raise out_of_range()
        self.select(function, ranges[index])

    def _range_index(self) -> str:
        self.display()
        return str(self.converter.ranges(self.converter.function).index(self.converter.range))

    def rate_reply(self) -> str:
        return self.rate


class RigolDm3068(RigolDm3058):
    """The Rigol DM3068.

    S is 100 power-line cycles with autozero. The other two rates are taken as 10 and 1.
    """

    update_seconds: ClassVar = {"S": 4.0, "M": 0.4, "F": 0.04}
    high_impedance_to = 20.0
    interval_unit = ""
    interval_seconds = 1.0

    def rate_reply(self) -> str:
        return {"S": "SLOW", "M": "MEDIUM", "F": "FAST"}[self.rate]


class OwonXdm(DisplayMeter):
    """The Owon XDM1041.

    The firmware that answers every command with OK, and shows old digits for a while after a change.
    """

    update_seconds: ClassVar = {"S": 1.0, "M": 1 / 16, "F": 1 / 65}
    style = ".6E"
    overload = "1E+9"
    reply_end = "\r\n"
    has_error_queue = False
    _STALE_SECONDS = 2.2

    def declare(self) -> None:
        self._changed = -math.inf
        for function, header in HEADERS.items():
            self.on(f"CONFigure:{header}", partial(self._configure, function))
        self.on("FUNCtion#?", lambda _: f'"{short_name(self.converter.function).replace(":", " ")}"')
        self.on("RANGE?", lambda _: self._range_text())
        self.on("AUTO?", lambda _: str(int(self.converter.autorange)))
        self.on("RATE", self.set_rate)
        self.on("RATE?", lambda _: self.rate)
        self.on("MEAS#?", lambda _: self._measure())
        self.on("SYSTem:REMote", lambda _: setattr(self, "remote", True))
        self.on("SYSTem:LOCal", lambda _: setattr(self, "remote", False))
        self.accept("*RST", "*OPC?")
        self.modes.add("null")
        self.modes.add("averaging")
        self.on("CALCulate:STATe", lambda _: self.modes.release("null", "averaging"))
        self.on("CALCulate:FUNCtion", lambda word: self.modes.press("null" if word.upper() == "NULL" else "averaging"))
        self.on("CALCulate:FUNCtion?", lambda _: self._calculation())
        self.declare_mode("second display", "FUNCtion2", '"NONe"', '"FREQ"')

    def framed(self, line: str, answer: str | None, error: int) -> str | None:
        return answer if "?" in line or not line.strip() else "OK\nOK\nOK"

    def _configure(self, function: str, argument: str) -> None:
        if function == "fres":
            return
        automatic = function == "freq" or argument.upper() in ("", "AUTO")
        self.converter.select(function, None if automatic else self.pick_range(function, argument))
        self._changed = self.world.real_time()

    def _measure(self) -> str:
        if self.world.real_time() - self._changed < self._STALE_SECONDS:
            return format(0.07941 * self.converter.range, self.style)
        return self.deliver([self.display()])

    def _calculation(self) -> str | None:
        if self.is_on("null"):
            return "NULL"
        return "AVER" if self.is_on("averaging") else None

    def _range_text(self) -> str:
        self.display()
        text = nominal(self.converter.range, function_named(self.converter.function).unit, 2).replace("1 kV", "1000 V")
        return text.replace("k", "K").replace("µ", "u").replace("Ω", "\xa6\xb8")
