"""The Fluke 8808A, which speaks the Fluke 45's language and ends every answer with a prompt."""

import math
from functools import partial

from daq_uncert.instruments.functions import function_named
from daq_uncert.simulator.meter import VirtualMeter
from daq_uncert.simulator.scpi import ScpiError, number, out_of_range

_FUNCTIONS = {"VDC": "dcv", "VAC": "acv", "ADC": "dci", "AAC": "aci", "OHMS": "res", "FREQ": "freq"}
_SECONDS = {"S": 0.4, "M": 0.05, "F": 0.01}
# Each modifier's commands to enter and leave it, and its bit in the answer to MOD?.
_MODIFIERS = {
    "maximum": ("MAX", "MMCLR", 2),
    "hold": ("HOLD", "HOLDCLR", 4),
    "math": ("DB", "DBCLR", 8),
    "null": ("REL", "RELCLR", 32),
    "comparison": ("COMP", "COMPCLR", 64),
}
_RESET_SECONDS = 2.8
_COMMAND_ERROR = 32
_EXECUTION_ERROR = 16


class Fluke8808A(VirtualMeter):
    """The Fluke 8808A. It has no error queue: an error shows in its prompt and in *ESR?."""

    reply_end = "\r\n"
    clear_reply = "=>\r\n=>"
    has_error_queue = False

    def declare(self) -> None:
        self._events = 0
        for word, function in _FUNCTIONS.items():
            self.on(word, partial(self._select, function))
        for name, (enter, leave, _) in _MODIFIERS.items():
            self.modes.add(name)
            self.on(enter, partial(self._modify, name, "ON"))
            self.on(leave, partial(self._modify, name, "OFF"))
        self.declare_mode("trigger", "TRIGGER", "1", "3")
        self.declare_mode("units", "FORMAT", "1", "2")
        self.on("MOD?", lambda _: str(sum(bit for name, (*_, bit) in _MODIFIERS.items() if self.is_on(name))))
        self.on("WIRE2", partial(self._wire, "res"))
        self.on("WIRE4", partial(self._wire, "fres"))
        self.on("FUNC1?", lambda _: self._function_word())
        self.on("RANGE", self._set_range)
        self.on(
            "RANGE1?", lambda _: str(self.converter.ranges(self.converter.function).index(self.converter.range) + 1)
        )
        self.on("AUTO", self._autorange)
        self.on("AUTO?", lambda _: str(int(self.converter.autorange)))
        self.on("RATE", self._set_rate)
        self.on("RATE?", lambda _: self.rate)
        self.on("MEAS#?", lambda _: None if self.is_on("trigger") else self.deliver(self.take(1)))
        self.on("VAL#?", lambda _: self.deliver(self.take(1) if math.isnan(self.latest) else [self.latest]))
        self.on("*ESR?", lambda _: self._take_events())
        self.on("*CLS", lambda _: setattr(self, "_events", 0))
        self.on("*RST", lambda _: self._slow_reset())
        self.on("REMS", lambda _: setattr(self, "remote", True))
        self.on("LOCS", lambda _: setattr(self, "remote", False))
        self.accept("CLR2", "PRINT")

    def reset(self) -> None:
        super().reset()
        self._set_rate("S")

    def seconds(self) -> float:
        return _SECONDS[self.rate]

    def complain(self, code: int, text: str) -> None:
        self._events |= _COMMAND_ERROR if code > -200 else _EXECUTION_ERROR

    def framed(self, line: str, answer: str | None, error: int) -> str | None:
        if not line.strip() or (answer is None and not error and "?" in line):
            return None
        lines = [line.strip()] if self.description.echo else []
        if error:
            lines.append("?>" if error > -200 else "!>")
        elif answer:
            lines += [answer, "=>"]
        else:
            lines.append("=>")
        return "\r\n".join(lines)

    def written(self, values: list[float]) -> str:
        """As the display shows it, with the range's prefix as the exponent."""
        (value,) = values
        function = self.converter.function
        if math.isinf(value):
            return f"{'-' if value < 0 else '+'}1.0E+9"
        decade = math.floor(math.log10(max(abs(value), 1) if function == "freq" else self.converter.range))
        exponent = decade // 3 * 3
        decimals = (5 if self.rate == "S" else 4) - (decade - exponent)
        unit = {"Ω": "OHMS", "Hz": "HZ"}.get(function_named(function).unit, self._function_word())
        text = f"{value / 10**exponent:+.{decimals}f}E{exponent:+d}"
        return f"{text} {unit}" if self.is_on("units") else text

    def _select(self, function: str, _: str) -> None:
        self.converter.select(function)

    def _modify(self, name: str, state: str, _: str) -> None:
        self.modes.set(name, state)

    def _wire(self, function: str, _: str) -> None:
        if self._function_word() != "OHMS":
            raise ScpiError(-221, "Settings conflict")
        self.converter.select(function, None if self.converter.autorange else self.converter.range)

    def _function_word(self) -> str:
        return next((word for word, function in _FUNCTIONS.items() if function == self.converter.function), "OHMS")

    def _set_range(self, argument: str) -> None:
        ranges = self.converter.ranges(self.converter.function)
        if not 1 <= (index := int(number(argument))) <= len(ranges):
            raise out_of_range()
        self.converter.select(self.converter.function, ranges[index - 1])

    def _autorange(self, _: str) -> None:
        if any(map(self.is_on, ("null", "maximum", "math"))):
            raise ScpiError(-221, "Settings conflict")
        self.converter.autorange = True

    def _set_rate(self, argument: str) -> None:
        if argument.upper() not in _SECONDS:
            raise out_of_range()
        self.rate = argument.upper()
        self.converter.digit = 1e-5

    def _take_events(self) -> str:
        events, self._events = self._events, 0
        return str(events)

    def _slow_reset(self) -> None:
        units = self.modes.get("units")
        self.reset()
        self.modes.set("units", units)
        self.take_time(_RESET_SECONDS)
