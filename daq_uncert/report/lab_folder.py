"""Writing a lab's folder: the report, the results, the plots and the raw readings."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import daq_uncert
from daq_uncert.files.writing import replacing
from daq_uncert.lab.conclusions import conclusions
from daq_uncert.lab.evaluation import Outcome
from daq_uncert.lab.programme import Programme
from daq_uncert.lab.steps import COMPARISON, TASKS, measured_in
from daq_uncert.lab.translation import Words
from daq_uncert.recordings.interchange import Cell
from daq_uncert.report.exports import write_csv
from daq_uncert.report.lab_page import lab_page
from daq_uncert.report.lab_plots import lab_plots


def write_folder(programme: Programme, folder: Path, words: Words) -> Path:
    """Covers the chosen tasks, and any other that an earlier run measured. Returns the report's path."""
    outcomes = {task: programme.outcomes(*measured_in(task)) for task in TASKS}
    outcomes = {
        task: found
        for task, found in outcomes.items()
        if task in programme.tasks or (programme.task_state(task) == "done" if task == COMPARISON else found)
    }
    plots = {task: lab_plots(task, found, words) for task, found in outcomes.items()}
    tasks = {
        str(task): {
            "title": words(f"task.{task}"),
            "state": programme.task_state(task),
            "results": [_result(outcome) for outcome in found],
            "conclusions": conclusions(task, found, words),
        }
        for task, found in outcomes.items()
    }
    summary = {
        "program": f"daq-uncert {daq_uncert.__version__}",
        "bench": programme.journal.header["bench"],
        "tasks": tasks,
    }
    files = {f"task{key}.svg": svg for drawn in plots.values() for key, svg in drawn.items()}
    files["results.json"] = json.dumps(summary, indent=1, ensure_ascii=False, allow_nan=False)
    files["report.html"] = lab_page(programme, outcomes, plots, words)
    for name, text in files.items():
        with replacing(folder / name) as draft:
            draft.write_text(text, encoding="utf-8")
    with replacing(folder / "readings.csv") as draft:
        write_csv(draft, _readings(programme.outcomes(*TASKS)))
    return folder / "report.html"


def _result(outcome: Outcome) -> dict[str, Any]:
    step = outcome.step
    where = {"step": step.id, "source": step.source, "circuit": step.wiring, "frequency": step.frequency}
    inputs = {name: outcome.results[name].to_dict() for name in step.meters if outcome.setup.outputs}
    return where | outcome.main.to_dict() | outcome.facts | {"inputs": inputs}


def _readings(outcomes: Sequence[Outcome]) -> Iterator[Sequence[Cell]]:
    yield "task", "step", "input", "time_utc", "value", "unit", "range"
    for outcome in outcomes:
        task, _, step = outcome.step.id.partition(".")
        for name, rows in outcome.attempt.readings.items():
            for time, value, range_ in rows:
                yield task, step, name, time, value, outcome.results[name].unit, range_ or None
