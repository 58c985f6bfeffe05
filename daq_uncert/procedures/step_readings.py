"""What an attempt at a step has measured, whether at the bench or on paper."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from daq_uncert.core.readings import VALID, Mask, Reading, Readings
from daq_uncert.instruments.input_metadata import InputMetadata


@dataclass(frozen=True)
class InputSeries:
    """Every reading of one input in an attempt, whatever its status. A withdrawn reading keeps its value.

    `texts` has each reading as it was typed, or "" if a meter sent it. `used` marks the readings that a result uses.
    A valid reading is not used if it came beyond the series' length, or has no simultaneous partner.

    >>> from daq_uncert.core.readings import WITHDRAWN
    >>> series = InputSeries.of([Reading(0, 5.7, 6, WITHDRAWN), Reading(1, 5.01, 6)], ["5.700", "5.010"])
    >>> series.values, series.used_texts
    ([5.01], ['5.010'])
    """

    readings: Readings
    texts: list[str]
    used: Mask

    @classmethod
    def of(cls, readings: list[Reading], texts: list[str] | None = None) -> Self:
        """A series in which every valid reading is used."""
        block = Readings.of(readings)
        return cls(block, texts or [""] * len(readings), block.status == VALID)

    @property
    def values(self) -> list[float]:
        """The values of the readings that are used."""
        values: list[float] = self.readings.value[self.used].tolist()
        return values

    @property
    def used_texts(self) -> list[str]:
        return [text for text, is_used in zip(self.texts, self.used, strict=True) if is_used]

    @property
    def highest_range(self) -> float:
        """The highest range among the readings that are used, or 0 if none is known."""
        return float(self.readings.range[self.used].max(initial=0.0))

    def without_unused(self) -> Self:
        """The series without the valid readings that no result uses. Rejected readings stay."""
        kept = self.used | (self.readings.status != VALID)
        texts = [text for text, is_kept in zip(self.texts, kept, strict=True) if is_kept]
        return replace(self, readings=self.readings.where(kept), texts=texts, used=self.used[kept])

    def on_range(self, range_: float) -> Self:
        return replace(self, readings=self.readings.changed(range=np.full(len(self.readings), range_)))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, InputSeries):
            return NotImplemented
        same_readings = list(self.readings) == list(other.readings)
        return same_readings and self.texts == other.texts and np.array_equal(self.used, other.used)


@dataclass(frozen=True, kw_only=True)
class StepReadings:
    """The series of an attempt by input, with the instruments and settings that gave them.

    `waived` has the code and the input of each plausibility warning that the operator overrode.
    """

    channels: dict[str, InputMetadata]
    series: dict[str, InputSeries]
    waived: tuple[tuple[str, str], ...] = ()

    def values(self, name: str) -> list[float]:
        return self.series[name].values

    def range(self, name: str) -> float | None:
        """The highest range that the input was read on, or else the range that its meter was set to."""
        return self.series[name].highest_range or self.channels[name].settings.range
