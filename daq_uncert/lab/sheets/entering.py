"""Taking a sheet's readings, and the student's calculations on it, into a lab's progress."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from daq_uncert.core.errors import InputError, at, located
from daq_uncert.lab.curriculum.record import Answer, MeterFigures, Record
from daq_uncert.lab.curriculum.steps import LabStep
from daq_uncert.lab.grading.worksheet import LINES, Worksheet
from daq_uncert.lab.session.lab_session import REAL_BENCH, LabSession
from daq_uncert.lab.session.progress_1 import Journal
from daq_uncert.lab.sheets.rows import CONCLUSIONS, Line, meter_cells, read_lines
from daq_uncert.lab.sheets.step_lines import SheetRecord


def enter_sheet(path: Path, lab_session: LabSession) -> list[InputError]:
    """Returns why some steps could not be taken. The others are, and one that has not changed is left alone."""
    all_lines = read_lines(path)
    refused = []
    with located(path):
        by_step = _by_step(all_lines, lab_session)
    if not any(line.get("meter") for lines in by_step.values() for line in lines):
        _name_the_meters(by_step, Journal(path.parent, lab_session.progress.started), lab_session)
    for step in lab_session.steps:  # in order, since a generator's level may follow an earlier task
        lines = by_step.get(step.id, [])
        try:
            if any(line.get("value") for line in lines if line.get("input") in step.meters):
                _keep(SheetRecord(step, lines, lab_session).read(), step, lab_session)
            _check_answers(step, lines, lab_session)
        except InputError as error:
            refused.append(at(path, error))
    for task in lab_session.tasks:
        if written := [line.get("value") for line in by_step.get(task.id, ()) if line.get("value")]:
            lab_session.progress.note_in("conclusions", task.id, written)
    if not refused and not any(map(lab_session.progress.is_done, lab_session.steps_of(*lab_session.course))):
        raise at(path, InputError("it has no readings in its value column."))
    return refused


def _by_step(lines: Iterable[Line], lab_session: LabSession) -> dict[str, list[Line]]:
    """An empty meter is the last one named for its role. A task's conclusions go by the task's id."""
    steps = {step.id: step for step in lab_session.steps_of(*lab_session.course)}
    found: dict[str, list[Line]] = {}
    models: dict[str, str] = {}
    for line, task, place, name in _with_their_places(lines):
        key = task if name == CONCLUSIONS else f"{task}.{place.removeprefix(f'{task}.')}"
        known = name == CONCLUSIONS or (key in steps and name in (*steps[key].meters, *LINES))
        left_out = task.isdecimal() and int(task) < 10 and int(task) not in lab_session.course
        if not (known or left_out) and line.get("value"):
            raise InputError(
                "line {line}: this lab has no step {step} with an input {input}. Use the setup that the "
                "sheet was written for.",
                line=line.number,
                step=key[:20],
                input=name[:20],
            )
        cells = line.cells | {"input": name}
        if role := steps[key].meters.get(name) if key in steps else None:
            cells["meter"] = models[role] = line.get("meter") or models.get(role, "")
        found.setdefault(key, []).append(line._replace(cells=cells))
    return found


def _with_their_places(lines: Iterable[Line]) -> Iterator[tuple[Line, str, str, str]]:
    """Each line that is not blank, with its task, step and input. An empty one is that of the line above."""
    above = {"task": "", "step": "", "input": ""}
    for line in lines:
        if line.get("input") or line.get("value"):
            above |= {key: line.get(key).removesuffix(".0") for key in above if line.get(key)}
            yield line, above["task"], above["step"], above["input"]


def _name_the_meters(by_step: dict[str, list[Line]], journal: Journal, lab_session: LabSession) -> None:
    """A readings.csv of version 1 names no meters or settings, but the progress beside it does."""
    steps = {step.id: step for step in lab_session.steps}
    for series in (series for series in journal.finished if series.step in steps):
        figures, simulated = MeterFigures.checked(series.notes["figures"]), journal.header["bench"] != REAL_BENCH
        for line in by_step.get(series.step, ()):
            if (name := line.get("input")) in series.readings and line.get("time_utc"):
                line.cells.update(meter_cells(steps[series.step], name, series.channels, figures, simulated))
                line.cells["level"] = str(series.notes["level"])


def _keep(record: Record, step: LabStep, lab_session: LabSession) -> None:
    def essentials(version: Record) -> object:
        series = {
            name: (version.values(name), version.range(name), version.channels[name].driver.model)
            for name in step.meters
        }
        return series, version.step.level, version.step.frequency

    if not (earlier := lab_session.progress.finished(step)) or essentials(earlier) != essentials(record):
        lab_session.progress.keep(record)


def _check_answers(step: LabStep, lines: Sequence[Line], lab_session: LabSession) -> None:
    """A worksheet on paper is through once its result is filled in. Every later try is kept beside the first."""
    given = {line.get("input"): line.get("value").removeprefix("'") for line in lines if line.get("input") in LINES}
    if not given.get("result") or not (outcome := lab_session.outcome(step)):
        return
    sheet = Worksheet(outcome, lab_session.words)
    earlier = outcome.record.answers
    answers: list[Answer] = []
    for line in sheet.lines:
        answers.append(sheet.check(line, given[line], answers) if given.get(line) else sheet.given_up(line))
    tried = {(answer.line, answer.text) for answer in earlier}
    if new := [answer for answer in answers if (answer.line, answer.text) not in tried]:
        lab_session.progress.keep_answers(step, (*earlier, *new), worked=True)
