"""The multimeters that take a reading when asked: HP and Keysight, Fluke and Keithley."""

import numpy as np

from daq_uncert.instruments.functions import function_named
from daq_uncert.metrology.distributions import Array
from daq_uncert.simulator.meter import ALTERNATING, HEADERS, INTEGRATING_HEADERS, short_name
from daq_uncert.simulator.scpi import ScpiError, number, out_of_range, switch
from daq_uncert.simulator.scpi_meter import ScpiMeter

_WITH_RANGES = [name for name in HEADERS if name != "freq"]
_AC_SETTLING = 0.4  # seconds, on the Keithley 2000


class PlainMeter(ScpiMeter):
    """An unknown meter, with little more than SCPI requires."""

    outlive_configure = ("math", "trigger")

    def declare(self) -> None:
        super().declare()
        self.declare_trigger()
        self.declare_terminals()
        self.declare_mode("math", "CALCulate:STATe")
        self.declare_mode("high impedance", "INPut:IMPedance:AUTO")


class Hp34401A(ScpiMeter):
    """The HP 34401A. On a socket it behaves as on GPIB."""

    def declare(self) -> None:
        super().declare()
        self.declare_sampling()
        self.declare_autozero("[SENSe:]ZERO:AUTO")
        self.declare_bandwidth("[SENSe:]DETector:BANDwidth")
        self.declare_gate()
        self.serial_only_remote()
        self.declare_terminals()
        self.declare_mode("math", "CALCulate:STATe")
        self.declare_mode("high impedance", "INPut:IMPedance:AUTO")

    def read(self) -> str | None:
        if self.on_serial and not self.remote:
            raise ScpiError(550, "Command not allowed in local")
        return super().read()

    def initiate(self) -> None:
        if self.samples > 512:
            raise ScpiError(531, "Insufficient memory")
        super().initiate()


class Fluke884x(Hp34401A):
    """The Fluke 8845A and 8846A, which give no reading on any link until they are in remote."""

    max_samples = 5000
    reply_end = "\r\n"

    def declare(self) -> None:
        super().declare()
        self.on("SYSTem:REMote", lambda _: setattr(self, "remote", True))
        self.declare_mode("high impedance", "[SENSe:]VOLTage[:DC]:IMPedance:AUTO")
        self.declare_each("analog filter", "[SENSe:]{}:FILTer[:STATe]", INTEGRATING_HEADERS)
        self.declare_each("digital filter", "[SENSe:]{}:FILTer:DIGital[:STATe]", INTEGRATING_HEADERS)

    def read(self) -> str | None:
        return super().read() if self.remote else '+550,"Command not allowed in local"'


class KeysightEdu34450A(ScpiMeter):
    """The Keysight EDU34450A.

    Its speed is chosen by one of three resolutions. No command is known that turns its second display off.
    """

    max_samples = 1
    outlive_configure = ("null", "second display")
    _SECONDS = ((1.5e-6, 0.75), (2e-5, 0.025), (3e-5, 0.01))

    def declare(self) -> None:
        super().declare()
        self.declare_gate()
        self.declare_mode("trigger", "TRIGger:SOURce", "IMM", "EXT")
        self.declare_mode("math", "CALCulate:STATe")
        self.declare_mode("high impedance", "[SENSe:]VOLTage[:DC]:IMPedance:AUTO")
        self.declare_each("null", "[SENSe:]{}:NULL[:STATe]")
        self.modes.add("second display")
        for header in map(HEADERS.get, _WITH_RANGES):
            self.on(f"[SENSe:]{header}:RESolution", self._set_resolution)
            self.on(f"[SENSe:]{header}:RESolution?", lambda _: self.setting(self.resolution))
        self.refuse(
            *(f"[SENSe:]{header}:NPLCycles{end}" for header in INTEGRATING_HEADERS.values() for end in ("", "?"))
        )

    def reset(self) -> None:
        super().reset()
        self.resolution = self._SECONDS[0][0]

    def configure(self, function: str, argument: str) -> None:
        super().configure(function, argument)
        self.resolution = self._SECONDS[0][0]
        if function != "freq" and (resolution := argument.partition(",")[2].strip()):
            self._set_resolution(resolution)

    def converting_seconds(self) -> float:
        return self.gate if self.converter.function == "freq" else dict(self._SECONDS)[self.resolution]

    def read(self) -> str | None:
        reply = super().read()
        if reply and self.is_on("second display"):
            reply += f",{self.setting(self.world.frequency)}"
        return reply

    def _set_resolution(self, argument: str) -> None:
        if (resolution := number(argument, MIN=1.5e-6, DEF=1.5e-6, MAX=3e-5)) not in dict(self._SECONDS):
            raise out_of_range()
        if self.converter.autorange:
            raise ScpiError(-221, "Settings conflict")
        self.resolution = resolution


class Keithley(ScpiMeter):
    """What the Keithley multimeters share."""

    reset_nplc = 1.0
    bandwidths = (3.0, 30.0, 300.0)

    def declare(self) -> None:
        super().declare()
        for header in ALTERNATING:
            self.declare_bandwidth(f"[SENSe:]{header}:DETector:BANDwidth")
        self.on("TRACe:CLEar", lambda _: self.stored.clear())
        self.declare_each("averaging", "[SENSe:]{}:AVERage[:STATe]", _WITH_RANGES)


