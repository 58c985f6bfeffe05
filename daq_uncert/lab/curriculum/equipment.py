"""What the lab's setup says of its instruments: their drivers, ranges, accuracy and resistance. Nothing is opened."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from daq_uncert.core.errors import InputError
from daq_uncert.instruments.catalogue import load_driver
from daq_uncert.instruments.driver import Driver
from daq_uncert.instruments.functions import INTEGRATING, function_named
from daq_uncert.instruments.generators.signal import Signal
from daq_uncert.instruments.input_metadata import InputMetadata
from daq_uncert.instruments.meter_settings import MeterSettings
from daq_uncert.lab.curriculum.record import MeterFigures, Resistance
from daq_uncert.lab.curriculum.settings import GENERATOR, LabFile, LabInstrument
from daq_uncert.lab.curriculum.steps import LabStep, Task

_HEADROOM = 1.08


class MeterRange(NamedTuple):
    """One range of one of a meter's functions."""

    function: str
    range: float | None


def resistance_of(
    instrument: LabInstrument, driver: Driver, used: MeterRange, planned: Sequence[MeterRange], assumed: float
) -> Resistance | None:
    """`planned` are the ranges on which the course needs this meter's resistance. None where nothing gives it."""
    for stated in instrument.resistances:
        if stated.function == used.function and math.isclose(stated.range, used.range or 0):
            return _stated(stated.ohms, stated.limit, assumed)
    listed = from_datasheet(driver, used, assumed)
    if not (ohms := instrument.resistance):
        return listed
    # A figure that names no range belongs to the one whose datasheet figure is nearest, or else to the first.
    sheet = {range_: from_datasheet(driver, range_, assumed) for range_ in planned or [used]}
    home = min(sheet, key=lambda range_: abs(math.log(found.ohms / ohms)) if (found := sheet[range_]) else math.inf)
    if listed and (at_home := sheet[home]) and not math.isclose(listed.ohms, at_home.ohms):
        return listed.model_copy(update={"unranged": ohms, "fate": "refused"})
    fate = "taken" if used == home else "carried"
    return _stated(ohms, instrument.resistance_limit, assumed).model_copy(update={"unranged": ohms, "fate": fate})


def _stated(ohms: float, limit: float | None, assumed: float) -> Resistance:
    if limit is None:
        return Resistance(ohms=ohms, limit=assumed * ohms, basis="assumed")
    return Resistance(ohms=ohms, limit=limit, basis="stated")


def from_datasheet(driver: Driver, used: MeterRange, assumed: float) -> Resistance | None:
    line = driver.function(used.function).loading_on(used.range) if used.function in driver.functions else None
    if line is None:
        return None
    if line.resistance and line.tolerance:
        return Resistance(ohms=line.resistance, limit=line.tolerance * line.resistance, basis="datasheet")
    burden = line.burden / used.range if line.burden and used.range else 0.0
    if burden > (low := line.shunt or 0.0) and not line.typical:
        # Fuse and wiring add to the shunt, up to what the burden voltage allows.
        return Resistance(ohms=(low + burden) / 2, limit=(burden - low) / 2, basis="burden")
    ohms = line.resistance or line.shunt or burden
    return Resistance(ohms=ohms, limit=assumed * ohms, basis="assumed") if ohms else None


def unknown_resistance(channel: InputMetadata) -> InputError:
    function = (channel.settings.function or "").upper()
    return InputError(
        "the {model}'s own resistance for {function} on this range is not known. Give it in resistances.",
        model=channel.driver.model,
        function=function,
    )


