"""The lab's written report."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from itertools import count
from typing import Any

from daq_uncert.lab.conclusions import conclusions
from daq_uncert.lab.course import Step, Task
from daq_uncert.lab.evaluation import Outcome
from daq_uncert.lab.instructions import has_a_known_circuit, task_title
from daq_uncert.lab.programme import Programme
from daq_uncert.lab.remarks import amendment_text
from daq_uncert.lab.settings import GENERATOR, LabFile
from daq_uncert.lab.summaries import summary
from daq_uncert.lab.translation import Words
from daq_uncert.metrology.writing.notation import percent
from daq_uncert.report.lab.circuits import circuit_drawing
from daq_uncert.report.lab.plots import Plot
from daq_uncert.report.lab.step_section import step_section
from daq_uncert.report.pages import render


def lab_page(programme: Programme, plots: Mapping[Task, Sequence[Plot]]) -> str:
    """Of the tasks that `plots` has."""
    words, options, notes = programme.words, programme.options, programme.progress.notes
    measured = programme.outcomes(*programme.course)
    started = f"{datetime.fromisoformat(notes['started']):%Y-%m-%d %H:%M} UTC"
    method = {
        "convention": words(f"option.{options.convention}-convention"),
        "coverage": words(f"option.{options.method}"),
        "p": words.numbers(percent(options.probability)),
        "rounding": words(f"option.{options.rule}"),
    }
    return render(
        "lab.html",
        words=words,
        title=programme.file.title or words("report.title"),
        heading=heading(programme.file) | ({} if programme.file.date else {"started": started}),
        method=" ".join([words("report.method-text", **method), *[words("report.lab-rules")] * options.lab]),
        note=programme.file.note,
        simulated=programme.is_simulated,
        instruments=_instruments(measured, words),
        amendments=_amendments(measured, words),
        tasks=[_task(task, drawn, programme) for task, drawn in plots.items()],
        tables=count(1).__next__,
        figures=count(1).__next__,
    )


def heading(file: LabFile) -> dict[str, str]:
    given = {"students": ", ".join(file.students), "group": file.group, "teacher": file.teacher, "date": file.date}
    return {key: str(text) for key, text in given.items()}


def circuits(steps: Sequence[Step], words: Words) -> list[tuple[str, str]]:
    """Each different one, with what it is called."""
    known = (step for step in steps if has_a_known_circuit(step))
    names = {f"{words(f'drawn.{step.source}')}, {words(f'circuit.{step.circuit}')}": step for step in known}
    return list({circuit_drawing(step): name for name, step in names.items()}.items())


def _task(task: Task, plots: Sequence[Plot], programme: Programme) -> dict[str, Any]:
    words, shown, progress = programme.words, programme.shown(task), programme.progress
    waits = programme.awaits_conclusions(task)
    listed = {
        "not-done": [s for s in task.steps if not progress.is_done(s) and not progress.is_outdated(s)],
        "outdated": list(filter(progress.is_outdated, task.steps)),
        "withheld": list(filter(programme.is_withheld, programme.steps_of(*task.measured_in))),
        "disagree": [each.step for each in shown if programme.disagreement(each)],
    }
    own = programme.outcomes(task.number)
    return {
        "number": task.number,
        "title": task_title(task, words),
        "circuits": circuits([each.step for each in own], words),
        "summary": summary(task, shown, words),
        "notices": [
            words(f"report.{key}", steps=", ".join(s.id for s in steps)) for key, steps in listed.items() if steps
        ]
        or [words("report.nothing")] * (not shown),
        "plots": plots,
        "steps": [step_section(outcome, programme) for outcome in own],
        "own_conclusions": programme.own_conclusions(task),
        "awaits_conclusions": waits,
        "conclusions": [] if waits else conclusions(task, shown, words),
    }


def _instruments(outcomes: Sequence[Outcome], words: Words) -> list[tuple[str, str, str]]:
    return list(dict.fromkeys(row for outcome in outcomes for row in _instruments_of(outcome, words)))


def _instruments_of(outcome: Outcome, words: Words) -> Iterator[tuple[str, str, str]]:
    for name, channel in outcome.record.channels.items():
        model, role = channel.driver.model, outcome.step.meters.get(name, GENERATOR)
        if stated := outcome.record.figures.stated.get(name):
            source = words("report.stated", accuracy=words.accuracy(stated["accuracy"]))
        elif sheet := channel.driver.datasheet_for(channel.settings.function or ""):
            interval = words(f"interval.{channel.settings.interval}")
            source = words(f"report.{sheet.status}", document=words.citation(sheet.document), interval=interval)
        else:
            source = words("report.no-accuracy")
        by_hand = words("report.set-by-hand" if role == GENERATOR else "report.typed")
        identity = channel.identity.replace(",", ", ") or f"{words.term(model)} ({by_hand})"
        yield words.role(role), identity, source


def _amendments(outcomes: Sequence[Outcome], words: Words) -> list[str]:
    steps: dict[str, list[str]] = {}
    for outcome in outcomes:
        for change in outcome.amendments:
            steps.setdefault(amendment_text(change, words), []).append(outcome.step.id)
    return [words("report.amended", change=change, steps=", ".join(ids)) for change, ids in steps.items()]
