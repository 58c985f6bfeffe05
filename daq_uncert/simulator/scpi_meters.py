"""The multimeters that take a reading when asked: HP and Keysight, Fluke, Siglent and Keithley."""

import numpy as np

from daq_uncert.simulator.meter import HEADERS, ScpiMeter, short_name
from daq_uncert.simulator.scpi import ScpiError, number, out_of_range, switch

_FAST_BATCH = 2000
_INTEGRATING = [HEADERS[name] for name in ("dcv", "dci", "res", "fres")]
_ALTERNATING = [HEADERS[name] for name in ("acv", "aci")]


class Hp34401A(ScpiMeter):
    """On a socket it behaves as on GPIB."""

    def declare(self) -> None:
        super().declare()
        self.declare_sampling()
        self.declare_autozero("[SENSe:]ZERO:AUTO")
        self.declare_bandwidth("[SENSe:]DETector:BANDwidth")
        self.declare_gate()
        self.serial_only_remote()
        self.accept("INPut:IMPedance:AUTO")

    def read(self) -> str:
        if self.on_serial and not self.remote:
            raise ScpiError(550, "Command not allowed in local")
        return super().read()

    def initiate(self) -> None:
        if self.samples > 512:
            raise ScpiError(531, "Insufficient memory")
        super().initiate()


class Fluke884x(Hp34401A):
    max_samples = 5000
    reply_end = "\r\n"

    def declare(self) -> None:
        super().declare()
        self.on("SYSTem:REMote", lambda _: setattr(self, "remote", True))
        self.accept("[SENSe:]VOLTage[:DC]:IMPedance:AUTO")

    def read(self) -> str:
        return super().read() if self.remote else '+550,"Command not allowed in local"'


class Truevolt(ScpiMeter):
    """After INIT it runs free, and a full memory drops its oldest readings with only a status bit to show it."""

    max_samples = 1_000_000
    memory = 10_000

    def declare(self) -> None:
        super().declare()
        self.declare_sampling()
        self.declare_gate()
        for header in _INTEGRATING:
            self.declare_autozero(f"[SENSe:]{header}:ZERO:AUTO")
        for header in _ALTERNATING:
            self.declare_bandwidth(f"[SENSe:]{header}:BANDwidth")
        self.on("TRIGger:COUNt", lambda argument: setattr(self, "_triggers", int(number(argument, INF=1e18))))
        self.on("R?", lambda _: self._remove())
        self.on("ABORt", lambda _: setattr(self, "_pending", 0))
        self.on("STATus:QUEStionable[:EVENt]?", lambda _: self._questionable())
        self.on("*CLS", lambda _: self._clear())
        self.accept("FORMat[:DATA]", "SYSTem:LOCal", "[SENSe:]VOLTage[:DC]:IMPedance:AUTO")

    def reset(self) -> None:
        super().reset()
        self._pending, self._triggers, self._overflowed = 0, 1, False

    def configure(self, function: str, argument: str) -> None:
        super().configure(function, argument)
        self._pending, self._triggers = 0, 1

    def initiate(self) -> None:
        if self._pending and self.samples > 1:
            raise ScpiError(-213, "Init ignored")
        self._pending, self._time = self.samples * self._triggers, self.world.begin(self._time, 0)

    def fetch(self) -> str:
        if self._pending:
            self.stored, self._pending = self.take(min(self._pending, self.memory)), 0
        return super().fetch()

    def _remove(self) -> str:
        seconds = self.seconds()
        ready = _FAST_BATCH if self.world.fast else int((self.world.begin(0, 0) - self._time) / seconds)
        if not (ready := min(ready, self._pending)):
            return "#10"
        times = self._time + seconds * (np.arange(max(0, ready - self.memory), ready) + 0.5)
        self._pending -= ready
        self._time += ready * seconds
        text = self.deliver(self.converter.convert(times).tolist())
        self._overflowed |= ready > self.memory or self._fault == "overflow"
        return f"#{len(str(len(text)))}{len(text)}{text}"

    def _questionable(self) -> str:
        overflowed, self._overflowed = self._overflowed, False
        return f"{overflowed << 14:+d}"

    def _clear(self) -> None:
        self.errors.clear()
        self._overflowed = False


class Agilent34410A(Truevolt):
    nplcs = (0.006, 0.02, 0.06, 0.2, 1, 2, 10, 100)
    max_samples = memory = 50_000


class Keysight34465A(Truevolt):
    nplcs = (0.001, 0.002, 0.006, 0.02, 0.06, 0.2, 1, 10, 100)
    memory = 50_000


