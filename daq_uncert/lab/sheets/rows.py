"""A sheet of readings as rows of cells: writing a blank sheet or readings.csv, and reading either back."""

import csv
import io
from collections.abc import Iterator, Mapping
from datetime import UTC
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from daq_uncert.core.errors import InputError, located
from daq_uncert.core.files import decode, read_bytes
from daq_uncert.core.messages import in_context
from daq_uncert.core.translation import Translator, languages
from daq_uncert.instruments.input_metadata import InputMetadata
from daq_uncert.instruments.meter_settings import MeterSettings
from daq_uncert.lab.curriculum.equipment import Equipment
from daq_uncert.lab.curriculum.instructions import adjustment, step_title, task_title, wiring
from daq_uncert.lab.curriculum.record import MeterFigures
from daq_uncert.lab.curriculum.settings import GENERATOR
from daq_uncert.lab.curriculum.steps import LabStep, Task
from daq_uncert.lab.curriculum.task_file import SETTING
from daq_uncert.lab.curriculum.words import Words
from daq_uncert.lab.grading.evaluation import StepOutcome
from daq_uncert.lab.grading.worksheet import LINE_NAMES, LINES
from daq_uncert.logs.unpacking.workbooks import is_workbook, sheet_text

COLUMNS = (
    *("task", "step", "input", "time_utc", "value", "unit", "range"),
    *("status", "overridden", "level", "frequency", "meter", "settings"),
)
BLANK_COLUMNS = ("task", "step", "input", "value", "unit", "range", "level", "meter", "note")
CONCLUSIONS = "conclusions"
Row = dict[str, Any]
_IN_OTHER_COLUMNS = {"function", "range", "frequency", "burst"}
# Translators: sheets are read back by these headings, so a sheet with the old heading stops being understood.
COLUMN_HEADINGS = {
    "task": in_context("column of a sheet", "task"),
    "step": in_context("column of a sheet", "step"),
    "input": in_context("column of a sheet", "input"),
    "value": in_context("column of a sheet", "value"),
    "unit": in_context("column of a sheet", "unit"),
    "range": in_context("column of a sheet", "range"),
    "level": in_context("column of a sheet", "level"),
    "frequency": in_context("column of a sheet", "frequency"),
    "meter": in_context("column of a sheet", "meter"),
    "note": in_context("column of a sheet", "note"),
}

_MAX_BYTES = 2**24
_NEEDED = {"task", "step", "input", "value"}


def blank_rows(tasks: list[Task], equipment: Equipment, words: Words, worksheet: bool) -> Iterator[Row]:
    """A series' range, level and meter stand on its first row, and hold for those below."""
    for task in tasks:
        for place, step in enumerate(task.steps, 1):
            where = {"task": task.number, "step": place}
            for name in step.meters:
                row = where | {"input": name, "unit": step.unit(name)}
                first = suggested(step, name, equipment)
                note = _note(step, name, words)
                if not first["meter"]:
                    note += " " + words("Give the range, and once the meter's model.")
                yield row | first | {"note": note}
                yield from [row] * (step.keys.readings - 1)
            if worksheet:
                for line in worksheet_lines(step):
                    yield where | {"input": line, "note": words(LINE_NAMES[line])}
        if worksheet and task.file.kind != "series":
            yield {"task": task.number, "input": CONCLUSIONS, "note": words("The student's conclusions")}


def worksheet_lines(step: LabStep) -> list[str]:
    return [line for line in LINES if step.keys.readings > 1 or line not in ("s", "u_A")]


def suggested(step: LabStep, name: str, equipment: Equipment) -> Row:
    driver = equipment.named_driver(step, step.meters[name])
    known = driver and step.function(name) in driver.functions
    range_ = equipment.fitting_range(step, name, driver) if driver and known else None
    level = step.level if step.source == GENERATOR else None  # any other source's is what the voltmeter shows
    return {"range": range_, "level": level, "meter": driver and driver.model}


def measured_rows(outcome: StepOutcome, marks_gross_errors: bool, simulated: bool) -> Iterator[Row]:
    record, step = outcome.record, outcome.step
    task, _, place = step.id.partition(".")
    where = {"task": task, "step": place, "level": step.level if step.source else None}
    where["frequency"] = step.frequency or 0
    for name, series in record.series.items():
        overridden = " ".join(code for code, of in record.waived if of == name)
        cells = where | {"input": name, "unit": step.unit(name), "overridden": overridden}
        cells |= meter_cells(step, name, record.channels, record.figures, simulated)
        statuses = outcome.statuses(name, marks_gross_errors)
        for reading, text, status in zip(series.readings, series.texts, statuses, strict=True):
            time = record.time_of(reading)
            yield cells | {
                "time_utc": time and time.astimezone(UTC).isoformat(timespec="milliseconds"),
                "value": Decimal(text) if text else reading.value,
                "range": reading.range or None,
                "status": status,
            }


