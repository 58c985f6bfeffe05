"""One step's lines of a sheet, as a record. What its meter could not have shown is refused, with the line."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import UTC, datetime
from functools import cache
from typing import Any

from daq_uncert.core.errors import InputError
from daq_uncert.core.readings import STATUS_NAMES, VALID, Reading
from daq_uncert.instruments.catalogue import driver_names, load_driver
from daq_uncert.instruments.driver import Driver
from daq_uncert.instruments.generators.signal import source_channel
from daq_uncert.instruments.input_metadata import InputMetadata
from daq_uncert.instruments.meter_settings import MeterSettings, SourceSettings, check_conditions
from daq_uncert.instruments.meters.typed import read_typed
from daq_uncert.lab.curriculum.equipment import unknown_resistance
from daq_uncert.lab.curriculum.record import MeterFigures, Record, Resistance, as_typed, number_in
from daq_uncert.lab.curriculum.settings import GENERATOR
from daq_uncert.lab.curriculum.steps import LabStep
from daq_uncert.lab.curriculum.task_file import SETTING
from daq_uncert.lab.curriculum.words import QUESTIONS
from daq_uncert.lab.grading.evaluation import GROSS_ERROR, UNUSED, USED
from daq_uncert.lab.grading.plausibility import NEAR, plausibility_warnings
from daq_uncert.lab.grading.remarks import OVERRIDDEN_WARNINGS
from daq_uncert.lab.session.choices import StudentChoices, measured_level
from daq_uncert.lab.session.lab_session import LabSession
from daq_uncert.lab.sheets.rows import COLUMN_HEADINGS, Line
from daq_uncert.metrology.quantities import prefixes
from daq_uncert.metrology.quantities.grammar import parse_amount
from daq_uncert.procedures.step_readings import InputSeries

_FLAGS = {"True": True, "False": False}


class SheetRecord:
    """The reader of one step's lines of a sheet."""

    def __init__(self, step: LabStep, lines: Sequence[Line], lab_session: LabSession) -> None:
        self._step, self._lines, self._lab_session = step, lines, lab_session
        self._equipment, self._words = lab_session.equipment, lab_session.words
        self._choices = StudentChoices(lab_session)
        self._started = lab_session.progress.started
        self._series = {
            name: list(_with_units(line for line in lines if line.get("input") == name)) for name in step.meters
        }

    def read(self) -> Record:
        self._require_sets()
        step = self._step = self._as_set()
        channels, series = {}, {}
        for name in step.meters:
            channels[name], series[name] = self._meter_and_readings(name)
        if step.source == GENERATOR:
            channels[SETTING] = self._generator()
        record = Record(
            channels=channels, series=series, step=step, started=self._started, figures=self._figures(channels)
        )
        record = self._at_its_level(record)
        warnings = list(plausibility_warnings(record.step, {name: record.values(name) for name in step.meters}))
        for warning in warnings:
            if not warning.can_be_waived:
                raise InputError("step {step}: {reason}", step=step.id, reason=self._words.question(warning, step))
        if self._lab_session.gives_a_result(record) is None:
            with self._at(self._lines[0]):
                self._lab_session.evaluate(record)
                raise InputError(QUESTIONS["no-result"])
        stated = []
        for name in step.meters:
            codes = self._first(self._series[name], "overridden").split()
            stated += [(code, name) for code in codes if code in OVERRIDDEN_WARNINGS]
        return replace(record, waived=tuple(dict.fromkeys([*stated, *(warning[:2] for warning in warnings)])))

    def _require_sets(self) -> None:
        """Readings pair up by their order, so a gap in one series alone would shift every set after it."""
        places = [
            [place for place, line in enumerate(filter(_counts, lines)) if line.get("value")]
            for lines in self._series.values()
        ]
        if not places[0] or any(own != places[0] for own in places):
            counts = ", ".join(f"{name}: {len(own)}" for name, own in zip(self._series, places, strict=True))
            raise InputError(
                "step {step}: its readings do not form whole sets ({counts}). Fill in the same rows of each series.",
                step=self._step.id,
                counts=counts,
            )

    def _as_set(self) -> LabStep:
        step = self._step
        if line := self._the_one("frequency", "Hz"):
            step = replace(step, frequency=number_in(line.get("frequency"), "Hz") or None)
        if not (step.source and (line := self._the_one("level", "V"))):
            return self._choices.as_used(step)
        with self._at(line):
            return step.at(self._choices.level_in(step, line.get("level")))

    def _the_one(self, column: str, unit: str) -> Line | None:
        """The line that gives the step's level or frequency. Any other must give the same."""
        lines = [line for line in self._lines if line.get(column)]
        for line in lines:
            figure = number_in(line.get(column), unit)
            if figure is None or figure != number_in(lines[0].get(column), unit) or (unit == "Hz" and figure < 0):
                raise InputError(
                    "line {line}: a step has one {column}, which is a number. Give it on the step's first row alone.",
                    line=line.number,
                    column=COLUMN_HEADINGS[column],
                )
        return next(iter(lines), None)

    def _at_its_level(self, record: Record) -> Record:
        """A source that is turned by hand was where the voltmeter says, unless that shows nothing."""
        step = record.step
        for name in (name for name in step.meters if step.source != GENERATOR and step.shows_the_source(name)):
            level = measured_level(record, name)
            if abs(level - step.level) > NEAR * abs(step.level) and abs(level) > 0.02 * abs(step.level):
                return replace(record, step=step.at(level))
        return record

    def _meter_and_readings(self, name: str) -> tuple[InputMetadata, InputSeries]:
        lines, settings = self._series[name], self._settings(name)
        readings, texts = [], []
        with self._at(lines[0]):
            driver = self._driver(name)
            channel = self._channel(name, driver, settings)
        for line in lines:
            with self._at(line):
                if line.get("range"):
                    range_ = self._range(line, name, driver)
                    channel = channel.model_copy(
                        update={"settings": channel.settings.model_copy(update={"range": range_})}
                    )
                    check_conditions(driver, channel.settings)
                if line.get("value") or not _counts(line):
                    reading, text = self._reading_and_text(line, name, channel)
                    if line.get("status").lower() != UNUSED:
                        readings.append(reading)
                        texts.append(text)
        series = InputSeries.of(readings, texts)
        used = channel.settings.model_copy(update={"range": series.highest_range or None})
        return channel.model_copy(update={"settings": used}), series

    def _range(self, line: Line, name: str, driver: Driver) -> float:
        """A bare 100 beside a reading in mV may be 100 V or 100 mV. It is the one that could have shown the reading."""
        step, text, own = self._step, line.get("range"), self._step.unit(name)
        amount = parse_amount(self._with_its_unit(line, name)[:100])
        if amount and (factor := prefixes.factor(amount.unit, own)) and factor != 1 and text[-1].isdigit():
            table, possible = driver.function(step.function(name)), []
            for unit in (amount.unit, own):
                with suppress(InputError):
                    range_ = self._choices.range_in(step, name, driver, f"{text} {unit}")
                    if abs(amount.number * factor) <= table.full_scale(range_):
                        possible.append(range_)
            if len(possible) > 1:
                raise InputError(
                    "Is the range {range} {unit} or {range} {own}? Write it with its unit.",
                    range=text,
                    unit=amount.unit,
                    own=own,
                )
            if possible:
                return possible[0]
        return self._choices.range_in(step, name, driver, text)

    def _with_its_unit(self, line: Line, name: str) -> str:
        text = line.get("value").removeprefix("'").replace("−", "-")
        return f"{text} {line.get('unit') or self._step.unit(name)}" if text[-1:].isdigit() else text

    def _channel(self, name: str, driver: Driver, settings: dict[str, str]) -> InputMetadata:
        """With no range yet, where the sheet has to give one."""
        step = self._step
        keys = self._equipment.conditions(step, name, step.task.file.inputs[name].range).given()
        keys |= {key: _value(key, text) for key, text in settings.items() if key in MeterSettings.model_fields}
        check_conditions(driver, conditions := SourceSettings.checked(keys))
        identity, resource = settings.get("identity", ""), "sim:" if "simulated" in settings else ""
        return InputMetadata(
            identity=identity, resource=resource, driver=driver.only(step.function(name)), settings=conditions
        )

    def _reading_and_text(self, line: Line, name: str, channel: InputMetadata) -> tuple[Reading, str]:
        step, status = self._step, line.get("status").lower()
        if status not in ("", UNUSED, GROSS_ERROR, *STATUS_NAMES):
            raise InputError(
                "{status!r} is no status. Leave it empty, or write one of: {known}.",
                status=status[:40],
                known=", ".join(STATUS_NAMES),
            )
        range_, unit = channel.settings.range or 0.0, line.get("unit") or step.unit(name)
        if not range_ and _counts(line) and self._equipment.ranges(step, name, channel.driver):
            raise InputError("Give the range that the meter was on, in the series' first row.")
        if prefixes.factor(unit, step.unit(name)) is None:
            raise InputError("The unit {unit!r} does not fit a reading in {own}.", unit=unit[:20], own=step.unit(name))
        text = self._with_its_unit(line, name)
        # A connected meter gives more digits than its display has.
        as_sent = (channel.identity or line.get("time_utc") or not _counts(line)) and number_in(text, step.unit(name))
        value = None if not text else as_sent or read_typed(channel, text)
        typed = as_typed(text, value) if value is not None and not channel.identity else ""
        code = STATUS_NAMES.index(status) if status in STATUS_NAMES else VALID
        return Reading(_seconds_since(self._started, line.get("time_utc")), value, range_, code), typed

    def _driver(self, name: str) -> Driver:
        """The whole series has one limit of error, and so one meter."""
        first, *others = (self._named(name, model) for model in self._models(name) or [""])
        if other := next((driver for driver in others if driver.model != first.model), None):
            raise InputError(
                "A series is read on one meter, and this one has the {one} and the {other}. Name the meter "
                "in its first row.",
                one=first.model,
                other=other.model,
            )
        return first

    def _models(self, name: str) -> list[str]:
        return list(dict.fromkeys(line.get("meter") for line in self._series[name] if line.get("meter")))

    def _named(self, name: str, model: str) -> Driver:
        step = self._step
        named = self._equipment.named_driver(step, role := step.meters[name])
        if named and model in ("", named.model):
            return named
        if not model:
            raise InputError(
                "Which model is the {role}? Write it in the meter column, or give driver in [instruments.{table}].",
                role=self._words.role(role),
                table=role,
            )
        return self._model(model)

    def _model(self, model: str) -> Driver:
        """One of the bundled ones. A sheet never names a file."""
        if driver := _bundled_by_model().get(model):
            return driver
        with suppress(InputError):
            return load_driver("".join(filter(lambda letter: letter.isalnum() or letter == "+", model)))
        raise InputError(
            "There is no driver for the meter {model!r}. `daq-uncert drivers` lists them.", model=model[:40]
        )

    def _generator(self) -> InputMetadata:
        step, settings = self._step, self._settings(next(iter(self._series)))
        driver = self._equipment.named_driver(step, GENERATOR) or self._model(
            settings.get(GENERATOR, "generic-generator")
        )
        conditions = MeterSettings(function="acv" if step.frequency else "dcv")
        channel = source_channel(driver, self._equipment.signal(step), conditions)
        return channel.model_copy(update={"identity": settings.get("generator_identity", "")})

    def _figures(self, channels: dict[str, InputMetadata]) -> MeterFigures:
        """The sheet's own where it has them, and otherwise the setup's, if that speaks of the same meter."""
        step, today = self._step, self._equipment.figures(self._step, channels)
        stated, resistances = {}, {}
        for name, channel in ((name, channels[name]) for name in step.meters):
            settings, same = self._settings(name), today.models.get(name, channel.driver.model) == channel.driver.model
            own = {key: text for key, text in settings.items() if key in ("accuracy", "combine")}
            stated[name] = own if settings or not same else today.stated.get(name, {})
            for key in (key for key, behind in step.loadings.items() if behind == name):
                listed = today.resistances.get(key) if same else self._equipment.listed_resistance(channel)
                with self._at(self._series[name][0]):
                    if not (found := _resistance(settings) or listed):
                        raise unknown_resistance(channel)
                resistances[key] = found
        return MeterFigures(stated={k: v for k, v in stated.items() if v}, resistances=resistances, models=today.models)

    def _settings(self, name: str) -> dict[str, str]:
        pairs = (pair.partition("=") for pair in self._first(self._series[name], "settings").split("|"))
        return {key.strip(): text.strip() for key, mark, text in pairs if mark}

    @staticmethod
    def _first(lines: Sequence[Line], column: str) -> str:
        return next((line.get(column) for line in lines if line.get(column)), "")

    @contextmanager
    def _at(self, line: Line) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            value = f" ({line.get('value')[:40]})" if line.get("value") else ""
            reason = self._words.failure(error)
            raise InputError(
                "line {line}{value}, step {step}: {reason}",
                line=line.number,
                step=self._step.id,
                value=value,
                reason=reason,
            ) from None