class Keithley2000(Keithley):
    """The Keithley 2000.

    It wakes up triggering continuously, and with units and a channel attached to each reading.
    """

    nplcs = (0.01, 10)
    outlive_configure = ("null", "decibels", "hold")
    max_samples = 1024
    overload = "+9.9E37"
    no_error = '0,"No error"'
    serial_command_end = b"\r"
    serial_reply_end = "\r"
    clear_reply = "DCL"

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
        self.on("SYSTem:FRSWitch?", lambda _: str(int(self.terminals == "front")))
        self.on("[SENSe:]FREQuency:THReshold:VOLTage:RANGe", lambda a: setattr(self, "threshold", number(a)))
        self.accept("TRACe:FEED", "ABORt")
        self.declare_trigger()
        self.declare_autozero("SYSTem:AZERo:STATe")
        self.declare_mode("math", "CALCulate#:STATe")
        self.declare_mode("hold", "[SENSe:]HOLD:STATe")
        self.declare_each("null", "[SENSe:]{}:REFerence:STATe")
        self.declare_each("decibels", "UNIT:{}", ("dcv", "acv"), "V", "DB")

    def reset(self) -> None:
        super().reset()
        self._continuous = True
        self._bare = False
        self._feeding = False
        self._points = 0
        self.threshold = 10.0
        self._settled = True

    def configure(self, function: str, argument: str) -> None:
        super().configure(function, argument)
        self.set_delay("0")
        self.threshold = 10.0
        self._settled = False

    def sample(self, times: Array) -> list[float]:
        """AC reads low until it has settled, and nothing is counted below a tenth of the threshold range."""
        values = super().sample(times)
        function = self.converter.function
        if (
            function_named(function).alternating
            and not self._settled
            and self.is_on("delay")
            and self.delay < _AC_SETTLING
        ):
            values[0] *= 0.9
        self._settled = True
        if function == "freq":
            counted = self.world.signal("acv", times, 1e6) > 0.1 * self.threshold
            return list(np.where(counted, values, 0.0).tolist())
        return values

    def read(self) -> str | None:
        if self._continuous:
            self.complain(-213, "Init ignored")
        reply = super().read()
        if reply and not self._bare:
            reply += "VDC,00INTCHAN"
        return reply

    def initiate(self) -> None:
        readings = self.take(self.samples)
        if self._feeding:
            self.stored = readings[: self._points]
            self._feeding = False

    def function_reply(self) -> str:
        return f'"{short_name(self.converter.function, with_dc=True)}"'

    def range_reply(self) -> str:
        full_scale = {1000: 1010, 750: 757.5, 3: 3.1, 1e8: 1.2e8}
        top = self.converter.range == self.converter.ranges(self.converter.function)[-1]
        return f"{full_scale[self.converter.range] if top else self.converter.range:.6f}"


class KeithleyDmm6500(Keithley):
    """The Keithley DMM6500, which has no CONFigure and may have been left in another command set."""

    nplcs = (0.0005, 12)
    max_samples = 100_000
    style = ".6E"
    overload = "9.9e+37"
    no_error = '0,"No error;0;0 0"'
    has_configure = False

    def declare(self) -> None:
        if language := self.description.faults.command_set:
            self.on("*LANG?", lambda _: language)
            return
        super().declare()
        for header in INTEGRATING_HEADERS.values():
            self.declare_autozero(f"[SENSe:]{header}:AZERo")
        self.on("*LANG?", lambda _: "SCPI")
        self.on("[SENSe:]COUNt", self.set_samples)
        self.on("TRACe:ACTual?", lambda _: str(len(self.stored)))
        self.on("TRACe:DATA?", self._data)
        self.declare_terminals()
        self.declare_mode("high impedance", "[SENSe:]VOLTage[:DC]:INPutimpedance", "MOHM10", "AUTO")
        self.declare_each("averaging", "[SENSe:]{}:AVERage[:STATe]", ("freq",))
        self.declare_each("null", "[SENSe:]{}:RELative:STATe")
        self.declare_each("math", "CALCulate#:{}:MATH:STATe")
        self.declare_each("decibels", "[SENSe:]{}:UNIT", ("dcv", "acv"), "VOLT", "DB")

    def read(self) -> str:
        readings = self.take(self.samples)
        self.stored.extend(readings)
        del self.stored[: -self.max_samples]
        return self.deliver(readings) if self.samples == 1 else format(readings[-1], self.style)

    def setting(self, value: float) -> str:
        return f"{value:g}"

    def function_reply(self) -> str:
        function = self.converter.function
        return "FREQ:VOLT" if function == "freq" else short_name(function, with_dc=True)

    def _data(self, argument: str) -> str:
        first, _, last = argument.partition(",")
        if not 1 <= number(first.strip()) <= number(last.strip()) <= len(self.stored):
            raise out_of_range()
        return self.deliver(self.stored[int(float(first)) - 1 : int(float(last))])