class SiglentSdm(ScpiMeter):
    nplcs: tuple[float, ...] = (0.3, 1, 10)

    def declare(self) -> None:
        super().declare()
        self.declare_sampling()
        self.accept("[SENSe:]VOLTage[:DC]:IMPedance")

    def configuration_reply(self) -> str:
        return super().configuration_reply().split(",")[0] + '"'


class SiglentSdm3065X(SiglentSdm):
    nplcs = (0.005, 0.05, 0.5, 1, 10, 100)

    def declare(self) -> None:
        super().declare()
        for header in _ALTERNATING:
            self.declare_bandwidth(f"[SENSe:]{header}:BANDwidth")


class Keithley(ScpiMeter):
    reset_nplc = 1.0
    bandwidths = (3.0, 30.0, 300.0)

    def declare(self) -> None:
        super().declare()
        for header in _ALTERNATING:
            self.declare_bandwidth(f"[SENSe:]{header}:DETector:BANDwidth")
        self.on("TRACe:CLEar", lambda _: self.stored.clear())


class Keithley2000(Keithley):
    """It wakes up triggering continuously, and with units and a channel attached to each reading."""

    nplcs = (0.01, 10)
    max_samples = 1024
    overload = "+9.9E37"
    no_error = '0,"No error"'
    serial_command_end, serial_reply_end, clear_reply = b"\r", "\r", "DCL"

    def declare(self) -> None:
        super().declare()
        self.declare_gate()
        self.on("INITiate:CONTinuous", lambda argument: setattr(self, "_continuous", switch(argument)))
        self.on("FORMat:ELEMents", lambda argument: setattr(self, "_bare", argument.upper().startswith("READ")))
        self.on("TRIGger:COUNt", self.set_samples)
        self.on("TRACe:POINts", lambda argument: setattr(self, "_points", int(number(argument))))
        self.on("TRACe:FEED:CONTrol", lambda argument: setattr(self, "_feeding", argument.upper() == "NEXT"))
        self.on("INITiate[:IMMediate]", lambda _: self.initiate())
        self.on("TRACe:DATA?", lambda _: self.fetch())
        self.on("SYSTem:REMote", lambda _: setattr(self, "remote", True))
        self.accept("TRACe:FEED", "ABORt")

    def reset(self) -> None:
        super().reset()
        self._continuous, self._bare, self._feeding, self._points = True, False, False, 0

    def read(self) -> str:
        if self._continuous:
            self.complain(-213, "Init ignored")
        return super().read() + ("" if self._bare else "VDC,00INTCHAN")

    def initiate(self) -> None:
        readings = self.take(self.samples)
        if self._feeding:
            self.stored, self._feeding = readings[: self._points], False

    def function_reply(self) -> str:
        return f'"{short_name(self.converter.function, with_dc=True)}"'

    def range_reply(self) -> str:
        full_scale = {1000: 1010, 750: 757.5, 3: 3.1, 1e8: 1.2e8}
        top = self.converter.range == self.converter.ranges(self.converter.function)[-1]
        return f"{full_scale[self.converter.range] if top else self.converter.range:.6f}"


class KeithleyDmm6500(Keithley):
    nplcs = (0.0005, 12)
    max_samples = 100_000
    style, overload = ".6E", "9.9e+37"
    no_error = '0,"No error;0;0 0"'
    has_configure = False

    def declare(self) -> None:
        if language := self.description.faults.command_set:
            self.on("*LANG?", lambda _: language)
            return
        super().declare()
        for header in _INTEGRATING:
            self.declare_autozero(f"[SENSe:]{header}:AZERo")
        self.on("*LANG?", lambda _: "SCPI")
        self.on("[SENSe:]COUNt", self.set_samples)
        self.on("TRACe:ACTual?", lambda _: str(len(self.stored)))
        self.on("TRACe:DATA?", self._data)
        self.accept("[SENSe:]VOLTage[:DC]:INPutimpedance")

    def read(self) -> str:
        readings = self.take(self.samples)
        self.stored.extend(readings)
        del self.stored[: -self.max_samples]
        return self.deliver(readings) if self.samples == 1 else format(readings[-1], self.style)

    def setting(self, value: float) -> str:
        return f"{value:g}"

    def function_reply(self) -> str:
        return short_name(self.converter.function, with_dc=True)

    def _data(self, argument: str) -> str:
        first, _, last = argument.partition(",")
        if not 1 <= number(first.strip()) <= number(last.strip()) <= len(self.stored):
            raise out_of_range()
        return self.deliver(self.stored[int(float(first)) - 1 : int(float(last))])
