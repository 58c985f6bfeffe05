"""What all virtual multimeters share, and the command set that most of them inherit from the 34401A."""

import math
import re
from functools import partial

import numpy as np

from daq_uncert.instruments.conditions import INTEGRATING
from daq_uncert.instruments.driver import AC_FUNCTIONS
from daq_uncert.simulator.converter import Converter
from daq_uncert.simulator.description import InstrumentDescription
from daq_uncert.simulator.scpi import ScpiError, VirtualInstrument, header_pattern, number, out_of_range, switch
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
_AC_SECONDS = (7.0, 1.02, 0.6)  # by filter, slowest first


def short_name(function: str, with_dc: bool = False) -> str:
    return re.sub(r"[a-z\[\]]" if with_dc else r"[a-z]|\[.*", "", HEADERS[function])


class VirtualMeter(VirtualInstrument):
    """Takes readings and lets faults strike them. Subclasses bring the commands."""

    style = "+.8E"
    overload = "+9.90000000E+37"

    def __init__(self, name: str, description: InstrumentDescription, world: World, identity: str) -> None:
        self.converter = Converter(name, description, world)
        self._time = 0.0
        super().__init__(name, description, world, identity)

    def reset(self) -> None:
        self.converter.select("dcv", connect=False)

    def seconds(self) -> float:
        """The time that one reading takes."""
        raise NotImplementedError

    def take(self, count: int) -> list[float]:
        seconds = self.seconds()
        start = self.world.begin(self._time, count * seconds)
        self._time = start + count * seconds
        self._delay += 0.0 if self.world.fast else count * seconds / self.world.speed
        return list(self.converter.convert(start + seconds * (np.arange(count) + 0.5)).tolist())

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
        style = self.style
        return ",".join([format(v, style) if -1e37 < v < 1e37 else self._overload(v) for v in values])

    def _overload(self, value: float) -> str:
        return self.overload if value > 0 else "-" + self.overload.lstrip("+")

    def pick_range(self, function: str, argument: str) -> float:
        ranges = self.converter.ranges(function)
        wanted = abs(number(argument, MIN=ranges[0], MAX=ranges[-1]))
        if wanted > ranges[-1]:
            raise out_of_range()
        return next(each for each in ranges if wanted <= each)


