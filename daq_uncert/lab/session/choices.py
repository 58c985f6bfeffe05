"""The levels and ranges that the student really uses. Each holds for later steps too, and is saved."""

from dataclasses import replace
from statistics import fmean

from daq_uncert.core.errors import InputError
from daq_uncert.instruments.driver import Driver
from daq_uncert.instruments.generators.signal import source_channel
from daq_uncert.instruments.meters.typed import read_typed
from daq_uncert.lab.curriculum.equipment import unknown_resistance
from daq_uncert.lab.curriculum.record import Record, number_in
from daq_uncert.lab.curriculum.settings import GENERATOR
from daq_uncert.lab.curriculum.steps import LabStep
from daq_uncert.lab.curriculum.task_file import SETTING
from daq_uncert.lab.session.lab_session import LabSession

_GENERATOR_VOLTS = (0.05, 7.0)  # RMS, which any function generator gives


class StudentChoices:
    """The levels and ranges that the student has chosen in place of the planned ones."""

    def __init__(self, lab_session: LabSession) -> None:
        self._lab_session, self._progress = lab_session, lab_session.progress
        self._equipment, self._words = lab_session.equipment, lab_session.words

    def as_used(self, step: LabStep) -> LabStep:
        chosen = self._progress.notes.get("levels", {}).get(_level_key(step))
        return step.at(self._level_to_follow(step) if chosen is None else chosen)

    def range(self, step: LabStep, name: str, driver: Driver) -> float | None:
        fitting = self._equipment.fitting_range(step, name, driver)
        chosen: float | None = self._progress.notes.get("ranges", {}).get(self._range_key(step, name, driver))
        listed = self._equipment.ranges(step, name, driver)
        return chosen if chosen and (chosen in listed or not listed) else fitting

    def level_in(self, step: LabStep, text: str) -> float:
        level = number_in(text, "V")
        if level is None or (level <= 0 and step.frequency) or (level == 0 and step.source != GENERATOR):
            raise InputError("That is no level for this step. Type it like 5.2 or 5,2.")
        if step.source == GENERATOR:
            self._equipment.signal(step.at(level))
        return level

    def range_in(self, step: LabStep, name: str, driver: Driver, text: str) -> float:
        range_, listed = number_in(text, step.unit(name)), self._equipment.ranges(step, name, driver)
        if listed and range_ not in listed:
            ranges = "; ".join(self._words.range(range_, step.function(name)) for range_ in listed)
            raise InputError("The meter has no such range. It has: {ranges}.", ranges=ranges)
        if not range_ or range_ < 0:
            raise InputError("That is no range. Type it like 20 or 0.2.")
        return range_

    def keep_level(self, step: LabStep, level: float) -> None:
        self._progress.note_in("levels", _level_key(step), level)

    def keep_range(self, step: LabStep, name: str, driver: Driver, range_: float) -> None:
        self._progress.note_in("ranges", self._range_key(step, name, driver), range_)

    def learn_from(self, record: Record) -> None:
        """A hand-set source at another level than was asked for, which the student has kept, stays there."""
        step = record.step
        for code, name in record.waived:
            if code == "far" and step.source != GENERATOR and step.shows_the_source(name):
                self.keep_level(step, measured_level(record, name))

    def on_range(self, record: Record, name: str, range_: float) -> Record:
        """The same readings, as taken on another range. It fails where that could not have shown them."""
        channel = record.channels[name]
        channel = channel.model_copy(update={"settings": channel.settings.model_copy(update={"range": range_})})
        series = record.series[name]
        for text, value in zip(series.used_texts, series.values, strict=True):
            read_typed(channel, text or repr(value))
        channels = record.channels | {name: channel}
        figures = self._equipment.figures(record.step, channels)
        if figures.resistances.keys() != record.step.loadings.keys():
            raise unknown_resistance(channel)
        return replace(
            record, channels=channels, series=record.series | {name: series.on_range(range_)}, figures=figures
        )

    def at_setting(self, record: Record, level: float) -> Record:
        """The same readings, as taken with a hand-set generator at another level."""
        step, source = record.step.at(level), record.channels[SETTING]
        channel = source_channel(source.driver, self._equipment.signal(step), source.settings)
        return replace(record, step=step, channels=record.channels | {SETTING: channel})

    def _level_to_follow(self, step: LabStep) -> float:
        """What the first of the tasks to follow measured last, if the generator can give that."""
        for number in step.task.file.follows:
            records = list(filter(None, map(self._progress.finished, self._lab_session.steps_of(number))))
            if records and self._can_give(step, level := measured_level(records[-1], next(iter(records[-1].series)))):
                return level
        return step.level

    def _can_give(self, step: LabStep, level: float) -> bool:
        try:
            self._equipment.signal(step.at(level))
        except InputError:
            return False
        return _GENERATOR_VOLTS[0] <= level <= max(_GENERATOR_VOLTS[1], step.level)

    def _range_key(self, step: LabStep, name: str, driver: Driver) -> str:
        """Steps for which the program would choose one range share the student's choice."""
        fitting = self._equipment.fitting_range(step, name, driver)
        return f"{step.meters[name]} {step.function(name)} {fitting or f'at {step.expected(name)}'}"


def measured_level(record: Record, name: str) -> float:
    return float(f"{fmean(record.values(name)):.3g}")


def _level_key(step: LabStep) -> str:
    return f"{step.source} {step.keys.level} {'ac' if step.frequency else 'dc'} {step.task.file.follows}"
