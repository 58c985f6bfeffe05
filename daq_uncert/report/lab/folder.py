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
from daq_uncert.lab.grading.evaluation import StepOutcome
from daq_uncert.lab.session.lab_session import LabSession
from daq_uncert.lab.sheets.rows import COLUMNS, measured_rows
from daq_uncert.recordings.interchange import Cell
from daq_uncert.report.exports import write_csv
from daq_uncert.report.lab.page import lab_page
from daq_uncert.report.lab.plots import lab_plots


def write_folder(lab_session: LabSession, folder: Path) -> Path:
    """Covers the chosen tasks, and any other that an earlier session measured. Returns the report's path."""
    tasks = [
        task for task in lab_session.course.values() if task in lab_session.tasks or _has_results(task, lab_session)
    ]
    plots = {task: lab_plots(task, lab_session.shown(task), lab_session.words) for task in tasks}
    summary = {
        "program": f"daq-uncert {daq_uncert.__version__}",
        "bench": lab_session.progress.notes["bench"],
        "tasks": {task.id: _task(task, lab_session) for task in tasks},
    }
    files = {f"task{plot.name}.svg": plot.svg for drawn in plots.values() for plot in drawn}
    files["results.json"] = json.dumps(summary, indent=1, ensure_ascii=False, allow_nan=False)
    files["report.html"] = lab_page(lab_session, plots)
    for name, text in files.items():
        with replacing(folder / name) as draft:
            draft.write_text(text, encoding="utf-8")
    return folder / "report.html"


def write_readings(lab_session: LabSession, path: Path) -> None:
    with replacing(path) as draft:
        write_csv(draft, _readings(lab_session))


def _has_results(task: Task, lab_session: LabSession) -> bool:
    return lab_session.task_state(task) in (("done",) if task.file.compares else ("done", "partial"))


def _task(task: Task, lab_session: LabSession) -> dict[str, Any]:
    words, shown = lab_session.words, lab_session.shown(task)
    return {
        "title": task_title(task, words),
        "state": lab_session.task_state(task),
        "results": [_result(outcome, lab_session) for outcome in shown],
        "conclusions": [] if lab_session.awaits_conclusions(task) else conclusions(task, shown, words),
        "student_conclusions": lab_session.own_conclusions(task),
    }


def _result(outcome: StepOutcome, lab_session: LabSession) -> dict[str, Any]:
    step = outcome.step
    where = {"step": step.id, "source": step.source, "circuit": step.circuit, "frequency": step.frequency}
    further = {
        "inputs": {name: outcome[name].to_dict() for name in step.meters if outcome.is_indirect},
        "worksheet": [
            {"line": answer.line, "text": answer.text, "slip": answer.mistake, "expected": answer.expected}
            for answer in outcome.record.answers
        ],
    }
    return where | lab_session.result(outcome).to_dict() | outcome.facts | further


def _readings(lab_session: LabSession) -> Iterator[Sequence[Cell]]:
    yield COLUMNS
    simulated = lab_session.is_simulated
    for outcome in lab_session.outcomes(*lab_session.course):
        for row in measured_rows(outcome, not lab_session.is_withheld(outcome.step), simulated):
            yield [row.get(column) for column in COLUMNS]
