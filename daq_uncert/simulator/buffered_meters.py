"""The multimeters that can run free into a memory: Keysight's Truevolt family, and Siglent's likeness of it."""

import math
import re
from functools import partial

import numpy as np

from daq_uncert.instruments.functions import function_named
from daq_uncert.simulator.meter import ALTERNATING, CURRENTS, HEADERS, INTEGRATING_HEADERS
from daq_uncert.simulator.scpi import ScpiError, number, out_of_range
from daq_uncert.simulator.scpi_meter import ScpiMeter

_FAST_BATCH = 2000
_MEMORY_OVERFLOW = 1 << 14  # its bit in the questionable status register


class BufferedMeter(ScpiMeter):
    """A multimeter with a reading memory, which can be emptied while the meter measures.

    After INIT it runs free, and a full memory drops its oldest readings with only a status bit to show it.
    """

    max_samples = 1_000_000
    memory = 10_000

    def declare(self) -> None:
        super().declare()
        self.declare_sampling()
        self.declare_each("null", "[SENSe:]{}:NULL[:STATe]")
        self.on("TRIGger:COUNt", lambda argument: setattr(self, "_triggers", int(number(argument, INF=1e18))))
        self.on("R?", self._remove_block)
        self.on("DATA:REMove?", self._remove_exactly)
        self.on("DATA:POINts?", lambda _: f"{min(self._ready(), self.memory):+d}")
        self.on("ABORt", lambda _: setattr(self, "_pending", 0))
        self.on("STATus:QUEStionable[:EVENt]?", lambda _: self._questionable())
        self.on("*CLS", lambda _: self._clear())

    def reset(self) -> None:
        super().reset()
        self._pending = 0
        self._triggers = 1
        self._overflowed = False

    def configure(self, function: str, argument: str) -> None:
        super().configure(function, argument)
        self._pending = 0
        self._triggers = 1

    def initiate(self) -> None:
        if self._pending and self.samples > 1:
            raise ScpiError(-213, "Init ignored")
        self._pending = self.samples * self._triggers
        self._time = self.world.begin(self._time, 0)

    def fetch(self) -> str:
        if self._pending:
            self.stored = self.take(min(self._pending, self.memory))
            self._pending = 0
        return super().fetch()

    def empty_block(self) -> str:
        return "#10"

    def _ready(self) -> int:
        if self.is_on("trigger"):
            return 0
        taken = _FAST_BATCH if self.world.fast else int((self.world.begin(0, 0) - self._time) / self.seconds())
        return min(taken, self._pending)

    def _remove(self, most: float) -> str:
        seconds = self.seconds()
        ready = self._ready()
        lost = max(0, ready - self.memory)
        end = int(min(ready, lost + most))
        times = self._time + seconds * (np.arange(lost, end) + 0.5)
        self._pending -= end
        self._time += end * seconds
        text = self.deliver(self.sample(times))
        if lost or self._fault == "overflow":
            self._overflowed = True
        return text

    def _remove_block(self, argument: str) -> str:
        if (most := number(argument) if argument else self.memory) < 1 or most > self.memory:
            raise out_of_range()
        if not self._ready():
            return self.empty_block()
        text = self._remove(most)
        return f"#{len(str(len(text)))}{len(text)}{text}"

    def _remove_exactly(self, argument: str) -> str:
        if not 1 <= (count := number(argument)) <= min(self._ready(), self.memory):
            raise out_of_range()
        return self._remove(count)

    def _questionable(self) -> str:
        overflowed, self._overflowed = self._overflowed, False
        return f"{_MEMORY_OVERFLOW if overflowed else 0:+d}"

    def _clear(self) -> None:
        self.errors.clear()
        self._overflowed = False


class Agilent(BufferedMeter):
    """What the Agilent and Keysight multimeters with a reading memory share.

    Over SCPI its 750 V range is called 1000.
    """

    def declare(self) -> None:
        super().declare()
        self.declare_gate()
        self.declare_terminals()
        for function in ("dcv", "dci", "res"):  # four-wire readings are always zeroed
            self.declare_autozero(f"[SENSe:]{HEADERS[function]}:ZERO:AUTO")
        for header in ALTERNATING:
            self.declare_bandwidth(f"[SENSe:]{header}:BANDwidth")
        self.declare_mode("high impedance", "[SENSe:]VOLTage[:DC]:IMPedance:AUTO")
        self.accept("FORMat[:DATA]", "SYSTem:LOCal")

    def declare_aperture(self) -> None:
        self.declare_each("aperture", "[SENSe:]{}:APERture:ENABled", INTEGRATING_HEADERS)
        self.declare_each("offset compensation", "[SENSe:]{}:OCOMpensated", ("res", "fres"))

    def set_nplc(self, argument: str) -> None:
        super().set_nplc(argument)
        self.modes.release("aperture")

    def pick_range(self, function: str, argument: str) -> float:
        is_top = function == "acv" and 750 < number(argument, MIN=0, MAX=0) <= 1000
        return super().pick_range(function, "MAX" if is_top else argument)

    def range_reply(self) -> str:
        return self.setting(1000) if self.converter.range == 750 else super().range_reply()


