"""A generator's `[instruments.NAME]` table."""

from collections.abc import Mapping, Sequence
from operator import itemgetter
from typing import Any, Self

from pydantic import model_validator

from daq_uncert.instruments.driver import Driver
from daq_uncert.instruments.generators.signal import Signal, source_channel
from daq_uncert.instruments.input_metadata import InputMetadata
from daq_uncert.instruments.meter_settings import MeterSettings
from daq_uncert.instruments.summary import value_text
from daq_uncert.instruments.tables import MeterTable, SourceTable

Figures = tuple[float, ...]


class GeneratorTable(SourceTable, Signal):
    """The address and the signal of a function generator, or of a calibrator that is set by hand."""

    kind = "generator"
    sweepable = {"waveform": "", "frequency": "Hz", "vrms": "V", "vpp": "V", "offset": "V", "load": "Ω"}
    setting_keys = {"acv": "vrms", "dcv": "offset", "freq": "frequency"}

    @model_validator(mode="after")
    def _safe(self) -> Self:
        self.check()
        return self

    @classmethod
    def is_setting(cls, function: str | None) -> bool:
        """A generator measures nothing."""
        return True

    @classmethod
    def keys_replaced_by(cls, key: str, value: float | str) -> list[str]:
        """A point's amplitude replaces the setup's, in whichever form, and DC has none."""
        if key == "vrms":
            return ["vpp"]
        if key == "vpp":
            return ["vrms"]
        if value == "dc":
            return ["frequency", "vrms", "vpp"]
        return []

    @classmethod
    def setting_in(cls, keys: Mapping[str, Any], function: str) -> float | None:
        signal = Signal.checked({key: keys[key] for key in keys.keys() & cls.sweepable})
        if function not in signal.settings:
            return None
        return signal.settings[function] or 0.0

    @classmethod
    def extremes(cls, tables: Sequence[Self]) -> list[Self]:
        """Of each waveform and load: the least of each figure, and those that no other exceeds in all."""
        groups: dict[object, dict[Figures, Self]] = {}
        for table in tables:
            groups.setdefault((table.shape, table.load), {})[_figures(table)] = table
        chosen: list[Self] = []
        for group in groups.values():
            greatest: list[Figures] = []
            for figures in sorted(group, reverse=True):
                if not any(_covers(other, figures) for other in greatest):
                    greatest.append(figures)
            least = [min(group, key=itemgetter(index)) for index in range(3)]
            chosen += [group[figures] for figures in dict.fromkeys(greatest + least)]
        return chosen

    def describe_setting(self, driver: Driver, conditions: MeterSettings) -> InputMetadata:
        return source_channel(driver, self, conditions)

    def in_words(self) -> str:
        if self.shape == "dc":
            return f"{value_text(self.offset, 'V')} DC"
        volts, measure = (self.vrms, "RMS") if self.vrms else (self.vpp or 0, "peak to peak")
        level = f"{value_text(volts, 'V')} {measure}"
        text = f"a {self.shape} of {level} at {value_text(self.frequency or 0, 'Hz')}"
        if self.offset:
            text += f", offset {value_text(self.offset, 'V')}"
        return text


class NoSignalTable(MeterTable, Signal):
    """A table that has some of a generator's keys but no signal, so that the instrument is not driven.

    A calibrator that is set by hand may have only `max_voltage`, and a sweep may give a generator a signal at only some
    of its points. An old recording may also have such keys on a meter.
    """


def has_a_signal(keys: Mapping[str, Any]) -> bool:
    return any(keys.get(key) for key in ("waveform", "frequency", "vrms", "vpp", "offset"))


def _figures(signal: Signal) -> Figures:
    """The frequency, the amplitude, and how far the signal reaches above and below zero."""
    half = signal.peak_to_peak / 2
    if not half:
        return 0, 0, signal.offset, 0
    return signal.frequency or 0, half, half + signal.offset, half - signal.offset


def _covers(larger: Figures, smaller: Figures) -> bool:
    return all(first >= second for first, second in zip(larger, smaller, strict=True))
