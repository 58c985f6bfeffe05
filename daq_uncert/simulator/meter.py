"""What all virtual multimeters share."""

import math
import re
from collections.abc import Iterable

import numpy as np

from daq_uncert.instruments.functions import INTEGRATING
from daq_uncert.metrology.distributions import Array
from daq_uncert.simulator.converter import Converter
from daq_uncert.simulator.description import InstrumentDescription
from daq_uncert.simulator.modes import Modes
from daq_uncert.simulator.scpi import VirtualInstrument, number, out_of_range
from daq_uncert.simulator.world import World

HEADERS = {
    "dcv": "VOLTage[:DC]",
    "acv": "VOLTage:AC",
    "dci": "CURRent[:DC]",
    "aci": "CURRent:AC",
    "res": "RESistance",
    "fres": "FRESistance",
    "freq": "FREQuency",
}
INTEGRATING_HEADERS = {name: HEADERS[name] for name in INTEGRATING}
ALTERNATING = [HEADERS[name] for name in ("acv", "aci")]
CURRENTS = ("dci", "aci")
# What a mode makes of a reading, as a factor: large enough that no test can miss it.
_DISTORTIONS = {"null": 0.6, "math": 3.0, "decibels": 2.8, "averaging": 0.8, "digital filter": 0.9, "maximum": 1.1}


def short_name(function: str, with_dc: bool = False) -> str:
    return re.sub(r"[a-z\[\]]" if with_dc else r"[a-z]|\[.*", "", HEADERS[function])


class VirtualMeter(VirtualInstrument):
    """A multimeter, which takes readings and lets faults strike them. Subclasses bring the commands."""

    style = "+.8E"
    overload = "+9.90000000E+37"
    high_impedance_to = 10.0

    def __init__(self, name: str, description: InstrumentDescription, world: World, identity: str) -> None:
        self.converter = Converter(name, description, world)
        self.converter.high_impedance = self._has_high_impedance
        self.modes = Modes()
        self.terminals = description.terminals
        self.latest = math.nan
        self._time = 0.0
        super().__init__(name, description, world, identity)

    def reset(self) -> None:
        self.converter.select("dcv", connect=False)
        self.modes.active.clear()

    def mess_up(self) -> None:
        self.converter.select("acv", self.converter.ranges("acv")[0], connect=False)
        self.modes.press(*self.modes.names)

    def declare_mode(self, name: str, header: str, off: str = "0", on: str = "1") -> None:
        self.modes.add(name, off, on)
        self.modes.offer(self, name, header)

    def declare_each(self, name: str, header: str, functions: Iterable[str] = HEADERS, *replies: str) -> None:
        """A mode that each function has for itself. `{}` in the header is the function's."""
        for function in functions:
            self.declare_mode(f"{name}/{function}", header.format(HEADERS[function]), *replies)

    def is_on(self, mode: str) -> bool:
        return self.modes.is_on(mode, self.converter.function)

    def seconds(self) -> float:
        """The time that one reading takes."""
        raise NotImplementedError

    def take(self, count: int) -> list[float]:
        seconds = self.seconds()
        start = self.world.begin(self._time, count * seconds)
        self._time = start + count * seconds
        self.take_time(count * seconds)
        return self.sample(start + seconds * (np.arange(count) + 0.5))

    def sample(self, times: Array) -> list[float]:
        """Readings as the modes leave them."""
        values = self.converter.convert(times)
        if self.modes.active:
            values *= math.prod(factor for mode, factor in _DISTORTIONS.items() if self.is_on(mode))
            if self.is_on("hold"):
                values[:] = np.nan_to_num(self.latest)
        self.latest = float(values[-1])
        return list(values.tolist())

    def deliver(self, values: list[float]) -> str:
        """The reply that carries these readings."""
        self._fault = fault = self.faults.draw()
        if fault == "overload":
            values = [math.inf] * len(values)
        elif fault in ("restart", "swap"):
            self.reset()
            self.remote = False
            if fault == "swap":
                self.identity = re.sub("^([^,]*,[^,]*,)", r"\1OTHER", self.identity)
        elif fault == "local":
            self.remote = False
        elif fault == "panel":
            self.converter.select("res")
        self.faults.note(None if fault in ("local", "panel") else fault, values)
        return self.written(values)

    def written(self, values: list[float]) -> str:
        style = self.style
        return ",".join([format(value, style) if -1e37 < value < 1e37 else self._overload(value) for value in values])

    def _overload(self, value: float) -> str:
        return self.overload if value > 0 else "-" + self.overload.lstrip("+")

    def _has_high_impedance(self) -> bool:
        converter = self.converter
        return (
            converter.function == "dcv" and converter.range <= self.high_impedance_to and self.is_on("high impedance")
        )

    def pick_range(self, function: str, argument: str) -> float:
        ranges = self.converter.ranges(function)
        wanted = abs(number(argument, MIN=ranges[0], MAX=ranges[-1]))
        if wanted > ranges[-1]:
            raise out_of_range()
        return next(range_ for range_ in ranges if wanted <= range_)
