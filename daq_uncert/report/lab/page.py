"""The lab's written report."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from itertools import count
from typing import Any

from daq_uncert.core.messages import Message, in_context
from daq_uncert.lab.curriculum.instructions import CIRCUITS, has_a_known_circuit, task_title
from daq_uncert.lab.curriculum.settings import GENERATOR, LabFile
from daq_uncert.lab.curriculum.steps import LabStep, Task
from daq_uncert.lab.curriculum.words import Words
from daq_uncert.lab.grading.conclusions import conclusions
from daq_uncert.lab.grading.evaluation import StepOutcome
from daq_uncert.lab.grading.remarks import INTERVALS, amendment_text
from daq_uncert.lab.grading.summaries import HEADINGS, summary
from daq_uncert.lab.session.lab_session import LabSession
from daq_uncert.metrology.formatting.notation import percent
from daq_uncert.report.lab.circuits import circuit_drawing
from daq_uncert.report.lab.plots import LabPlot
from daq_uncert.report.lab.step_section import step_section
from daq_uncert.report.pages import render

_HEADING = {
    "students": Message("Students"),
    "group": Message("Group"),
    "teacher": Message("Teacher"),
    "date": Message("Date"),
}
_CONVENTIONS = {
    "lab": in_context("method", "the lab manual's"),
    "gum": in_context("method", "the GUM's"),
}
_COVERAGE = {
    "dominant": in_context("method", "that of the dominant part"),
    "exact": in_context("method", "from the convolution of the distributions"),
    "welch": in_context("method", "Student's t, after Welch and Satterthwaite"),
    "fixed": in_context("method", "fixed"),
    "geometric": in_context("method", "by the geometric sum"),
    "arithmetic": in_context("method", "by the arithmetic sum"),
    "technical": in_context("method", "by the technical method"),
    "monte-carlo": in_context("method", "by Monte Carlo"),
}
_ROUNDING = {
    "lab": in_context("method", "up to one digit or, if that adds over 20 %, to the nearest two"),
    "two-digits": in_context("method", "to two digits"),
    "up": in_context("method", "up to two digits"),
    "one-digit": in_context("method", "to one digit"),
}
_DRAWN = {
    "autotransformer": Message("autotransformer"),
    "supply": Message("DC supply"),
    "generator": Message("generator"),
}
_NOTICES = {
    "not-done": Message("Not measured: {steps}."),
    "outdated": Message("Measured before the setup changed what they are, and so left out: {steps}."),
    "withheld": Message("Measured, and not yet worked out by the student: {steps}."),
    "disagree": Message("Results that should agree with another step's, and do not: {steps}."),
}
_DOCUMENTS = {
    "datasheet": Message("{document} ({interval})"),
    "secondary": Message("{document} ({interval}), second-hand"),
}


def lab_page(lab_session: LabSession, plots: Mapping[Task, Sequence[LabPlot]]) -> str:
    """Of the tasks that `plots` has."""
    words, options, notes = lab_session.words, lab_session.options, lab_session.progress.notes
    measured = lab_session.outcomes(*lab_session.course)
    started = f"{datetime.fromisoformat(notes['started']):%Y-%m-%d %H:%M} UTC"
    method = {
        "convention": words(_CONVENTIONS[options.convention]),
        "coverage": words(_COVERAGE[options.method]),
        "p": words.numbers(percent(options.probability)),
        "rounding": words(_ROUNDING[options.rule]),
    }
    method_text = words(
        "Convention: {convention}. Coverage factor: {coverage}, for p = {p}. Rounding of an uncertainty: {rounding}.",
        **method,
    )
    if options.lab:
        method_text += " " + words(
            "In a series of fewer than 10 readings, u_A includes Student's t for 68.27 %. Gross errors "
            "are removed. An indirect result is the mean of the results of each set of readings. A "
            "budget's shares are those of the summed contributions."
        )
    return render(
        "lab.html",
        words=words,
        title=lab_session.file.title or words("Evaluation of measurement uncertainty"),
        heading=heading(lab_session.file, words) | ({} if lab_session.file.date else {words("Started"): started}),
        headings=HEADINGS,
        method=method_text,
        note=lab_session.file.note,
        simulated=lab_session.is_simulated,
        instruments=_instruments(measured, words),
        amendments=_amendments(measured, words),
        tasks=[_task(task, drawn, lab_session) for task, drawn in plots.items()],
        tables=count(1).__next__,
        figures=count(1).__next__,
    )


def heading(file: LabFile, words: Words) -> dict[str, str]:
    given = {"students": ", ".join(file.students), "group": file.group, "teacher": file.teacher, "date": file.date}
    return {words(_HEADING[key]): str(text) for key, text in given.items()}


def circuits(steps: Sequence[LabStep], words: Words) -> list[tuple[str, str]]:
    """Each different one, with what it is called."""
    known = (step for step in steps if has_a_known_circuit(step))
    names = {f"{words(_DRAWN[step.source or ''])}, {words(CIRCUITS[step.circuit])}": step for step in known}
    return list({circuit_drawing(step): name for name, step in names.items()}.items())


def _task(task: Task, plots: Sequence[LabPlot], lab_session: LabSession) -> dict[str, Any]:
    words, shown, progress = lab_session.words, lab_session.shown(task), lab_session.progress
    waits = lab_session.awaits_conclusions(task)
    listed = {
        "not-done": [s for s in task.steps if not progress.is_done(s) and not progress.is_outdated(s)],
        "outdated": list(filter(progress.is_outdated, task.steps)),
        "withheld": list(filter(lab_session.is_withheld, lab_session.steps_of(*task.measured_in))),
        "disagree": [outcome.step for outcome in shown if lab_session.disagreement(outcome)],
    }
    notices = [
        words(_NOTICES[key], steps=", ".join(step.id for step in steps)) for key, steps in listed.items() if steps
    ]
    if not notices and not shown:
        notices = [words("This task has no results yet.")]
    own = lab_session.outcomes(task.number)
    return {
        "number": task.number,
        "title": task_title(task, words),
        "circuits": circuits([outcome.step for outcome in own], words),
        "summary": summary(task, shown, words),
        "notices": notices,
        "plots": plots,
        "steps": [step_section(outcome, lab_session) for outcome in own],
        "own_conclusions": lab_session.own_conclusions(task),
        "awaits_conclusions": waits,
        "conclusions": [] if waits else conclusions(task, shown, words),
    }


def _instruments(outcomes: Sequence[StepOutcome], words: Words) -> list[tuple[str, str, str]]:
    return list(dict.fromkeys(row for outcome in outcomes for row in _instruments_of(outcome, words)))


def _instruments_of(outcome: StepOutcome, words: Words) -> Iterator[tuple[str, str, str]]:
    for name, channel in outcome.record.channels.items():
        model, role = channel.driver.model, outcome.step.meters.get(name, GENERATOR)
        if stated := outcome.record.figures.stated.get(name):
            source = words("stated in the setup: {accuracy}", accuracy=words.accuracy(stated["accuracy"]))
        elif sheet := channel.driver.datasheet_for(channel.settings.function or ""):
            interval = words(INTERVALS[channel.settings.interval])
            source = words(_DOCUMENTS[sheet.status], document=words.of_a_driver(sheet.document), interval=interval)
        else:
            source = words("not known")
        by_hand = words("set by hand") if role == GENERATOR else words("readings typed in")
        identity = channel.identity.replace(",", ", ") or f"{words.of_a_driver(model)} ({by_hand})"
        yield words.role(role), identity, source


def _amendments(outcomes: Sequence[StepOutcome], words: Words) -> list[str]:
    steps: dict[str, list[str]] = {}
    for outcome in outcomes:
        for change in outcome.amendments:
            steps.setdefault(amendment_text(change, words), []).append(outcome.step.id)
    return [words("Steps {steps}: {change}.", change=change, steps=", ".join(ids)) for change, ids in steps.items()]