class Agilent34410A(Agilent):
    """The Agilent 34410A."""

    nplcs = (0.006, 0.02, 0.06, 0.2, 1, 2, 10, 100)
    reset_nplc = 1.0
    max_samples = memory = 50_000

    def declare(self) -> None:
        super().declare()
        self.declare_aperture()
        self.declare_mode("math", "CALCulate:STATe")
        self.refuse(*(f"[SENSe:]{header}:APERture:ENABled" for header in INTEGRATING_HEADERS.values()))  # a query only

    def empty_block(self) -> str:
        """No source says what it answers, so this is the worst case."""
        raise ScpiError(-230, "Data stale")


class Truevolt(Agilent):
    """Keysight's Truevolt family, as the 34461A has it.

    10 A is a terminal of its own. RANGe neither reaches it nor shows it, and autorange does not use it.
    """

    def declare(self) -> None:
        super().declare()
        self.declare_mode("math", "CALCulate:SCALe[:STATe]")
        self.converter.autorange_limits = dict.fromkeys(CURRENTS, 3.0)
        for function in CURRENTS:
            self.on(f"[SENSe:]{HEADERS[function]}:TERMinals", partial(self._set_terminal, function))
            self.on(f"[SENSe:]{HEADERS[function]}:TERMinals?", lambda _: "+10" if self._on_10_amperes else "+3")

    @property
    def _on_10_amperes(self) -> bool:
        return self.converter.function in CURRENTS and self.converter.range == 10

    def set_range(self, function: str, argument: str) -> None:
        if function in CURRENTS and number(argument, MIN=0, MAX=3) > 3:
            raise out_of_range()
        if not self._on_10_amperes:
            super().set_range(function, "3" if function in CURRENTS and argument.upper() == "MAX" else argument)

    def range_reply(self) -> str:
        return self.setting(3) if self._on_10_amperes else super().range_reply()

    def _set_terminal(self, function: str, argument: str) -> None:
        if (amperes := number(argument)) not in (3, 10):
            raise ScpiError(-224, "Illegal parameter value")
        if function == self.converter.function and (amperes == 10) != self._on_10_amperes:
            self.converter.select(function, 10 if amperes == 10 else None)


class Keysight34465A(Truevolt):
    """The Keysight 34465A: a Truevolt with shorter integration, an aperture, smoothing and more memory."""

    nplcs = (0.001, 0.002, 0.006, 0.02, 0.06, 0.2, 1, 10, 100)
    memory = 50_000

    def declare(self) -> None:
        super().declare()
        self.declare_aperture()
        self.declare_mode("averaging", "CALCulate:SMOothing[:STATe]")
        self.declare_each("low power", "[SENSe:]{}:POWer:LIMit[:STATe]", ("res", "fres"))


class SiglentSdm(BufferedMeter):
    """Siglent's SDM family, as the SDM3055 has it."""

    nplcs: tuple[float, ...] = (0.3, 1, 10)
    max_samples = 599_999_999
    high_impedance_to = 2.0
    outlive_configure = ("null", "current filter", "voltage filter", "high impedance")

    def declare(self) -> None:
        super().declare()
        self.declare_mode("math", "CALCulate:SCALe[:STATe]")
        self.declare_mode("high impedance", "[SENSe:]VOLTage[:DC]:IMPedance", "10M", "10G")
        self.on("DATA:LAST?", lambda _: self._last())
        self.declare_extras()

    def declare_extras(self) -> None:
        self.declare_each("current filter", "[SENSe:]{}:FILTer[:STATe]", ("dci",))
        self.declare_each("voltage filter", "[SENSe:]{}:FILTer[:STATe]", ("dcv",), "1", "0")

    def read(self) -> str | None:
        self.samples = min(self.samples, self.memory)
        return super().read()

    def pick_range(self, function: str, argument: str) -> float:
        if match := re.fullmatch(rf"([\d.]+)(m?){function_named(function).unit}", argument):
            argument = f"{match[1]}e-3" if match[2] else match[1]
        return super().pick_range(function, argument)

    def function_reply(self) -> str:
        function = self.converter.function
        return f'"{HEADERS[function].upper()}"' if function in ("res", "fres") else super().function_reply()

    def configuration_reply(self) -> str:
        return super().configuration_reply().split(",")[0] + '"'

    def _last(self) -> str:
        function = self.converter.function
        unit = {"res": "OHM", "fres": "OHM", "freq": "HZ"}.get(
            function, (function_named(function).unit + function[:2]).upper()
        )
        return f"{9.91e37 if math.isnan(self.latest) else self.written([self.latest])} {unit}".upper()


class SiglentSdm3045X(SiglentSdm):
    """The Siglent SDM3045X."""

    high_impedance_to = 0.6


class SiglentSdm3065X(SiglentSdm):
    """The Siglent SDM3065X, which adds autozero, a gate time and AC bandwidths to its family's commands."""

    nplcs = (0.005, 0.05, 0.5, 1, 10, 100)
    high_impedance_to = 20.0
    reset_autozero = False

    def declare_extras(self) -> None:
        self.declare_gate()
        for header in INTEGRATING_HEADERS.values():
            self.declare_autozero(f"[SENSe:]{header}:AZ[:STATe]")
        for header in ALTERNATING:
            self.declare_bandwidth(f"[SENSe:]{header}:BANDwidth")
            self.on(f"[SENSe:]{header}:BANDwidth?", lambda _: f"{self.bandwidths[self.filter]:g}Hz")