class ScpiMeter(VirtualMeter):
    """A meter with plain SCPI and nothing more."""

    nplcs: tuple[float, ...] = (0.02, 0.2, 1, 10, 100)
    reset_nplc = 10.0
    bandwidths = (3.0, 20.0, 200.0)
    max_samples = 50_000
    has_configure = True
    stored: list[float]

    def declare(self) -> None:
        for function, header in HEADERS.items():
            if self.has_configure:
                self.on(f"CONFigure[:SCALar]:{header}", partial(self.configure, function))
                self.on(f"MEASure[:SCALar]:{header}?", partial(self._measure, function))
            if function != "freq":
                self.on(f"[SENSe:]{header}:RANGe[:UPPer]", partial(self._set_range, function))
                self.on(f"[SENSe:]{header}:RANGe[:UPPer]?", lambda _: self.range_reply())
                self.on(f"[SENSe:]{header}:RANGe:AUTO", lambda a: setattr(self.converter, "autorange", switch(a)))
                self.on(f"[SENSe:]{header}:RANGe:AUTO?", lambda _: str(int(self.converter.autorange)))
            if function in INTEGRATING:
                self.on(f"[SENSe:]{header}:NPLCycles", self.set_nplc)
                self.on(f"[SENSe:]{header}:NPLCycles?", lambda _: self.setting(self.nplc))
        self.on("[SENSe:]FUNCtion", self._set_function)
        self.on("[SENSe:]FUNCtion?", lambda _: self.function_reply())
        self.on("READ?", lambda _: self.read())

    def declare_sampling(self) -> None:
        self.on("CONFigure?", lambda _: self.configuration_reply())
        self.on("SAMPle:COUNt", self.set_samples)
        self.on("SAMPle:COUNt?", lambda _: f"{self.samples:+d}")
        self.on("INITiate[:IMMediate]", lambda _: self.initiate())
        self.on("FETCh?", lambda _: self.fetch())
        self.on("DATA:POINts?", lambda _: f"{len(self.stored):+d}")
        self.accept("ABORt", "TRIGger:SOURce", "TRIGger:DELay", "TRIGger:DELay:AUTO", "DISPlay")

    def declare_autozero(self, header: str) -> None:
        self.on(header, lambda argument: setattr(self, "autozero", switch(argument)))
        self.on(f"{header}?", lambda _: str(int(self.autozero)))

    def declare_bandwidth(self, header: str) -> None:
        self.on(header, self._set_bandwidth)
        self.on(f"{header}?", lambda _: self.setting(self.bandwidths[self.filter]))

    def declare_gate(self) -> None:
        self.on("[SENSe:]FREQuency:APERture", lambda argument: setattr(self, "gate", number(argument)))
        self.on("[SENSe:]FREQuency:APERture?", lambda _: self.setting(self.gate))

    def reset(self) -> None:
        super().reset()
        self._defaults()

    def configure(self, function: str, argument: str) -> None:
        wanted = argument.split(",")[0].strip()
        automatic = function == "freq" or wanted[:3].upper() in ("", "DEF", "AUT")
        self.converter.select(function, None if automatic else self.pick_range(function, wanted))
        self._defaults()

    def seconds(self) -> float:
        function = self.converter.function
        if function in AC_FUNCTIONS:
            return _AC_SECONDS[self.filter]
        return self.gate if function == "freq" else self.nplc / 50 * (2 if self.autozero else 1)

    def read(self) -> str:
        return self.deliver(self.take(self.samples))

    def initiate(self) -> None:
        self.stored = self.take(self.samples)

    def fetch(self) -> str:
        if not self.stored:
            raise ScpiError(-230, "Data stale")
        return self.deliver(self.stored)

    def setting(self, value: float) -> str:
        return f"{value:+.8E}"

    def range_reply(self) -> str:
        return self.setting(self.converter.range)

    def function_reply(self) -> str:
        return f'"{short_name(self.converter.function)}"'

    def configuration_reply(self) -> str:
        converter = self.converter
        return f'"{short_name(converter.function)} {converter.range:+.8E},{converter.step():+.8E}"'

    def set_nplc(self, argument: str) -> None:
        low, high = self.nplcs[0], self.nplcs[-1]
        wanted = number(argument, MIN=low, MAX=high, DEF=self.reset_nplc)
        if not low <= wanted <= high:
            raise out_of_range()
        # Two entries are the ends of a continuous span.
        self.nplc = wanted if len(self.nplcs) == 2 else next(each for each in self.nplcs if wanted <= each)
        self.converter.digit = 1e-6 if self.nplc >= 1 else 1e-5 if self.nplc >= 0.2 else 1e-4

    def set_samples(self, argument: str) -> None:
        if not 1 <= (count := int(number(argument, MIN=1, MAX=self.max_samples))) <= self.max_samples:
            raise out_of_range()
        self.samples = count

    def _defaults(self) -> None:
        self.set_nplc("DEF")
        self.autozero, self.filter, self.gate, self.samples = True, 1, 0.1, 1
        self.stored = []

    def _measure(self, function: str, argument: str) -> str:
        self.configure(function, argument)
        return self.read()

    def _set_function(self, argument: str) -> None:
        name = argument.strip("\"'").upper()
        found = [key for key, header in HEADERS.items() if re.fullmatch(header_pattern(header), name)]
        if not found or name == argument.upper():
            raise ScpiError(-224, "Illegal parameter value")
        self.converter.select(found[0])

    def _set_range(self, function: str, argument: str) -> None:
        range_ = self.pick_range(function, argument)
        if function == self.converter.function:
            self.converter.select(function, range_)

    def _set_bandwidth(self, argument: str) -> None:
        hertz = number(argument, MIN=self.bandwidths[0], MAX=self.bandwidths[-1])
        if hertz < self.bandwidths[0]:
            raise out_of_range()
        self.filter = sum(hertz >= each for each in self.bandwidths) - 1
