"""The command set that most multimeters inherit from the 34401A."""

from functools import partial

from daq_uncert.instruments.functions import INTEGRATING, function_named
from daq_uncert.simulator.meter import HEADERS, VirtualMeter, short_name
from daq_uncert.simulator.scpi import ScpiError, header_pattern, number, out_of_range, switch

_AC_SECONDS = (7.0, 1.02, 0.6)  # by filter, slowest first
_MEGOHM_DELAY = 0.1  # before each sample from 10 MΩ up


class ScpiMeter(VirtualMeter):
    """A multimeter with the commands of the 34401A.

    CONFigure clears every mode but those that `outlive_configure`.
    """

    nplcs: tuple[float, ...] = (0.02, 0.2, 1, 10, 100)
    reset_nplc = 10.0
    bandwidths = (3.0, 20.0, 200.0)
    max_samples = 50_000
    has_configure = True
    reset_autozero = True
    outlive_configure: tuple[str, ...] = ()
    stored: list[float]

    def declare(self) -> None:
        for function, header in HEADERS.items():
            if self.has_configure:
                self.on(f"CONFigure[:SCALar]:{header}", partial(self.configure, function))
                self.on(f"MEASure[:SCALar]:{header}?", partial(self._measure, function))
            if function != "freq":
                self.on(f"[SENSe:]{header}:RANGe[:UPPer]", partial(self.set_range, function))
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
        self.accept("ABORt", "DISPlay")
        self.declare_trigger()

    def declare_trigger(self) -> None:
        self.declare_mode("trigger", "TRIGger:SOURce", "IMM", "EXT")
        self.declare_mode("delay", "TRIGger:DELay:AUTO", "1", "0")
        self.on("TRIGger:DELay", self.set_delay)

    def declare_terminals(self) -> None:
        self.on("ROUTe:TERMinals?", lambda _: self.terminals[:4].upper())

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

    def mess_up(self) -> None:
        super().mess_up()
        self.delay = 30.0
        self.nplc = self.nplcs[0]
        self.autozero = False

    def configure(self, function: str, argument: str) -> None:
        wanted = argument.split(",")[0].strip()
        automatic = function == "freq" or wanted[:3].upper() in ("", "DEF", "AUT")
        self.converter.select(function, None if automatic else self.pick_range(function, wanted))
        self._defaults()
        self.modes.release(*(name for name in self.modes.names if name not in self.outlive_configure))

    def seconds(self) -> float:
        function, range_ = self.converter.function, self.converter.range
        automatic = _MEGOHM_DELAY if function in ("res", "fres") and range_ >= 1e7 else 0.0
        return self.converting_seconds() + (self.delay if self.is_on("delay") else automatic)

    def converting_seconds(self) -> float:
        function = self.converter.function
        if function_named(function).alternating:
            return _AC_SECONDS[self.filter]
        return self.gate if function == "freq" else self.nplc / 50 * (2 if self.autozero else 1)

    def read(self) -> str | None:
        """Nothing, while it waits for a trigger that never comes."""
        return None if self.is_on("trigger") else self.deliver(self.take(self.samples))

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

    def set_range(self, function: str, argument: str) -> None:
        if self.description.faults.range_needs_unit and argument[-1:].isdigit():
            raise ScpiError(-224, "Illegal parameter value")
        range_ = self.pick_range(function, argument)
        if function == self.converter.function:
            self.converter.select(function, range_)

    def set_delay(self, argument: str) -> None:
        self.delay = number(argument, MIN=0)
        self.modes.press("delay")

    def set_nplc(self, argument: str) -> None:
        low, high = self.nplcs[0], self.nplcs[-1]
        wanted = number(argument, MIN=low, MAX=high, DEF=self.reset_nplc)
        if not low <= wanted <= high:
            raise out_of_range()
        # Two entries are the ends of a continuous span.
        self.nplc = wanted if len(self.nplcs) == 2 else next(nplc for nplc in self.nplcs if wanted <= nplc)
        if self.nplc >= 1:
            self.converter.digit = 1e-6
        elif self.nplc >= 0.2:
            self.converter.digit = 1e-5
        else:
            self.converter.digit = 1e-4

    def set_samples(self, argument: str) -> None:
        if not 1 <= (count := int(number(argument, MIN=1, MAX=self.max_samples))) <= self.max_samples:
            raise out_of_range()
        self.samples = count

    def _defaults(self) -> None:
        self.set_nplc("DEF")
        self.autozero = self.reset_autozero
        self.filter = 1
        self.gate = 0.1
        self.samples = 1
        self.delay = 0.0
        self.stored = []

    def _measure(self, function: str, argument: str) -> str | None:
        self.configure(function, argument)
        return self.read()

    def _set_function(self, argument: str) -> None:
        name = argument.strip("\"'").upper()
        found = [key for key, header in HEADERS.items() if header_pattern(header).fullmatch(name)]
        if not found or name == argument.upper():
            raise ScpiError(-224, "Illegal parameter value")
        self.converter.select(found[0])

    def _set_bandwidth(self, argument: str) -> None:
        hertz = number(argument, MIN=self.bandwidths[0], MAX=self.bandwidths[-1])
        if hertz < self.bandwidths[0]:
            raise out_of_range()
        self.filter = max(place for place, bandwidth in enumerate(self.bandwidths) if bandwidth <= hertz)
