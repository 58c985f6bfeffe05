"""A step's readings as a setup, and so as results."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from daq_uncert.core.readings import STATUS_NAMES, SUSPECT, VALID
from daq_uncert.instruments.datasheet import limit_of_error
from daq_uncert.instruments.meter_settings import MeterSettings
from daq_uncert.instruments.reading_warnings import suspect_warning
from daq_uncert.lab.curriculum.record import Record
from daq_uncert.lab.curriculum.task_file import SETTING
from daq_uncert.lab.grading.amendments import Amendment
from daq_uncert.metrology.options import Options
from daq_uncert.metrology.result import Result
from daq_uncert.setup.schema import SetupFile
from daq_uncert.setup.setup import Setup

# What readings.csv says of a valid reading. An unused one came beyond the series' length, or has no partner.
USED, UNUSED, GROSS_ERROR = STATUS_NAMES[VALID], "unused", "gross-error"
_BOUNDARY = "R_0"


class StepOutcome:
    """The results of one step, worked out from its record.

    `outcome["U"]` is the result of the input or output U. Making an outcome fails at once where `main` is undefined.
    """

    def __init__(self, record: Record, options: Options, amendments: Sequence[Amendment] = ()) -> None:
        self.record, self.step, self.options, self.amendments = record, record.step, options, amendments
        drivers = {name: record.channels[name].driver for name in self.step.meters}
        file = SetupFile.checked(_setup_keys(record))
        self.setup = Setup(file, f"step {self.step.id}", self.step.task.folder, drivers)
        self.estimates = self.setup.estimate(options)
        for name, series in record.series.items():
            estimate = self.estimates.inputs[name]
            warnings = (*record.channels[name].warnings, *estimate.warnings)
            if suspect := series.readings.count(SUSPECT):
                warnings = (suspect_warning(suspect), *warnings)
            self.estimates.inputs[name] = estimate._replace(warnings=warnings)
        self._results: dict[str, Result] = {}
        self.main = self[next(iter(self.setup.outputs or self.step.meters))]

    def __getitem__(self, name: str) -> Result:
        if name not in self._results:
            self._results[name] = self.setup.result(name, self.estimates, self.options)
        return self._results[name]

    @property
    def is_indirect(self) -> bool:
        return bool(self.setup.outputs)

    @cached_property
    def facts(self) -> dict[str, Any]:
        """The further figures that the task asks for."""
        kind = self.step.task.file.kind
        if kind == "correction":
            return self._correction()
        return self._setting() if kind == "setting-error" else {}

    def statuses(self, name: str, marks_gross_errors: bool) -> list[str]:
        """What became of each of the input's readings, in a word. A gross error takes its whole set with it."""
        series = self.record.series[name]
        statuses = [UNUSED if reading.status == VALID else STATUS_NAMES[reading.status] for reading in series.readings]
        type_a, used = self.estimates.inputs[name].series, np.flatnonzero(series.used)
        for place in used:
            statuses[place] = USED
        if marks_gross_errors and type_a and type_a.kept is not None:
            for place in used[~type_a.kept]:
                statuses[place] = GROSS_ERROR
        return statuses

    def _correction(self) -> dict[str, Any]:
        """An output X has X_raw, which is uncorrected, and ΔX, the systematic error."""
        symbol, value = self.main.name, self.main.value
        error = self[f"Δ{symbol}"].value
        facts = {
            "uncorrected": self[f"{symbol}_raw"].value,
            "systematic_error": error,
            "relative_error": error / value if value else None,
            "correction": -error,
        }
        if _BOUNDARY not in self.setup.outputs:
            return facts
        boundary = self[_BOUNDARY].value
        suits = "correct-voltage" if value < boundary else "correct-current"
        return facts | {"boundary": boundary, "suitable_circuit": suits}

    def _setting(self) -> dict[str, Any]:
        source = self.record.channels[SETTING]
        limit = limit_of_error(source.driver, source.settings, source.setting or 0.0, None)
        return {"setting": source.setting, "datasheet_limit": limit.total if limit.terms else None}


def _setup_keys(record: Record) -> dict[str, Any]:
    step = record.step
    inputs = {name: _measured(record, name) for name in step.meters}
    for name in step.loadings:
        resistance = record.figures.resistances[name]
        inputs[name] = {"value": resistance.ohms, "limit": resistance.limit, "unit": "Ω"}
    if SETTING in record.channels and step.uses(SETTING):  # exact, since its error is what a task measures
        inputs[SETTING] = {"value": record.channels[SETTING].setting, "unit": "V"}
    groups = [list(step.meters)] if len(step.meters) > 1 else []
    return step.setup_keys(inputs) | {"simultaneous": groups}


def _measured(record: Record, name: str) -> dict[str, Any]:
    channel, table = record.channels[name], record.step.task.file.inputs[name]
    keys = table.setup_keys() | channel.settings.model_dump(
        include=set(MeterSettings.model_fields), exclude_defaults=True
    )
    if not (table.certificate or table.stated):
        keys |= record.figures.stated.get(name, {})
    places = [len(text.partition(".")[2]) for text in record.series[name].used_texts if text]
    if places and len(set(record.values(name))) == 1:
        keys["last_digit"] = 10.0 ** -max(places)
    used = {"readings": record.values(name), "range": record.range(name), "unit": record.step.unit(name)}
    return keys | used | {"driver": channel.driver.model, "meter": record.step.meters[name]}
