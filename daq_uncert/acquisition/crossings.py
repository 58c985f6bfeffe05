"""Logging when a reading leaves its tolerance or comes back, and when a verdict changes."""

from collections.abc import Iterator, Mapping, Sequence

from daq_uncert.instruments.reading import VALID, Event, Reading
from daq_uncert.metrology.result import Result
from daq_uncert.metrology.writing.verdicts import conformity_text
from daq_uncert.setup.setup import Setup
from daq_uncert.setup.type_b import meter_scale

_SIDES = {-1: "fell below its lower limit", 0: "is back within its limits", 1: "rose above its upper limit"}


class Crossings:
    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._sides: dict[str, int] = {}
        self._verdicts: dict[str, str] = {}

    def of_readings(self, name: str, readings: Sequence[Reading]) -> Iterator[Event]:
        if not (tolerance := self._setup.tolerances[name]):
            return
        each = self._setup.inputs[name]
        scale = meter_scale(each.table.function, each.unit)
        for time, value, _, status in readings:
            if value is not None and status == VALID:
                value = value * scale + each.type_b.correction
                if (side := tolerance.side(value)) != self._sides.get(name, 0):
                    self._sides[name] = side
                    yield Event(time, name, "crossing", f"a reading {_SIDES[side]}: {value:.9g} {each.unit}.")

    def of_results(self, time: float, results: Mapping[str, Result]) -> Iterator[Event]:
        for name, result in results.items():
            if (judged := result.conformity) and judged.verdict != self._verdicts.get(name):
                self._verdicts[name] = judged.verdict
                yield Event(time, name, "verdict", f"{conformity_text(result)}.")
