"""The sheet for a lab on paper: a table to fill in, or a page to print."""

import csv
from pathlib import Path
from typing import Any

from daq_uncert.core.errors import InputError
from daq_uncert.core.files import replacing
from daq_uncert.lab.curriculum.equipment import Equipment
from daq_uncert.lab.curriculum.instructions import adjustment, step_title, task_title, wiring
from daq_uncert.lab.curriculum.settings import GENERATOR
from daq_uncert.lab.curriculum.steps import LabStep, Task
from daq_uncert.lab.curriculum.words import Words
from daq_uncert.lab.grading.worksheet import LINE_NAMES
from daq_uncert.lab.session.hazards import SAFETY
from daq_uncert.lab.sheets.rows import BLANK_COLUMNS, COLUMN_HEADINGS, blank_rows, suggested, worksheet_lines
from daq_uncert.recordings.interchange import inert
from daq_uncert.report.exports import write_xlsx
from daq_uncert.report.lab.page import circuits, heading
from daq_uncert.report.pages import render

_SUFFIXES = (".csv", ".xlsx", ".html")
_HAZARDS = {"autotransformer": "autotransformer", "supply": "supply", GENERATOR: "generator-by-hand"}


def write_blank(path: Path, tasks: list[Task], equipment: Equipment, words: Words, worksheet: bool) -> None:
    if (suffix := path.suffix.lower()) not in _SUFFIXES:
        raise InputError(
            "--blank must end in .csv or .xlsx, to fill in, or in .html, to print; and {path} does not.", path=path
        )
    if path.exists():
        raise InputError("{path} exists, and is never overwritten. Choose another name.", path=path)
    rows = [[row.get(column) for column in BLANK_COLUMNS] for row in blank_rows(tasks, equipment, words, worksheet)]
    rows.insert(0, [words(COLUMN_HEADINGS[column]) for column in BLANK_COLUMNS])
    with replacing(path) as draft:
        if suffix == ".html":
            draft.write_text(_page(tasks, equipment, words, worksheet), encoding="utf-8")
        elif suffix == ".xlsx":
            write_xlsx(draft, rows, len(rows))
        else:
            _write_table(draft, rows, words)


def _write_table(path: Path, rows: list[list[Any]], words: Words) -> None:
    """Where the decimal mark is a comma, spreadsheets expect semicolons."""

    def cell(given: object) -> object:
        return (
            words.numbers(f"{given:.12g}")
            if isinstance(given, float)
            else inert(given)
            if isinstance(given, str)
            else given
        )

    with path.open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file, delimiter=";" if words.comma else ",").writerows(map(cell, row) for row in rows)


def _page(tasks: list[Task], equipment: Equipment, words: Words, worksheet: bool) -> str:
    sections = [
        {
            "number": task.number,
            "title": task_title(task, words),
            "safety": [
                words(SAFETY[key]) for source, key in _HAZARDS.items() if source in {s.source for s in task.steps}
            ],
            "circuits": circuits(task.steps, words),
            "steps": [_step(step, equipment, words, worksheet) for step in task.steps],
            "conclusions": worksheet and task.file.kind != "series",
        }
        for task in tasks
        if task.steps or worksheet
    ]
    title = equipment.file.title or words("Evaluation of measurement uncertainty")
    return render(
        "lab_sheet.html",
        words=words,
        title=title,
        heading=heading(equipment.file, words),
        columns=COLUMN_HEADINGS,
        tasks=sections,
    )


def _step(step: LabStep, equipment: Equipment, words: Words, worksheet: bool) -> dict[str, Any]:
    first_of_its_wiring = step is next(other for other in step.task.steps if other.connection == step.connection)
    text = adjustment(step, words)
    if first_of_its_wiring:
        text = f"{wiring(step, words)} {text}"
    series = []
    for name, role in step.meters.items():
        range_ = suggested(step, name, equipment)["range"]
        hint = words("(suggested: {range})", range=words.range(range_, step.function(name))) if range_ else ""
        series.append(
            {
                "name": name,
                "unit": step.unit(name),
                "meter": words.role(role),
                "function": step.function(name).upper(),
                "hint": hint,
            }
        )
    return {
        "id": step.id,
        "title": step_title(step, words),
        "text": text,
        "has_setting": step.source == GENERATOR,
        "series": series,
        "readings": step.keys.readings,
        "lines": [words(LINE_NAMES[line]) for line in worksheet_lines(step)] if worksheet else [],
    }
