"""What a generator is asked to put out, and that setting as an input of a setup."""

import math
from typing import Literal

from daq_uncert.core.errors import InputError
from daq_uncert.core.toml_tables import Count, Number, Positive, TomlTable
from daq_uncert.instruments.driver import Driver
from daq_uncert.instruments.input_metadata import InputMetadata
from daq_uncert.instruments.meter_settings import MeterSettings, SourceSettings

SOURCE_OHMS = 50.0
_PEAK_TO_PEAK_PER_RMS = {"sine": math.sqrt(8), "square": 2.0, "ramp": math.sqrt(12), "dc": 0.0}


class Signal(TomlTable):
    """What a generator puts out. Levels are those at the stated `load`. A DC level is the `offset`."""

    waveform: Literal["sine", "square", "ramp", "dc"] | None = None
    frequency: Positive | None = None
    vrms: Positive | None = None
    vpp: Positive | None = None
    offset: Number = 0.0
    load: Literal["high-z"] | Positive = "high-z"
    channel: Count = 1
    output: bool = True
    max_voltage: Positive | None = None

    @property
    def shape(self) -> str:
        return self.waveform or "sine"

    @property
    def peak_to_peak(self) -> float:
        return self.vpp or (self.vrms or 0.0) * _PEAK_TO_PEAK_PER_RMS[self.shape]

    @property
    def rms(self) -> float:
        """Of the alternating part alone."""
        return self.vrms or (self.vpp or 0.0) / (_PEAK_TO_PEAK_PER_RMS[self.shape] or 1)

    @property
    def settings(self) -> dict[str, float | None]:
        """By the function that would measure each."""
        return {"acv": self.rms, "dcv": self.offset, "freq": self.frequency}

    def check(self) -> None:
        if self.shape == "dc":
            if self.frequency or self.vrms or self.vpp:
                raise InputError("a DC output has no frequency or amplitude. Give its level as offset.")
        elif not self.frequency or bool(self.vrms) == bool(self.vpp):
            raise InputError(
                'a {shape} needs a frequency, and either vrms or vpp. For DC, set waveform = "dc".', shape=self.shape
            )
        # The source is always 50 Ω. The load setting only rescales the numbers, so an open end sees more.
        rise = 1.0 if self.load == "high-z" else (self.load + SOURCE_OHMS) / self.load
        peak = (abs(self.offset) + self.peak_to_peak / 2) * rise
        if self.max_voltage and peak > self.max_voltage * (1 + 1e-9):
            if rise == 1:
                raise InputError(
                    "this signal peaks at {peak:.4g} V, above max_voltage = {limit:g} V.",
                    peak=peak,
                    limit=self.max_voltage,
                )
            raise InputError(
                "this signal peaks at {peak:.4g} V with no load connected, above max_voltage = {limit:g} V.",
                peak=peak,
                limit=self.max_voltage,
            )


def source_channel(driver: Driver, signal: Signal, conditions: MeterSettings) -> InputMetadata:
    """acv is the RMS amplitude, dcv the offset, and freq the frequency."""
    function, values = conditions.function or "", signal.settings
    if signal.shape == "dc" and function != "dcv":
        raise InputError("a DC output has no {function}.", function=function)
    own = driver.only(function)
    if function not in values:
        raise InputError(
            "a signal has no {function}. Give the input a value and a driver, and no instrument.", function=function
        )
    settings = SourceSettings.of(
        conditions,
        frequency=signal.frequency,
        waveform=signal.shape,
        peak_to_peak=signal.peak_to_peak,
        load=signal.load,
    )
    return InputMetadata(driver=own, settings=settings, setting=values[function])
