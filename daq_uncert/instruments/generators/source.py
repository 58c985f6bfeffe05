"""A source's setting as an input, whether the program or a person has set it."""

from daq_uncert.core.errors import InputError
from daq_uncert.instruments.driver import Driver
from daq_uncert.instruments.generators.signal import Signal
from daq_uncert.instruments.input_metadata import Channel
from daq_uncert.instruments.meter_settings import Conditions, SourceConditions


def source_channel(driver: Driver, signal: Signal, conditions: Conditions) -> Channel:
    """acv is the RMS amplitude, dcv the offset, and freq the frequency."""
    function, values = conditions.function or "", signal.settings
    if signal.shape == "dc" and function != "dcv":
        raise InputError("a DC output has no {function}.", function=function)
    own = driver.only(function)
    if function not in values:
        raise InputError(
            "a signal has no {function}. Give the input a value and a driver, and no instrument.", function=function
        )
    settings = SourceConditions.of(
        conditions,
        frequency=signal.frequency,
        waveform=signal.shape,
        peak_to_peak=signal.peak_to_peak,
        load=signal.load,
    )
    return Channel(driver=own, settings=settings, setting=values[function])