class Equipment:
    """The instruments that the lab's setup and its tasks name, and what is known of them without connecting."""

    def __init__(self, file: LabFile, course: Mapping[int, Task], folder: Path = Path()) -> None:
        self.file, self.course, self.folder = file, course, folder
        self._drivers: dict[tuple[str, Path], Driver] = {}

    @property
    def instruments(self) -> dict[str, LabInstrument]:
        """The lab's own, and those that its tasks bring."""
        brought = {
            name: instrument for task in self.course.values() for name, instrument in task.file.instruments.items()
        }
        return self.file.instruments | brought

    def instrument(self, step: LabStep, role: str) -> LabInstrument | None:
        return step.task.file.instruments.get(role) or self.file.instruments.get(role)

    def folder_of(self, step: LabStep, role: str) -> Path:
        return step.task.folder if role in step.task.file.instruments else self.folder

    def named_driver(self, step: LabStep, role: str) -> Driver | None:
        instrument = self.instrument(step, role)
        if not instrument or not instrument.driver:
            return None
        if (key := (instrument.driver, self.folder_of(step, role))) not in self._drivers:
            self._drivers[key] = load_driver(*key)
        return self._drivers[key]

    def ranges(self, step: LabStep, name: str, driver: Driver) -> list[float]:
        instrument, function = self.instrument(step, step.meters[name]), step.function(name)
        return sorted((instrument and instrument.ranges.get(function)) or driver.function(function).ranges)

    def fitting_range(self, step: LabStep, name: str, driver: Driver) -> float | None:
        """The task's own, or the lowest that holds the expected reading."""
        own, expected = step.task.file.inputs[name].range, step.expected(name)
        if own or expected is None:
            return own
        table = driver.function(step.function(name))
        return next(
            (r for r in self.ranges(step, name, driver) if table.full_scale(r) >= _HEADROOM * abs(expected)), None
        )

    def conditions(self, step: LabStep, name: str, range_: float | None) -> MeterSettings:
        instrument, function = self.instrument(step, step.meters[name]), step.function(name)
        keys: dict[str, Any] = {"frequency": step.frequency} if function_named(function).alternating else {}
        if instrument:
            speed = (
                {"ac_filter"}
                if function_named(function).alternating
                else {"nplc"}
                if function in INTEGRATING
                else set()
            )
            keys |= instrument.model_dump(include={"interval", "temperature", *speed})
        keys |= step.task.file.inputs[name].model_dump(include=set(MeterSettings.model_fields), exclude_defaults=True)
        return MeterSettings.checked(keys | {"function": function, "range": range_})

    def signal(self, step: LabStep) -> Signal:
        instrument = self.instrument(step, GENERATOR)
        limits = instrument.model_dump(include={"channel", "max_voltage"}) if instrument else {}
        shape = {"frequency": step.frequency, "vrms": step.level}
        signal = Signal.checked((shape if step.frequency else {"waveform": "dc", "offset": step.level}) | limits)
        signal.check()
        return signal

    def figures(self, step: LabStep, channels: Mapping[str, InputMetadata]) -> MeterFigures:
        """Less any resistance that is not known."""
        resistances = {key: self.resistance(step, name, channels[name]) for key, name in step.loadings.items()}
        drivers = {name: self.named_driver(step, role) for name, role in step.meters.items()}
        return MeterFigures(
            stated={name: found for name in step.meters if (found := self.stated(step, name))},
            resistances={key: found for key, found in resistances.items() if found},
            models={name: driver.model for name, driver in drivers.items() if driver},
        )

    def stated(self, step: LabStep, name: str) -> dict[str, str]:
        instrument = self.instrument(step, step.meters[name])
        return instrument.model_dump(include={"accuracy", "combine"}) if instrument and instrument.accuracy else {}

    def resistance(self, step: LabStep, name: str, channel: InputMetadata) -> Resistance | None:
        role = step.meters[name]
        if (instrument := self.instrument(step, role)) is None:
            return self.listed_resistance(channel)
        driver = _whole(channel.driver, self.named_driver(step, role)) if instrument.resistance else channel.driver
        planned = self._loaded_ranges(role, driver) if instrument.resistance else []
        used = MeterRange(step.function(name), channel.settings.range)
        return resistance_of(instrument, driver, used, planned, self.file.loading_tolerance)

    def listed_resistance(self, channel: InputMetadata) -> Resistance | None:
        used = MeterRange(channel.settings.function or "", channel.settings.range)
        return from_datasheet(channel.driver, used, self.file.loading_tolerance)

    def _loaded_ranges(self, role: str, driver: Driver) -> list[MeterRange]:
        return [
            MeterRange(step.function(name), self.fitting_range(step, name, driver))
            for task in self.course.values()
            for step in task.steps
            for name in step.loadings.values()
            if step.meters[name] == role and step.function(name) in driver.functions
        ]


def _whole(part: Driver, named: Driver | None) -> Driver:
    """A channel's driver is cut down to one function. This is all of it, where that can be found."""
    if named and named.model == part.model:
        return named
    with suppress(InputError):
        return load_driver(part.model)
    return part