def meter_cells(
    step: LabStep, name: str, channels: Mapping[str, InputMetadata], figures: MeterFigures, simulated: bool
) -> Row:
    """The meter, and whatever else a result depends on, so that the file needs no setup."""
    channel = channels[name]
    keys = channel.settings.model_dump(
        include=set(MeterSettings.model_fields) - _IN_OTHER_COLUMNS, exclude_defaults=True
    )
    keys |= figures.stated.get(name, {}) | {"identity": channel.identity, "simulated": simulated or ""}
    for stated in (found for key, found in figures.resistances.items() if step.loadings.get(key) == name):
        keys |= {"resistance": stated.ohms, "resistance_limit": stated.limit, "resistance_basis": stated.basis}
    if source := channels.get(SETTING):
        keys |= {GENERATOR: source.driver.model, "generator_identity": source.identity}
    texts = {key: " ".join(value) if isinstance(value, list) else str(value) for key, value in keys.items()}
    settings = "|".join(f"{key}={text.replace('|', '/')}" for key, text in texts.items() if text)
    return {"meter": channel.driver.model, "settings": settings}


def _note(step: LabStep, name: str, words: Words) -> str:
    if name != next(iter(step.meters)):
        return words("Read together with the series above, in the same order.")
    title = f"{task_title(step.task, words)}: {step_title(step, words)}."
    return f"{title} {wiring(step, words)} {adjustment(step, words)}".strip()


class Line(NamedTuple):
    """One line of a sheet, with its number in the file and its cells by column."""

    number: int
    cells: dict[str, str]

    def get(self, column: str) -> str:
        return self.cells.get(column, "")


def read_lines(path: Path) -> list[Line]:
    """Those below the headings, which may be in any of the lab's languages and in any order."""
    data = read_bytes(path, _MAX_BYTES)
    with located(path):
        return list(_lines(decode(sheet_text(data, None, 8 * _MAX_BYTES)[0] if is_workbook(data) else data)))


def _lines(text: str) -> Iterator[Line]:
    start, separator, columns = _headings(text.split("\n"))
    reader = csv.reader(io.StringIO("\n".join(text.split("\n")[start:])), delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            number, cells = start + reader.line_num, [" ".join(cell.split()) for cell in row]
            if separator == "," and len(cells) > len(columns) and not _is_padding(cells, columns):
                raise InputError(
                    "line {line} has more cells than there are headings. Between commas, write a decimal point, "
                    "or put the number in quotes.",
                    line=number,
                )
            if any(cells) and not cells[0].startswith("#") and [_column(cell) for cell in cells] != columns:
                yield Line(number, {key: cell for key, cell in zip(columns, cells, strict=False) if key and cell})
    except csv.Error:
        raise InputError("line {line} cannot be read as a row of a table.", line=start + reader.line_num) from None


def _is_padding(cells: list[str], columns: list[str | None]) -> bool:
    """An unquoted decimal comma moves a number into the cell after the value."""
    after = cells[columns.index("value") + 1]
    return not any(cells[len(columns) :]) and not after[:1].isdigit()


def _headings(lines: list[str]) -> tuple[int, str, list[str | None]]:
    for number, line in enumerate(lines[:100], 1):
        for separator in ",;\t|":
            columns = [_column(cell.strip('" ')) for cell in line.split(separator)]
            if set(columns) >= _NEEDED:
                if twice := next((column for column in columns if column and columns.count(column) > 1), None):
                    raise InputError("two columns are headed {column}.", column=twice)
                return number, separator, columns
    raise InputError(
        "it has no row of headings with task, step, input and value. Start from a sheet that --blank wrote."
    )


def _column(heading: str) -> str | None:
    return _columns_by_heading().get(heading.strip().casefold())


@cache
def _columns_by_heading() -> dict[str, str]:
    own = {
        translate(heading).casefold(): key
        for translate in map(Translator, languages())
        for key, heading in COLUMN_HEADINGS.items()
    }
    return own | {key: key for key in (*COLUMNS, *BLANK_COLUMNS)}