@cache
def _bundled_by_model() -> dict[str, Driver]:
    return {driver.model: driver for driver in map(load_driver, driver_names())}


def _with_units(lines: Iterable[Line]) -> Iterator[Line]:
    """A unit holds for the rows below it, whether it stands in its own column or behind a reading."""
    unit = ""
    for line in lines:
        behind = re.search(r"(?<=\d) ?([^\W\d]+)$", line.get("value"))
        unit = line.get("unit") or (behind[1] if behind else unit)
        yield line._replace(cells=line.cells | {"unit": unit})


def _counts(line: Line) -> bool:
    """A gross error is found again, by the options of the day."""
    return line.get("status").lower() in ("", USED, GROSS_ERROR)


def _value(key: str, text: str) -> Any:
    with suppress(ValueError):
        return float(text)
    return text.split() if key == "conditions" else _FLAGS.get(text, text)


def _resistance(settings: dict[str, str]) -> Resistance | None:
    if "resistance" not in settings:
        return None
    keys = {"ohms": "resistance", "limit": "resistance_limit", "basis": "resistance_basis"}
    return Resistance.checked(
        {"basis": "stated"} | {key: settings[own] for key, own in keys.items() if own in settings}
    )


def _seconds_since(started: datetime, text: str) -> float:
    """No result depends on a reading's time, so a time that a spreadsheet has rewritten is taken as unknown."""
    with suppress(ValueError):
        time = datetime.fromisoformat(text)
        return ((time if time.tzinfo else time.replace(tzinfo=UTC)) - started).total_seconds()
    return math.nan
