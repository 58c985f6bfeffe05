"""Writing a lab's folder: the report, the results, the plots and the raw readings."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import daq_uncert
from daq_uncert.core.files import replacing
from daq_uncert.lab.curriculum.instructions import task_title
from daq_uncert.lab.curriculum.steps import Task
from daq_uncert.lab.grading.conclusions import conclusions
from daq_uncert.lab.grading.evaluation import Outcome
from daq_uncert.lab.session.lab_session import Programme
from daq_uncert.lab.sheets.rows import COLUMNS, measured_rows
from daq_uncert.recordings.interchange import Cell
from daq_uncert.report.exports import write_csv
from daq_uncert.report.lab.page import lab_page
from daq_uncert.report.lab.plots import lab_plots


def write_folder(programme: Programme, folder: Path) -> Path:
    """Covers the chosen tasks, and any other that an earlier sitting measured. Returns the report's path."""
    tasks = [task for task in programme.course.values() if task in programme.tasks or _has_results(task, programme)]
    plots = {task: lab_plots(task, programme.shown(task), programme.words) for task in tasks}
    summary = {
        "program": f"daq-uncert {daq_uncert.__version__}",
        "bench": programme.progress.notes["bench"],
        "tasks": {task.id: _task(task, programme) for task in tasks},
    }
    files = {f"task{plot.name}.svg": plot.svg for drawn in plots.values() for plot in drawn}
    files["results.json"] = json.dumps(summary, indent=1, ensure_ascii=False, allow_nan=False)
    files["report.html"] = lab_page(programme, plots)
    for name, text in files.items():
        with replacing(folder / name) as draft:
            draft.write_text(text, encoding="utf-8")
    return folder / "report.html"


def write_readings(programme: Programme, path: Path) -> None:
    with replacing(path) as draft:
        write_csv(draft, _readings(programme))


def _has_results(task: Task, programme: Programme) -> bool:
    return programme.task_state(task) in (("done",) if task.file.compares else ("done", "partial"))


def _task(task: Task, programme: Programme) -> dict[str, Any]:
    words, shown = programme.words, programme.shown(task)
    return {
        "title": task_title(task, words),
        "state": programme.task_state(task),
        "results": [_result(outcome, programme) for outcome in shown],
        "conclusions": [] if programme.awaits_conclusions(task) else conclusions(task, shown, words),
        "student_conclusions": programme.own_conclusions(task),
    }


def _result(outcome: Outcome, programme: Programme) -> dict[str, Any]:
    step = outcome.step
    where = {"step": step.id, "source": step.source, "circuit": step.circuit, "frequency": step.frequency}
    further = {
        "inputs": {name: outcome[name].to_dict() for name in step.meters if outcome.is_indirect},
        "worksheet": [each._asdict() for each in outcome.record.answers],
    }
    return where | programme.result(outcome).to_dict() | outcome.facts | further


def _readings(programme: Programme) -> Iterator[Sequence[Cell]]:
    yield COLUMNS
    simulated = programme.is_simulated
    for outcome in programme.outcomes(*programme.course):
        for row in measured_rows(outcome, not programme.is_withheld(outcome.step), simulated):
            yield [row.get(column) for column in COLUMNS]
