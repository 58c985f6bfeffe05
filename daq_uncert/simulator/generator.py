"""What all virtual generators share: a 50 Ω source whose load setting only rescales the numbers."""

import math
from dataclasses import dataclass, field

from daq_uncert.instruments.catalogue import load_driver
from daq_uncert.instruments.datasheet import limit_of_error
from daq_uncert.instruments.meter_settings import SourceSettings
from daq_uncert.simulator.description import InstrumentDescription
from daq_uncert.simulator.modes import Modes
from daq_uncert.simulator.scpi import ScpiError, VirtualInstrument, number, switch
from daq_uncert.simulator.world import SourceOutput, World

_VPP_PER_RMS = {"SIN": math.sqrt(8), "SQU": 2.0, "RAMP": math.sqrt(12), "DC": math.sqrt(8)}
_MAX_HZ = 2e7
_ROLL_OFF_HZ = 1e5
# What a mode makes of the RMS value and the frequency. A burst is on for a tenth of the time.
_RMS_FACTORS = {"burst": math.sqrt(0.1), "AM": math.sqrt(3 / 8), "modulation": math.sqrt(3 / 8), "gate": 0.0}
_RMS_FACTORS |= {"sum": 1.1, "combination": 1.1, "noise": 1.1}
_WITH_HARMONICS = 1.1  # they are added to a sine alone
_FREQUENCY_FACTORS = {"sweep": 0.55, "FSK": 0.55, "list": 0.55}


@dataclass
class Settings:
    """The settings of one channel of a generator. Voltages are those of the open circuit."""

    on: bool = False
    load: float = 50.0
    unit: str = "VPP"
    shape: str = "SIN"
    frequency: float = 1000.0
    vpp: float = 0.2
    offset: float = 0.0
    max_vpp: float = 20.0
    modes: Modes = field(default_factory=Modes)

    @property
    def divider(self) -> float:
        return 1 / (1 + 50 / self.load)

    @property
    def amplitude(self) -> float:
        """As shown, in the present unit and at the stated load."""
        return self.vpp * self.divider / (_VPP_PER_RMS[self.shape] if self.unit == "VRMS" else 1)


class VirtualGenerator(VirtualInstrument):
    """A function generator, whose channel 1 is wired to the bench. Subclasses bring the commands."""

    channel_count = 2
    reports_clipping = True
    min_vpp = 0.004
    digits = 4
    amplitude_decimals = 12  # of a volt, where those are fewer than its digits
    frequency_decimals = 12
    reset_load = 50.0

    def __init__(self, name: str, description: InstrumentDescription, world: World, identity: str) -> None:
        self._driver = load_driver(description.model)
        self._draws = {
            key: float(world.random(name, key).uniform(-1, 1)) for key in ("acv", "dcv", "zero", "freq", "roll")
        }
        self.channels = [Settings() for _ in range(self.channel_count)]
        super().__init__(name, description, world, identity)
        world.generator = self.output

    def reset(self) -> None:
        for channel in self.channels:
            vars(channel).update(vars(Settings(load=self.reset_load, modes=channel.modes)))
            channel.modes.active.clear()

    def mess_up(self) -> None:
        for channel in self.channels:
            channel.on = True
            channel.shape = "SQU"
            channel.load = 50.0
            channel.vpp = 2.0
            channel.offset = 1.0
            channel.modes.press(*channel.modes.names)

    def output(self) -> SourceOutput:
        """The true open-circuit output, with what the modes make of it."""
        channel = self.channels[0]
        if not channel.on:
            return SourceOutput()
        dc, rms, hertz = self._plain_output(channel)
        modes = channel.modes
        if channel.shape == "SQU" and modes.is_on("duty cycle"):
            duty = min(1.0, max(0.0, float(modes.get("duty cycle")) / 100))
            dc, rms = dc + rms * (2 * duty - 1), rms * 2 * math.sqrt(duty * (1 - duty))
        if channel.shape == "SIN" and modes.is_on("harmonics"):
            rms *= _WITH_HARMONICS
        rms *= math.prod(factor for mode, factor in _RMS_FACTORS.items() if modes.is_on(mode))
        hertz *= math.prod(factor for mode, factor in _FREQUENCY_FACTORS.items() if modes.is_on(mode))
        return SourceOutput(dc, rms, hertz)

    def _plain_output(self, channel: Settings) -> SourceOutput:
        """The setting, with an error and a roll-off inside the datasheet."""
        at_zero = self._limit("dcv", 0)
        gain = self._draws["dcv"] * (self._limit("dcv", 1) - at_zero)
        dc = channel.offset * (1 + gain) + self._draws["zero"] * at_zero
        if channel.shape == "DC":
            return SourceOutput(dc)
        rms = channel.vpp / _VPP_PER_RMS[channel.shape]
        hertz = channel.frequency
        at_reference = min(self._limit("acv", rms, reference) for reference in (1e3, 1e4))
        flatness = self._limit("acv", rms, hertz) - at_reference
        sag = abs(self._draws["roll"]) * flatness * min(1.0, hertz / _ROLL_OFF_HZ) ** 2
        rms += self._draws["acv"] * at_reference - sag
        return SourceOutput(dc, rms, hertz + self._draws["freq"] * self._limit("freq", hertz))

    def set_output(self, channel: Settings, argument: str) -> None:
        channel.on = switch(argument)

    def set_load(self, channel: Settings, argument: str) -> None:
        ohms = number(argument, INF=math.inf, HZ=math.inf)
        channel.load = ohms if ohms == math.inf else self._clip(ohms, 1, 1e4)

    def set_unit(self, channel: Settings, argument: str) -> None:
        if argument.upper() not in ("VPP", "VRMS"):
            raise ScpiError(-224, "Illegal parameter value")
        channel.unit = argument.upper()

    def set_shape(self, channel: Settings, argument: str) -> None:
        shape = next((shape for shape in _VPP_PER_RMS if argument.upper().startswith(shape)), None)
        if shape is None:
            raise ScpiError(-224, "Illegal parameter value")
        channel.shape = shape

    def set_frequency(self, channel: Settings, argument: str) -> None:
        channel.frequency = self._clip(round(number(argument), self.frequency_decimals), 1e-6, _MAX_HZ)

    def set_amplitude(self, channel: Settings, argument: str) -> None:
        scale = channel.vpp / channel.amplitude
        asked = number(argument, MIN=0)
        if asked < 10.0 ** (self.digits - self.amplitude_decimals):
            rounded = round(asked, self.amplitude_decimals)
        else:
            rounded = float(f"{asked:.{self.digits}g}")
        wanted = rounded * scale or self.min_vpp
        if not self.description.faults.ignore_amplitude:
            room = channel.max_vpp - 2 * abs(channel.offset)
            channel.vpp = self._clip(wanted, self.min_vpp, max(self.min_vpp, room))

    def set_offset(self, channel: Settings, argument: str) -> None:
        room = (channel.max_vpp - (0 if channel.shape == "DC" else channel.vpp)) / 2
        channel.offset = self._clip(number(argument) / channel.divider, -room, room)

    def _clip(self, value: float, low: float, high: float) -> float:
        if not low - 1e-9 <= value <= high + 1e-9 and self.reports_clipping:
            self.complain(-222, "Data out of range")
        return min(high, max(low, value))

    def _limit(self, function: str, level: float, frequency: float | None = None) -> float:
        conditions = SourceSettings(function=function, frequency=frequency)
        return limit_of_error(self._driver, conditions, level, None).total
